"""A table's columns as numbers, a block of rows at a time."""

import functools
import itertools
import math
import operator
import re
from collections.abc import Iterator, Sequence

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.files.numbers import (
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


def read_matrix(grid: Grid, places: list[int], bases: Sequence[str], scale: float, highest: float) -> Floats:
    """`Table.matrix`, given each column's place and base unit."""
    scales = [UNITS[base].get(grid.units[place], scale) for place, base in zip(places, bases, strict=True)]
    mark = _decimal_mark(grid, places, are_seconds=set(bases) == {"s"})
    parse = functools.lru_cache(2**16)(parse_number)
    values = np.empty((len(grid), len(places)))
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
        if (wrong := (block < 0) | (block > highest)).any():
            row, at = divmod(bad := int(wrong.argmax()), len(places))
            cause = _why_wrong(cells[bad], block[row, at], NOUNS[bases[at]], mark, highest)
            raise grid.error(first + row, places[at], f"{quoted(cells[bad])} {cause}")
    return values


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


def _decimal_mark(grid: Grid, places: list[int], *, are_seconds: bool) -> str:
    """The option holds for every table of a command, so it settles only what this one leaves open."""
    chosen = grid.options.decimal
    point_is_usual = grid.point_is_usual and not chosen
    if point_is_usual and not any("," in record for record in grid.records):
        return "."
    cells = itertools.chain.from_iterable(cells for _, cells in _blocks(grid, places))
    try:
        return decimal_mark(cells, point_is_usual=point_is_usual, are_seconds=are_seconds and not chosen)
    except AmbiguousNumber as ambiguity:
        if chosen:
            return DECIMALS[chosen]
        cell = ambiguity.args[0]
        first, block = next(found for found in _blocks(grid, places) if cell in found[1])
        row, at = divmod(block.index(cell), len(places))
        advice = "could have decimals or thousands: pass --decimal point or --decimal comma"
        raise grid.error(first + row, places[at], f"{quoted(cell)} {advice}") from None


def _why_wrong(cell: str, value: float, noun: str, mark: str, highest: float) -> str:
    if math.isfinite(value):
        return f"is not {noun} from 0 to {highest:,.0f}: correct it, or empty the cell if it was not measured"
    if re.fullmatch(r"[\d.,]+", cell.strip()) and {".": ",", ",": "."}[mark] in cell:
        return f'is not {noun} with "{mark}" as its decimal mark, as the others have: use one mark'
    return f"is not {noun}"
