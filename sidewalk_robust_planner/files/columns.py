"""A table's columns as text, ids, numbers, truth values or times, with errors that say where."""

import functools
import itertools
import math
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import TypeAlias, TypeVar

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.dates import DateReader
from sidewalk_robust_planner.files.ids import ROUNDED, ROUNDED_ADVICE, WHOLE_WITH_POINT, IdMatcher
from sidewalk_robust_planner.files.names import folded, key_of
from sidewalk_robust_planner.files.numbers import (
    FLAGS,
    MISSING,
    UNITS,
    AmbiguousNumber,
    decimal_mark,
    parse_number,
    plain_numbers,
)
from sidewalk_robust_planner.files.records import BREAK
from sidewalk_robust_planner.files.table_options import DECIMALS, TableOptions
from sidewalk_robust_planner.files.text import quoted

Column: TypeAlias = str | int
"""A name, in any case and spacing, or a place in the header."""
Value = TypeVar("Value")

_BLOCK_CELLS = 50_000
_NOUNS = {"s": "a number of seconds", "m": "a number of metres", "": "a number"}
_GUARDED = re.compile(r"'+\s*[-=+@]")


def plain_text(cell: str) -> str:
    """A cell without outer spaces, or the apostrophe that keeps a spreadsheet from running it."""
    text = cell.strip()
    return text[1:] if text[:1] == "'" and _GUARDED.match(text) else text


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """Rows count from 0 here. Messages number them as a spreadsheet does."""

    name: str
    header: tuple[str, ...]
    units: tuple[str, ...]
    """From a row of units under the header. Empty where there is none."""
    records: Sequence[str]
    row_numbers: Sequence[int]
    options: TableOptions
    point_is_usual: bool
    """Whether 1.234 is sure to be about one: true of comma-separated text and of workbooks."""

    def __len__(self) -> int:
        return len(self.records)

    def find(self, *names: str) -> int | None:
        """The place of the first of these columns that the table has."""
        for name in names:
            places = self._places.get(key_of(name), [])
            if len(places) > 1:
                raise InputError(f'{self.name}: has {len(places)} columns called "{name}": keep one')
            if places:
                return places[0]
        return None

    def place(self, column: Column, *other_names: str) -> int:
        """The place of a column that the table must have."""
        found = column if isinstance(column, int) else self.find(column, *other_names)
        if found is None:
            seen = ", ".join(map(quoted, self.header[:8])) + (", …" if len(self.header) > 8 else "")
            raise InputError(f'{self.name}: needs a column "{column}", but its header has {seen}')
        return found

    def error(self, row: int, column: Column | None, text: str) -> InputError:
        """An error about one cell, or with no column about a whole row."""
        where = f"{self.name}, row {self.row_numbers[row]}"
        if column is not None:
            place = self.place(column)
            where += f", column {' '.join(self.header[place][:60].split()) or place + 1}"
        return InputError(f"{where}: {text}")

    def warn(self, text: str) -> None:
        """Tell the user of a repair or an assumption."""
        warnings.warn(f"{self.name}: {text}", InputWarning, stacklevel=2)

    def texts(self, column: Column) -> list[str]:
        """The cells of a column. Equal cells share one string."""
        place, tidy = self.place(column), functools.cache(plain_text)
        return [tidy(record.split(BREAK, place + 1)[place]) for record in self.records]

    def ids(self, *columns: Column) -> list[list[str]]:
        """Columns that define ids of one kind. None may be empty, and `17.0` is `17`."""
        found = [self.convert(column, self._new_id) for column in columns]
        dotted = {name for name in itertools.chain(*found) if re.fullmatch(r"-?\d+[.,]\d+", name)}
        if self.options.ids == "as-written" or not all(map(WHOLE_WITH_POINT.fullmatch, dotted)):
            return found
        return [[re.split("[.,]", name)[0] if name in dotted else name for name in names] for names in found]

    def known_ids(self, column: Column, known: Iterable[str]) -> list[str | None]:
        """For each cell the one of `known` that it means, or None."""
        return self.convert(column, functools.cache(IdMatcher(known, self.options.ids).match))

    def flags(self, column: Column) -> Bools:
        """True or false in their usual spellings. A gap is false."""
        return np.array(self.convert(column, _flag), dtype=bool)

    def epoch_s(self, column: Column, zone: tzinfo, *, date_column: Column | None = None) -> Floats:
        """Seconds since 1970, NaN for a gap. A time that names no zone is in `zone`."""
        cells = self.texts(column)
        if date_column is not None:
            days = (day.removesuffix("T00:00:00") for day in self.texts(date_column))
            pairs = zip(days, cells, strict=True)
            cells = [f"{day} {cell}" if re.match(r"\d\d?:\d\d", cell) else cell for day, cell in pairs]
        reader = DateReader(cells, zone, self.options.dates)
        at_s = np.array(self.convert(column, reader.epoch_s, cells), dtype=float)
        if reader.at_clock_change:
            self.warn(
                f"{quoted(reader.at_clock_change)} falls in a change of daylight saving in {zone}, so it"
                " may be an hour off: write times with their offset, or correct the zone with --timezone"
            )
        return at_s

    def convert(
        self, column: Column, parse: Callable[[str], Value], cells: list[str] | None = None
    ) -> list[Value]:
        """`parse` of each cell. The text of its ValueError follows the quoted cell in the message."""
        cells = self.texts(column) if cells is None else cells
        values: list[Value] = []
        try:
            values.extend(map(parse, cells))
        except ValueError as error:
            cell = cells[len(values)]
            raise self.error(len(values), column, f"{quoted(cell)} {error}" if cell else str(error)) from None
        return values

    def numbers(self, column: Column, *, unit: str = "", required: bool = False) -> Floats:
        """One column of `matrix`. If it is `required`, a gap is an error."""
        values = self.matrix([column], units=unit)[:, 0]
        if required and np.isnan(values).any():
            raise self.error(int(np.isnan(values).argmax()), column, f"is empty: it needs {_NOUNS[unit]}")
        return values

    def matrix(
        self,
        columns: Sequence[Column],
        *,
        units: str | Sequence[str] = "",
        scale: float = 1.0,
        highest: float = 1e11,
    ) -> Floats:
        """Numbers from 0 to `highest` as [row, column], NaN for a gap. The columns share one decimal mark.

        `units` is "s", "m" or "", for all columns or for each. `scale` multiplies numbers that name no unit.
        """
        places = [self.place(column) for column in columns]
        bases = [units] * len(places) if isinstance(units, str) else units
        scales = [
            UNITS[base].get(self.units[place], scale) for place, base in zip(places, bases, strict=True)
        ]
        mark = self._decimal_mark(places)
        parse = functools.lru_cache(2**16)(parse_number)
        values = np.empty((len(self), len(places)))
        for first, cells in self._blocks(places):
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
                cause = _why_wrong(cells[bad], block[row, at], _NOUNS[bases[at]], mark, highest)
                raise self.error(first + row, places[at], f"{quoted(cells[bad])} {cause}")
        return values

    @functools.cached_property
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for place, name in enumerate(self.header):
            places.setdefault(key_of(name), []).append(place)
        return places

    def _blocks(self, places: list[int]) -> Iterator[tuple[int, list[str]]]:
        """The first row and the cells, row by row, of a few rows at a time."""
        if not places:
            return
        side_by_side = places == list(range(places[0], places[-1] + 1))
        pick = operator.itemgetter(*([slice(places[0], places[-1] + 1)] if side_by_side else places))
        step = max(1, _BLOCK_CELLS // len(places))
        for first in range(0, len(self), step):
            cells: list[str] = []
            for record in self.records[first : first + step]:
                cells += pick(record.split(BREAK))
            yield first, cells

    def _decimal_mark(self, places: list[int]) -> str:
        if self.options.decimal:
            return DECIMALS[self.options.decimal]
        if self.point_is_usual and not any("," in record for record in self.records):
            return "."
        cells = itertools.chain.from_iterable(cells for _, cells in self._blocks(places))
        try:
            return decimal_mark(cells, point_is_usual=self.point_is_usual)
        except AmbiguousNumber as doubt:
            cell = doubt.args[0]
            first, block = next(found for found in self._blocks(places) if cell in found[1])
            row, at = divmod(block.index(cell), len(places))
            advice = "could have decimals or thousands: pass --decimal point or --decimal comma"
            raise self.error(first + row, places[at], f"{quoted(cell)} {advice}") from None

    def _new_id(self, cell: str) -> str:
        if not cell:
            raise ValueError("is empty: it needs an id")
        if self.options.ids == "as-written":
            return cell
        if ROUNDED.fullmatch(cell):
            raise ValueError(f"{ROUNDED_ADVICE} --ids as-written")
        return unicodedata.normalize("NFC", cell)


def _flag(cell: str) -> bool:
    text = folded(cell)
    if text not in FLAGS and text not in MISSING:
        raise ValueError("is not true or false")
    return FLAGS.get(text, False)


def _why_wrong(cell: str, value: float, noun: str, mark: str, highest: float) -> str:
    if math.isfinite(value):
        return f"is not {noun} from 0 to {highest:,.0f}: correct it, or empty the cell if it was not measured"
    if re.fullmatch(r"[\d.,]+", cell.strip()) and {".": ",", ",": "."}[mark] in cell:
        return f'is not {noun} with "{mark}" as its decimal mark, as the others have: use one mark'
    return f"is not {noun}"
