"""Numbers, gaps and truth values as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.files.names import folded

MISSING = frozenset(
    {
        "",
        "-",
        "--",
        "–",
        "—",
        ".",
        "..",
        "?",
        "\\n",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "#nv",
        "<na>",
        "nan",
        "-nan",
    }
    | {"nat", "null", "nil", "none", "missing", "unknown"}
)
FLAGS = dict.fromkeys(
    ("true", "yes", "y", "t", "on", "1", "1.0", "1,0", "wahr", "vrai", "sant", "tosi", "ja", "oui"), True
)
FLAGS |= dict.fromkeys(
    ("false", "no", "n", "f", "off", "0", "0.0", "0,0", "falsch", "faux", "falskt", "epätosi", "nein", "non"),
    False,
)
# For each base unit, the factor of every unit that a cell, or a row of units, may name.
UNITS = {
    "s": dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
    | dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0)
    | {"ms": 0.001, "milliseconds": 0.001, "h": 3600.0, "hours": 3600.0},
    "m": dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
    | dict.fromkeys(("km", "kilometres", "kilometers"), 1000.0)
    | dict.fromkeys(("ft", "feet"), 0.3048)
    | dict.fromkeys(("mi", "miles"), 1609.344)
    | {"cm": 0.01, "mm": 0.001, "in": 0.0254, "inches": 0.0254, "yd": 0.9144, "yards": 0.9144},
    "": {},
}
OTHER_MARK = {".": ",", ",": "."}
_DURATION = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,4}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_NUMBER = {
    mark: re.compile(
        rf"([-+]?(?:[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|\d*))(?:[{mark}](\d*))?(e[-+]?\d+)? ?([a-z]*)"
    )
    for mark, other in OTHER_MARK.items()
}
_MARKED = re.compile(r"[-+−]?([\d.,\s'’]*[.,][\d.,]*)(e[-+]?\d+)?\s?[a-z]*")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class AmbiguousNumber(Exception):
    """The cell in `args[0]` has a mark that could be decimal or separate thousands."""


def decimal_mark(cells: Iterable[str], *, point_is_usual: bool, are_seconds: bool = False) -> tuple[str, str]:
    """The decimal mark, and the first cell that shows it, which is empty if none does."""
    doubtful: list[str] = []
    whole = False
    for cell in cells:
        if "." not in cell and "," not in cell:
            whole = whole or cell.strip().isdecimal()
        elif found := _MARKED.fullmatch(folded(cell[:100])):
            digits = found[1]
            last = digits[max(digits.rfind("."), digits.rfind(","))]
            if _EITHER.fullmatch(digits) and not found[2]:
                if last == "." and point_is_usual:
                    return ".", cell
                doubtful.append(cell)
            elif digits.count(last) == 1 and len(digits) > 1:
                return last, cell
            elif re.fullmatch(r"\d{1,3}([.,]\d{3})+", digits):
                return OTHER_MARK[last], cell
    if not doubtful:
        return ".", ""
    # Many times with three digits after the point, and none without, were written to milliseconds.
    # Counts and lengths may well all be in the thousands.
    if are_seconds and not whole and len(doubtful) > 5 and all("." in cell for cell in doubtful):
        return ".", ""
    raise AmbiguousNumber(doubtful[0])


def plain_numbers(cells: list[str], mark: str) -> Floats | None:
    """The fast way, for cells that are all bare numbers or empty. None if some are not."""
    if mark == ",":
        # A point would separate thousands here, so it must not parse.
        cells = "\n".join(cells).replace(".", "?").replace(",", ".").split("\n", len(cells) - 1)
    try:
        return np.array([cell or "nan" for cell in cells], dtype=float)
    except ValueError:
        return None


def parse_number(cell: str, mark: str, unit: str, scale: float) -> float:
    """A cell in the base `unit`, NaN for a gap. `scale` applies if it names no unit. May raise ValueError."""
    text = folded(cell).replace("−", "-")
    if text in MISSING:
        return math.nan
    if unit == "s" and (clock := _DURATION.fullmatch(text)):
        days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    found = _NUMBER[mark].fullmatch(text) if len(text) < 100 else None
    if not found or (found[4] and found[4] not in UNITS[unit]):
        raise ValueError(cell)
    whole = re.sub(r"[., '’]", "", found[1])
    return float(f"{whole}.{found[2] or ''}{found[3] or ''}") * UNITS[unit].get(found[4], scale)
