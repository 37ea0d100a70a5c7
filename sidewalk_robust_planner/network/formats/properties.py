"""A segment's properties, in the types and spellings that editors and graph libraries give them."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.graph import SOURCES, Segment
from sidewalk_robust_planner.network.units import metres

_PACKED_TAG = re.compile(r'"([^"]{1,255})"=>"((?:[^"\\]|\\.){0,255})"')
_FLAGS = dict.fromkeys(("true", "yes", "t", "y", "1"), True) | dict.fromkeys(
    ("false", "no", "f", "n", "0"), False
)


def unnested(properties: dict[str, Any]) -> dict[str, Any]:
    """With the OpenStreetMap tags that GDAL packs into `other_tags`, and other converters into `tags`."""
    nested, packed = properties.get("tags"), properties.get("other_tags")
    if isinstance(packed, str):
        nested = {key: value.replace('\\"', '"') for key, value in _PACKED_TAG.findall(packed)}
    elif isinstance(packed, dict):
        nested = packed
    if not isinstance(nested, dict):
        return properties
    return nested | {key: value for key, value in properties.items() if value is not None}


def as_text(value: Any) -> str:
    """An id or a name. An editor that stores 17 as 17.0 still means "17"."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, dict | list):
        raise ValueError
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _as_number(value: Any) -> float:
    number = float(value)
    if isinstance(value, bool) or not 0 <= number < 1e12:
        raise ValueError
    return number


def _as_metres(value: Any) -> float:
    return _as_number(metres(value) if isinstance(value, str) else value)


def _as_source(value: Any) -> str:
    return SOURCES[SOURCES.index(as_text(value).lower())]


def _as_layer(value: Any) -> int:
    if abs(layer := int(as_text(value))) > 100:
        raise ValueError
    return layer


_WORD = (lambda value: as_text(value).lower(), "text")
_FLAG = (lambda value: _FLAGS[as_text(value).lower()], "true or false")
_TEXT, _NUMBER, _METRES = (
    (as_text, "text"),
    (_as_number, "a number from 0 up"),
    (_as_metres, "metres from 0 up"),
)
_FIELDS: dict[str, tuple[str, Callable[[Any], Any], str]] = {
    "id": ("id", *_TEXT),
    "from": ("from_node", *_TEXT),
    "to": ("to_node", *_TEXT),
    "length_m": ("length_m", *_METRES),
    "width_m": ("width_m", *_METRES),
    "kind": ("kind", *_WORD),
    "oneway": ("oneway", *_FLAG),
    "osm_way": ("osm_way", lambda value: int(as_text(value)), "a whole number"),
    "pedestrians_per_day": ("pedestrians_per_day", *_NUMBER),
    "free_flow_s": ("free_flow_s", *_NUMBER),
    "name": ("name", *_TEXT),
    "signal": ("signal", *_TEXT),
    "attractions": ("attractions", *_NUMBER),
    "source": ("source", _as_source, ""),
    "crosses": ("crosses", *_WORD),
    "button": ("button", *_FLAG),
    "layer": ("layer", _as_layer, ""),
}
_UNSAID = {
    "name": "",
    "signal": "",
    "attractions": 0,
    "source": "drawn",
    "crosses": "",
    "button": False,
    "layer": 0,
}
# Other tools use these names for a surveyor or a GIS layer, and such values are ignored.
_SHARED_NAMES = ("source", "layer", "button")


def segment_fields(properties: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `Segment` that these properties give."""
    fields = {}
    for key, value in properties.items():
        if key in _FIELDS and value != "":
            field, convert, expected = _FIELDS[key]
            try:
                fields[field] = convert(value)
            except (ValueError, TypeError, KeyError, OverflowError):
                if key not in _SHARED_NAMES:
                    raise InputError(f"{key} must be {expected}, not {quoted(str(value))}") from None
    return fields


def properties_of(segment: Segment) -> dict[str, Any]:
    """What a file says of a segment: the inverse of `segment_fields`."""
    values = {key: getattr(segment, field) for key, (field, _, _) in _FIELDS.items()}
    return {k: v for k, v in values.items() if v is not None and v != _UNSAID.get(k)}
