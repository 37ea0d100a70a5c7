"""Dates and times of day as people and spreadsheets write them."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from sidewalk_robust_planner.files.names import folded
from sidewalk_robust_planner.files.numbers import MISSING

LATEST_S = 7_258_118_400.0
"""The year 2200. Times run from 1970, where simulated clocks start, to then."""

# Not dateutil: it swaps the day and the month unasked in the rows where a column's order does not fit, reads
# GMT+2 as two hours behind, and takes what is missing from today's date.
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WRITTEN = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/. ]) ?"
    r"(?P<b>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]{1,2}(?P<c>\d{1,4})\.?"
    r"(?:(?:,? +|t| at | klo )(?P<hour>\d\d?)[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>[a-z]{1,5})? ?(?P<offset>[-+]\d\d?(?::?\d\d)?)?)?"
)
_AS_WE_WRITE = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+[-+]\d\d:\d\d")
_NUMERIC = re.compile(r"\d+([.,]\d*)?(e\+?\d+)?")


class DateReader:
    """Turns one column's cells, in order, into seconds since 1970. A bad cell raises ValueError with why."""

    def __init__(self, cells: Sequence[str], zone: tzinfo, style: str | None) -> None:
        self._cells, self._zone, self._style = cells, zone, style
        self._last_s = -math.inf
        self.at_clock_change: str | None = None
        """The first cell whose time of day came twice, or never, because of daylight saving."""

    def epoch_s(self, cell: str) -> float:
        """NaN for a gap."""
        text = folded(cell[:100])
        if text in MISSING:
            return math.nan
        try:
            when = self._parse(text, cell)
            at_s = when.timestamp() if when.tzinfo else self._local(when, cell)
        except (OverflowError, re.error):
            raise ValueError("is not a date and time") from None
        if not -86400 <= at_s < LATEST_S:
            raise ValueError("is not between the years 1970 and 2200")
        self._last_s = at_s
        return at_s

    def _parse(self, text: str, cell: str) -> datetime:
        if self._style and "%" in self._style and not _AS_WE_WRITE.fullmatch(cell):
            try:
                return datetime.strptime(cell, self._style)  # noqa: DTZ007 - the zone is added later
            except ValueError:
                raise ValueError(f"does not follow --dates {self._style}") from None
        if _NUMERIC.fullmatch(text):
            return self._counted(text)
        try:
            return datetime.fromisoformat(text.upper())
        except ValueError:
            return self._written(text)

    def _counted(self, text: str) -> datetime:
        count = float(text.replace(",", "."))
        if self._style == "serial":
            return datetime(1899, 12, 30) + timedelta(seconds=round(count * 86400, 2))  # noqa: DTZ001
        if self._style != "epoch":
            if re.fullmatch(r"20\d\d(0[1-9]|1[0-2])[0-3]\d(([01]\d|2[0-3])[0-5]\d([0-5]\d)?)?", text):
                return datetime.fromisoformat(f"{text[:8]}T{text[8:] or '00'}")
            if re.fullmatch(r"\d[.,]\d{0,6}e\+?\d+", text):
                raise ValueError(
                    "is a time that a spreadsheet has rounded: export it again, or pass --dates epoch"
                )
            if count < 3e8:
                raise ValueError(
                    "is a bare number: pass --dates serial if it counts a spreadsheet's days,"
                    " or --dates epoch if it counts seconds since 1970"
                )
        # Seconds, milliseconds, microseconds and nanoseconds since 1970 do not overlap between 1980 and 2200.
        per_second = next((unit for unit in (1, 1e3, 1e6) if count / unit < LATEST_S), 1e9)
        return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=count / per_second)

    def _written(self, text: str) -> datetime:
        found = _WRITTEN.fullmatch(text)
        if not found:
            raise ValueError("is not a date and time such as 2024-03-01 14:30: give its format with --dates")
        year, month, day = self._date(found)
        hour, second = int(found["hour"] or 0), float((found["second"] or "0").replace(",", "."))
        if found["half"] and hour <= 12:
            hour = hour % 12 + 12 * found["half"].startswith("p")
        try:
            when = datetime(year, month, day, hour, int(found["minute"] or 0), int(second))  # noqa: DTZ001
        except ValueError:
            order = (
                f" when read {self._style}, like the rest"
                if self._style in ("day-first", "month-first")
                else ""
            )
            raise ValueError(f"is not in the calendar{order}") from None
        return self._zoned(when + timedelta(seconds=second % 1), found["zone"], found["offset"])

    def _date(self, found: re.Match[str]) -> tuple[int, int, int]:
        a, b, c = found["a"], found["b"], found["c"]
        if a.isdecimal() and len(a) > 2:
            return int(a), _month(b), int(c)
        year = int(c) + 2000 * (len(c) <= 2)
        if a.isalpha() or b.isalpha():
            month_first = a.isalpha()
        elif found["mark"] == "." and self._style is None:
            month_first = False
        elif found["mark"] == "-" and len(c) <= 2 and self._style is None:
            raise ValueError(
                "could have the day, the month or the year first:"
                " pass --dates day-first, --dates month-first or a format such as '%y-%m-%d %H:%M'"
            )
        else:
            month_first = self._order() == "month-first"
        month, day = (a, b) if month_first else (b, a)
        return year, _month(month), int(day) if day.isdecimal() else 0

    def _order(self) -> str:
        if self._style in ("day-first", "month-first"):
            return self._style
        dates = (re.search(r"(?<![\d/-])(\d\d?)[-/ ](\d\d?)[-/ ]\d", cell[:30]) for cell in self._cells)
        pairs = dict.fromkeys((int(date[1]), int(date[2])) for date in dates if date)
        telling = next((pair for pair in pairs if max(pair) > 12), None)
        if telling is None and any(a != b for a, b in pairs):
            raise ValueError(
                "could have the day or the month first: pass --dates day-first or --dates month-first"
            )
        self._style = "month-first" if telling and telling[1] > 12 else "day-first"
        return self._style

    def _zoned(self, when: datetime, name: str | None, offset: str | None) -> datetime:
        if offset:
            digits = offset[1:].replace(":", "")
            hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
            shift = timedelta(hours=int(hours), minutes=int(minutes))
            return when.replace(tzinfo=timezone(-shift if offset[0] == "-" else shift))
        if name is None:
            return when
        if name in ("z", "utc", "gmt"):
            return when.replace(tzinfo=UTC)
        # Abbreviations are not unique in the world, so only those of the expected zone count.
        for fold in (0, 1):
            if (local := when.replace(tzinfo=self._zone, fold=fold)).tzname() == name.upper():
                return local
        raise ValueError(f"names a zone that is not {self._zone}'s: pass --timezone with its IANA name")

    def _local(self, when: datetime, cell: str) -> float:
        first = when.replace(tzinfo=self._zone).timestamp()
        second = when.replace(tzinfo=self._zone, fold=1).timestamp()
        if first == second:
            return first
        self.at_clock_change = self.at_clock_change or cell
        # In a table ordered by time, the repeated hour's second pass is the one that does not go back.
        return second if first < self._last_s <= second else first


def _month(text: str) -> int:
    if text.isdecimal():
        return int(text)
    return next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(text)), 0)
