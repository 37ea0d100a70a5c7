"""A table's columns as ids, numbers, truth values or times."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import tzinfo

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.files.names import folded
from sidewalk_robust_planner.files.numbers import FLAGS, MISSING
from sidewalk_robust_planner.files.tables.dates import DateReader
from sidewalk_robust_planner.files.tables.grid import Column, Grid
from sidewalk_robust_planner.files.tables.ids import ROUNDED, ROUNDED_ADVICE, WHOLE_WITH_POINT, IdMatcher
from sidewalk_robust_planner.files.tables.matrix import NOUNS, read_matrix
from sidewalk_robust_planner.files.text import quoted


class Table(Grid):
    """A cell that is not of its column's type is an InputError with its row and column."""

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

    def numbers(self, column: Column, *, unit: str = "", required: bool = False) -> Floats:
        """One column of `matrix`. If it is `required`, a gap is an error."""
        values = self.matrix([column], units=unit)[:, 0]
        if required and np.isnan(values).any():
            raise self.error(int(np.isnan(values).argmax()), column, f"is empty: it needs {NOUNS[unit]}")
        return values

    def matrix(
        self,
        columns: Sequence[Column],
        *,
        units: str | Sequence[str] = "",
        scale: float | Sequence[float] = 1.0,
        highest: float = 1e11,
    ) -> Floats:
        """Numbers from 0 to `highest` as [row, column], NaN for a gap. The columns share one decimal mark.

        `units` is "s", "m" or "". `scale` multiplies numbers that name no unit. Each is for all columns, or
        has an entry for each.
        """
        places = [self.place(column) for column in columns]
        bases = [units] * len(places) if isinstance(units, str) else units
        scales = scale if isinstance(scale, Sequence) else [scale] * len(places)
        return read_matrix(self, places, bases, scales, highest)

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
