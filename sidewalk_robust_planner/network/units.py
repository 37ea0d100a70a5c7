"""Lengths and slopes as mappers write them."""

import math
import re
from functools import lru_cache

_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"
_METRES_IN = {
    **dict.fromkeys(("", "m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("'", "ft", "foot", "feet"), 0.3048),
    **dict.fromkeys(('"', "in", "inch", "inches"), 0.0254),
    "mm": 0.001,
    "cm": 0.01,
    "dm": 0.1,
    "km": 1000.0,
    "yd": 0.9144,
}
_PLAIN = str.maketrans({",": ".", "′": "'", "’": "'", "″": '"', "”": '"', "–": "-", "−": "-", "º": "°"})
_ROUGHLY = re.compile(r"^(?:[~≈<>≤≥=]+|ca\.?|approx\.?|about)")
_LONGEST = 100


@lru_cache(maxsize=1024)
def metres(text: str, *, largest: bool = False) -> float | None:
    """`2`, `2,5 m`, `150 cm`, `6'6"`; the smallest or largest of `1-2` or `1;2`. None if unreadable."""
    lengths: list[float] = []
    for value in _values(text):
        if both := re.fullmatch(rf"{_NUMBER}(?:'|ft|feet){_NUMBER}(?:\"|in|inch|inches)?", value):
            lengths.append(float(both[1]) * 0.3048 + float(both[2]) * 0.0254)
            continue
        found = re.fullmatch(rf"(?:{_NUMBER}([a-z'\"]*)-)?{_NUMBER}([a-z'\"]*)\.?", value)
        if not found or not {found[2] or "", found[4]} <= _METRES_IN.keys():
            return None
        lengths.append(float(found[3]) * _METRES_IN[found[4]])
        if found[1]:
            lengths.append(float(found[1]) * _METRES_IN[found[2] or found[4]])
    return round((max if largest else min)(lengths), 6) if lengths else None


@lru_cache(maxsize=1024)
def slope_percent(text: str) -> float | None:
    """The steepest of `8%`, `-5°`, `1:12`, `80‰` or `5-10%`, without its sign. None if unreadable.

    A bare number is a percentage, except that one below 1 is taken as a ratio, which is the safer reading.
    """
    slopes: list[float] = []
    for value in _values(text):
        if ratio := re.fullmatch(rf"[+-]?{_NUMBER}(?::|/|in){_NUMBER}", value):
            slopes.append(100 * float(ratio[1]) / float(ratio[2]) if float(ratio[2]) else math.inf)
            continue
        found = re.fullmatch(rf"(?:[+-]?{_NUMBER}[%°]?-)?[+-]?{_NUMBER}(%|percent|‰|°|deg|degrees?|)", value)
        if not found:
            return None
        size, unit = max(float(found[1] or 0), float(found[2])), found[3]
        if unit.startswith(("°", "deg")):
            size = 100 * math.tan(math.radians(min(size, 89)))
        slopes.append(size / 10 if unit == "‰" else size * 100 if not unit and size < 1 else size)
    return round(max(slopes), 6) if slopes else None


def _values(text: str) -> list[str]:
    if len(text) > _LONGEST:
        return []
    plain = "".join(text.lower().translate(_PLAIN).replace("''", '"').replace(" to ", "-").split())
    return [_ROUGHLY.sub("", value) for value in plain.split(";") if value]
