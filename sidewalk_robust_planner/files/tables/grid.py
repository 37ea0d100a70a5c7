"""A table's header and cells as text, and errors that say where."""

import functools
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.names import key_of
from sidewalk_robust_planner.files.tables.options import TableOptions
from sidewalk_robust_planner.files.tables.records import BREAK
from sidewalk_robust_planner.files.text import quoted

Column: TypeAlias = str | int
"""A name, in any case and spacing, or a place in the header."""
Value = TypeVar("Value")

_GUARDED = re.compile(r"'+\s*[-=+@]")


def plain_text(cell: str) -> str:
    """A cell without outer spaces, or the apostrophe that keeps a spreadsheet from running it."""
    text = cell.strip()
    return text[1:] if text[:1] == "'" and _GUARDED.match(text) else text


@dataclass(frozen=True, kw_only=True, eq=False)
class Grid:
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
        return InputError(f"{self.name}, {self.where(row, column)}: {text}")

    def where(self, row: int, column: Column | None) -> str:
        """A cell or a row as messages name it."""
        if column is None:
            return f"row {self.row_numbers[row]}"
        place = self.place(column)
        return f"row {self.row_numbers[row]}, column {' '.join(self.header[place][:60].split()) or place + 1}"

    def warn(self, text: str) -> None:
        """Tell the user of a repair or an assumption."""
        warnings.warn(f"{self.name}: {text}", InputWarning, stacklevel=2)

    def texts(self, column: Column) -> list[str]:
        """The cells of a column. Equal cells share one string."""
        place, tidy = self.place(column), functools.cache(plain_text)
        return [tidy(record.split(BREAK, place + 1)[place]) for record in self.records]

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

    @functools.cached_property
    def _places(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for place, name in enumerate(self.header):
            places.setdefault(key_of(name), []).append(place)
        return places
