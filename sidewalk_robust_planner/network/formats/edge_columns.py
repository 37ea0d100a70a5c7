"""The columns of an edge list, under the names that people and programs give them."""

import difflib
from typing import NamedTuple

from sidewalk_robust_planner.files.names import key_of
from sidewalk_robust_planner.files.numbers import UNITS
from sidewalk_robust_planner.files.tables.table import Table
from sidewalk_robust_planner.files.text import quoted

# The first name is the documented one, and wins where a table has several.
NAMES = {
    "segment": ("segment", "segment_id", "id", "edge", "edge_id", "link", "link_id", "arc", "arc_id"),
    "oneway": ("oneway", "is_oneway", "directed"),
    "two_way": ("two_way", "bidirectional", "both_ways"),
    "name": ("name", "street", "street_name"),
    "kind": ("kind",),
    "signal": ("signal",),
    "crosses": ("crosses",),
    "button": ("button",),
    "osm_way": ("osm_way",),
}
_ENDS = [
    (tail + suffix, head + suffix)
    for tail, head in (
        ("from", "to"),
        ("source", "target"),
        ("start", "end"),
        ("origin", "destination"),
        ("u", "v"),
        ("tail", "head"),
        ("src", "dst"),
        ("node_1", "node_2"),
        ("node_a", "node_b"),
        ("a", "b"),
        ("init", "term"),
    )
    for suffix in ("", "_node", "_id", "_node_id")
]
_MEASURES = {
    "length_m": ("m", ("length", "len", "distance", "dist")),
    "width_m": ("m", ("width",)),
    "free_flow_s": ("s", ("free_flow", "free_flow_time")),
    "pedestrians_per_day": ("", ("pedestrians_per_day",)),
}
_ANY_TIME = ("travel_time", "time", "duration")
"""Beside lengths, such a column may well be a car's time or a rush hour's, so it counts only without them."""
_DIRECTIONS = ("direction", "dir", "reverse_cost")


class Measure(NamedTuple):
    """A column of numbers, and the factor that brings them to the base `unit`."""

    place: int
    unit: str
    scale: float


def expected_names() -> list[str]:
    """What tells an edge list's header from the notes above it."""
    measures = (name for unit, stems in _MEASURES.values() for name in _spellings(stems, unit))
    ends = (name for pair in _ENDS for name in pair if len(name) > 1)
    return [*(name for names in NAMES.values() for name in names), *ends, *measures]


def end_columns(table: Table) -> tuple[int, int]:
    """The places of the two nodes."""
    for names in _ENDS:
        tail, head = map(table.find, names)
        if tail is not None and head is not None:
            return tail, head
    return table.place("from", "from_node"), table.place("to", "to_node")


def measures(table: Table) -> dict[str, Measure]:
    """The numeric fields that the table has. A header that names no unit means metres or seconds."""
    found = {field: _measure(table, stems, unit) for field, (unit, stems) in _MEASURES.items()}
    if not found["length_m"] and not found["free_flow_s"]:
        found["free_flow_s"] = _measure(table, _ANY_TIME, "s")
        if not found["free_flow_s"]:
            table.place("length_m")
    return {field: measure for field, measure in found.items() if measure}


def warn_of_ignored(table: Table, fields: set[str]) -> None:
    """Other columns are the user's own, but a misspelt `oneway` would send a robot the wrong way."""
    absent = {
        key_of(name): name
        for name in (*_MEASURES, "oneway", "kind", "osm_way", "name", "signal")
        if name not in fields
    }
    for name in table.header[:100]:
        key = key_of(name[:100])
        near = difflib.get_close_matches(key, absent, n=1, cutoff=0.8)
        near += ["widthm"] * ("width" in key) + ["oneway"] * (key in map(key_of, _DIRECTIONS))
        if meant := next((absent[each] for each in near if each in absent), None):
            table.warn(f'ignored the column {quoted(name)}: did you mean "{meant}"?')


def _measure(table: Table, stems: tuple[str, ...], unit: str) -> Measure | None:
    for name, scale in _spellings(stems, unit).items():
        if (place := table.find(name)) is not None:
            return Measure(place, unit, scale)
    return None


def _spellings(stems: tuple[str, ...], unit: str) -> dict[str, float]:
    units = UNITS[unit].items()
    named = {f"{stem}_{link}{name}": scale for stem in stems for link in ("", "in_") for name, scale in units}
    return named | dict.fromkeys(stems, 1.0)
