"""Ids that have been through a spreadsheet."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cached_property

from sidewalk_robust_planner.files.names import folded

ROUNDED = re.compile(r"-?\d([.,]\d{1,20})?[eE]\+\d\d")
WHOLE_WITH_POINT = re.compile(r"(-?\d+)[.,]0+")
ROUNDED_ADVICE = "looks like an id that a spreadsheet has rounded: export it again with ids as text, or pass"


class IdMatcher:
    """Finds the known id that a cell means. `mode` is `TableOptions.ids`."""

    def __init__(self, known: Iterable[str], mode: str | None = None) -> None:
        self._known = frozenset(known)
        self._mode = mode
        self._rounded: dict[int, dict[str, str | None]] = {}

    def match(self, cell: str) -> str | None:
        """None if there is no such id. Raises ValueError, with why, for one that was rounded."""
        if cell in self._known:
            return cell
        if self._mode == "as-written":
            return None
        found = self._by_folded.get(folded(cell)) or self._by_number.get(_as_number(cell))
        if found:
            return found
        if not ROUNDED.fullmatch(cell) and not re.fullmatch(r"\d{15}0{1,10}", cell):
            return None
        value = Decimal(cell.replace(",", "."))
        digits = min(len(value.as_tuple().digits), 15) - 1
        if digits not in self._rounded:
            numeric = (name for name in self._known if name.isascii() and name.isdigit())
            self._rounded[digits] = _unique(numeric, lambda name: f"{Decimal(name):.{digits}E}")
        key = f"{value:.{digits}E}"
        if cell.isdigit() and key not in self._rounded[digits]:
            return None
        if self._mode is None:
            raise ValueError(f"{ROUNDED_ADVICE} --ids nearest to take the one id that rounds to it")
        if self._rounded[digits].get(key, "") is None:
            raise ValueError("is what several ids round to: export the table again with ids as text")
        return self._rounded[digits].get(key)

    @cached_property
    def _by_folded(self) -> dict[str, str | None]:
        return _unique(self._known, folded)

    @cached_property
    def _by_number(self) -> dict[str, str | None]:
        return _unique(self._known, _as_number)


def _as_number(text: str) -> str:
    """A spreadsheet drops leading zeros or groups digits, and pandas adds `.0` in a column with gaps."""
    if re.fullmatch(r"[1-9]\d{0,2}(([.,'’\s])\d{3})(\2\d{3})+", text):
        return re.sub(r"\D", "", text)
    if ROUNDED.fullmatch(text) and (value := Decimal(text.replace(",", "."))).as_tuple().exponent == 0:
        return str(value)  # Every digit is still there.
    found = re.fullmatch(r"(\d+)(?:[.,]0+)?", text)
    return found[1].lstrip("0") or "0" if found else text


def _unique(names: Iterable[str], key_of: Callable[[str], str]) -> dict[str, str | None]:
    """Names by their key, with None for a key that several share."""
    table: dict[str, str | None] = {}
    for name in names:
        key = key_of(name)
        table[key] = None if key in table else name
    return table
