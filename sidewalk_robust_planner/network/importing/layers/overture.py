"""Overture's segments, whose rules hold for shares of their length, as lines with OpenStreetMap's tags."""

import json
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.importing.osm.rules import UNSELECTED
from sidewalk_robust_planner.network.joining import Position
from sidewalk_robust_planner.network.legs import distances_along

_RULES = (
    "access_restrictions",
    "level_rules",
    "road_surface",
    "road_flags",
    "rail_flags",
    "width_rules",
    "subclass_rules",
)
_FLAGS = {
    "is_bridge": {"bridge": "yes"},
    "is_tunnel": {"tunnel": "yes"},
    "is_indoor": {"indoor": "yes"},
    "is_under_construction": {"construction": "yes"},
    "is_abandoned": {"abandoned": "yes"},
    "is_disused": {"disused": "yes"},
}
_SUBCLASSES = {
    "sidewalk": {"footway": "sidewalk"},
    "crosswalk": {"footway": "crossing"},
    "cycle_crossing": {"cycleway": "crossing"},
    **{name: {"service": name} for name in ("parking_aisle", "driveway", "alley")},
}
_SAME_PLACE_M = 0.3
_M_PER_DEGREE = 111_320


class OvertureSegments:
    """It remembers where each connector is, so that the lines that name it share a point."""

    def __init__(self) -> None:
        self._connectors: dict[str, Position] = {}

    def stretches(
        self, properties: Mapping[str, Any], places: list[Position]
    ) -> Iterator[tuple[dict[str, Any], list[Position]]]:
        """The parts of a segment within which its rules do not change, each with its tags."""
        try:
            found = list(self._stretches(properties, places))
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
            # A rule that cannot be read may be the one that forbids the way.
            found = [({**_kind(properties), "foot": "unreadable"}, places)]
        yield from found

    def _stretches(
        self, properties: Mapping[str, Any], places: list[Position]
    ) -> Iterator[tuple[dict[str, Any], list[Position]]]:
        # A tool that splits segments at their connectors may leave the shares those of the whole.
        start, stop = float(properties.get("split_from", 0)), float(properties.get("split_to", 1))
        points = np.array(places)
        along_m = distances_along(points * [np.cos(np.radians(points[0, 1])), 1] * _M_PER_DEGREE)
        share_per_m = (stop - start) / max(along_m[-1], 1e-9)
        shares = start + along_m * share_per_m
        line = dict(zip(shares.tolist(), places, strict=True))
        near = _SAME_PLACE_M * share_per_m
        for connector in _nested(properties.get("connectors")) or ():
            if start - near <= connector["at"] <= stop + near:
                share = _vertex(line, connector["at"], near, shares, points)
                line[share] = self._connectors.setdefault(connector["connector_id"], line[share])
        rules = [(key, rule) for key in _RULES for rule in _nested(properties.get(key)) or ()]
        edges = {edge for _, rule in rules for edge in rule.get("between") or () if start < edge < stop}
        cuts = {min(line), max(line), *(_vertex(line, edge, near, shares, points) for edge in sorted(edges))}
        for low, high in pairwise(sorted(cuts)):
            tags = _kind(properties)
            for key, rule in rules:
                first, last = rule.get("between") or (0, 1)
                if first <= (low + high) / 2 <= last:
                    _apply(key, rule, tags)
            if tags.keys() & {"abandoned", "disused"}:
                tags |= {"railway": "disused"} if "railway" in tags else {}
            yield tags | _named(properties), [line[share] for share in sorted(line) if low <= share <= high]


def _vertex(line: dict[float, Position], share: float, near: float, shares: Floats, points: Floats) -> float:
    """The share of the line's point at or `near` this one, which is added if there is none."""
    nearest = min(line, key=lambda own: abs(own - share))
    if abs(nearest - share) <= near:
        return nearest
    lon, lat = (round(float(np.interp(share, shares, axis)), 7) for axis in points.T)
    line[share] = lon, lat
    return share


def _nested(value: Any) -> Any:
    """GDAL and data frames may write a list or an object as JSON text."""
    return json.loads(value) if isinstance(value, str) and value else value


def _kind(properties: Mapping[str, Any]) -> dict[str, Any]:
    own = {key: properties[key] for key in ("id", UNSELECTED) if key in properties}
    subtype, name = str(properties.get("subtype", "road")), str(properties.get("class", "unknown"))
    if subtype == "rail":
        return own | {"railway": name if name in ("tram", "monorail", "subway") else "rail"}
    if subtype != "road":
        return own | {"waterway": subtype}
    # Releases before 2024's had sidewalks, crosswalks and driveways as classes.
    use = _SUBCLASSES.get(name, _SUBCLASSES.get(str(properties.get("subclass")), {}))
    highway = ("service" if "service" in use else "footway") if name in _SUBCLASSES else name
    return own | use | {"highway": "road" if highway == "unknown" else highway}


def _named(properties: Mapping[str, Any]) -> dict[str, Any]:
    """The street's name, and its way in OpenStreetMap, whose credit it then carries."""
    sources = _nested(properties.get("sources")) or ()
    records = [str(one.get("record_id")) for one in sources if one.get("dataset") == "OpenStreetMap"]
    ways = [record[1:].partition("@")[0] for record in records if record.startswith("w")]
    return {
        "name": (_nested(properties.get("names")) or {}).get("primary"),
        "osm_id": ways[0] if ways else None,
    }


def _apply(key: str, rule: Mapping[str, Any], tags: dict[str, Any]) -> None:
    if key == "access_restrictions":
        _apply_access(rule["access_type"], rule.get("when") or {}, tags)
    elif key.endswith("_flags"):
        for flag in rule["values"]:
            tags |= _FLAGS.get(flag, {})
    elif key == "subclass_rules":
        tags |= _SUBCLASSES.get(rule["value"], {})
    elif rule["value"] != "unknown":
        tags[{"level_rules": "layer", "road_surface": "surface", "width_rules": "width"}[key]] = rule["value"]


def _apply_access(access: str, when: Mapping[str, Any], tags: dict[str, Any]) -> None:
    """The last rule that applies to walkers decides."""
    modes, reasons = when.get("mode") or (), {*(when.get("using") or ()), *(when.get("recognized") or ())}
    denied = access == "denied"
    if (modes and "foot" not in modes) or when.get("vehicle") or (denied and reasons):
        return
    if when.get("heading"):
        if modes:
            tags[f"foot:{when['heading']}"] = "no" if denied else "yes"
        elif denied:
            tags["oneway"] = "yes" if when["heading"] == "backward" else "-1"
    elif when.get("during"):
        tags["opening_hours"] = "limited"
    else:
        public = not reasons or reasons & {"at_destination", "to_deliver"}
        tags.pop("foot", None)
        tags["foot" if modes else "access"] = "no" if denied else "yes" if public else "private"
