"""A table's columns as numbers, a block of rows at a time."""

import functools
import itertools
import math
import operator
import re
from collections.abc import Iterator, Sequence

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.files.numbers import (
    OTHER_MARK,
    UNITS,
    AmbiguousNumber,
    decimal_mark,
    parse_number,
    plain_numbers,
)
from sidewalk_robust_planner.files.tables.grid import Grid
from sidewalk_robust_planner.files.tables.options import DECIMALS
from sidewalk_robust_planner.files.tables.records import BREAK
from sidewalk_robust_planner.files.text import quoted

_BLOCK_CELLS = 50_000
NOUNS = {"s": "a number of seconds", "m": "a number of metres", "": "a number"}


def read_matrix(
    grid: Grid, places: list[int], bases: Sequence[str], scales: Sequence[float], highest: float
) -> Floats:
    """`Table.matrix`, given each column's place, base unit and scale."""
    scales = [
        UNITS[base].get(grid.units[place], scale)
        for place, base, scale in zip(places, bases, scales, strict=True)
    ]
    mark, telling = _decimal_mark(grid, places, are_seconds=set(bases) == {"s"})
    parse = functools.lru_cache(2**16)(parse_number)
    values = np.empty((len(grid), len(places)))
    grouped = np.zeros(values.shape, dtype=bool)
    one_group = re.compile(rf"\s*[1-9]\d{{0,2}}[{OTHER_MARK[mark]}]\d{{3}}[\sa-z]*").fullmatch
    for first, cells in _blocks(grid, places):
        block = values[first : first + len(cells) // len(places)]
        if (plain := plain_numbers(cells, mark)) is not None:
            with np.errstate(over="ignore"):
                block[:] = plain.reshape(block.shape) * scales
        else:
            parsed: list[float] = []
            try:
                parsed.extend(
                    map(parse, cells, itertools.repeat(mark), *map(itertools.cycle, (bases, scales)))
                )
            except ValueError:
                parsed += [-math.inf] * (len(cells) - len(parsed))
            block[:] = np.reshape(parsed, block.shape)
            grouped[first : first + len(block)].flat[:] = [
                OTHER_MARK[mark] in c and one_group(c) is not None for c in cells
            ]
        if (wrong := (block < 0) | (block > highest)).any():
            row, at = divmod(bad := int(wrong.argmax()), len(places))
            cause = _why_wrong(cells[bad], block[row, at], NOUNS[bases[at]], highest)
            if (
                telling
                and np.isinf(block[row, at])
                and re.fullmatch(rf"\s*\d*[{OTHER_MARK[mark]}]\d+[\sa-z]*", cells[bad])
            ):
                cause += f" with {_shown_by(grid, places, mark, telling)}: use one mark"
            raise grid.error(first + row, places[at], f"{quoted(cells[bad])} {cause}")
    if (
        telling
        and DECIMALS.get(grid.options.decimal or "") != mark
        and (odd := _odd_one(values, grouped, set(bases) == {"s"}))
    ):
        row, at = odd
        name = next(name for name, each in DECIMALS.items() if each == mark)
        raise grid.error(
            row,
            places[at],
            f"{quoted(grid.texts(places[at])[row])} would be in the thousands with"
            f" {_shown_by(grid, places, mark, telling)}: use one mark, or pass --decimal {name} if it is so",
        )
    return values


def _odd_one(values: Floats, grouped: Bools, alike: bool) -> tuple[int, int] | None:
    """The first cell read as thousands that would be nearer its neighbours with a decimal mark.

    Its neighbours are the rest of its column or, if there is none and the columns are `alike`, of the table.
    """
    if not grouped.any():
        return None
    sure = ~grouped & (values > 0)
    everywhere = np.median(values[sure]) if alike and sure.any() else np.inf
    for at in np.flatnonzero(grouped.any(axis=0)).tolist():
        typical = np.median(values[sure[:, at], at]) if sure[:, at].any() else everywhere
        if (odd := grouped[:, at] & (values[:, at] > math.sqrt(1000) * typical)).any():
            return int(odd.argmax()), at
    return None


def _shown_by(grid: Grid, places: list[int], mark: str, telling: str) -> str:
    row, place = _find(grid, places, telling)
    return f'"{mark}" as the decimal mark, as in {quoted(telling)} ({grid.where(row, place)})'


def _find(grid: Grid, places: list[int], cell: str) -> tuple[int, int]:
    """The row and the column of the first such cell."""
    first, block = next(found for found in _blocks(grid, places) if cell in found[1])
    row, at = divmod(block.index(cell), len(places))
    return first + row, places[at]


def _blocks(grid: Grid, places: list[int]) -> Iterator[tuple[int, list[str]]]:
    """The first row and the cells, row by row, of a few rows at a time."""
    if not places:
        return
    side_by_side = places == list(range(places[0], places[-1] + 1))
    pick = operator.itemgetter(*([slice(places[0], places[-1] + 1)] if side_by_side else places))
    step = max(1, _BLOCK_CELLS // len(places))
    for first in range(0, len(grid), step):
        cells: list[str] = []
        for record in grid.records[first : first + step]:
            cells += pick(record.split(BREAK))
        yield first, cells


def _decimal_mark(grid: Grid, places: list[int], *, are_seconds: bool) -> tuple[str, str]:
    """The option holds for every table of a command, so it settles only what this one leaves open."""
    chosen = grid.options.decimal
    point_is_usual = grid.point_is_usual and not chosen
    if point_is_usual and not any("," in record for record in grid.records):
        return ".", ""
    cells = itertools.chain.from_iterable(cells for _, cells in _blocks(grid, places))
    try:
        return decimal_mark(cells, point_is_usual=point_is_usual, are_seconds=are_seconds and not chosen)
    except AmbiguousNumber as ambiguity:
        if chosen:
            return DECIMALS[chosen], ""
        cell = ambiguity.args[0]
        advice = "could have decimals or thousands: pass --decimal point or --decimal comma"
        raise grid.error(*_find(grid, places, cell), f"{quoted(cell)} {advice}") from None


def _why_wrong(cell: str, value: float, noun: str, highest: float) -> str:
    if math.isfinite(value):
        return f"is not {noun} from 0 to {highest:,.0f}: correct it, or empty the cell if it was not measured"
    return f"is not {noun}"
