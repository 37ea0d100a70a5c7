"""What people would call a segment. Most sidewalks have no name, but the road beside them has."""

from collections.abc import Iterable

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.crossings import is_crossing
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.surroundings import ROAD, MappedLine

BESIDE_M = 20.0
"""From a sidewalk to its road's centre line: half a boulevard."""
NEAR_M = 200.0
"""From the middle of a park to the road at its edge."""
_TOUCHING_M = 0.5


def street_names(network: Network, segments: Iterable[int]) -> list[str]:
    """The street that each segment follows, or for a crossing the one that it crosses. Empty if unknown."""
    return [_street_of(network, index) for index in segments]


def whereabouts(network: Network, index: int) -> str:
    """For a segment on no street, such as `footway near Mill Lane`. Its id if no named road is near."""
    segment = network.segments[index]
    if not network.surroundings:
        return segment.id
    import shapely

    line = shapely.LineString(network.line(index))
    near = network.surroundings.near(line, NEAR_M)
    roads = [(line.distance(shape), road.name) for road, shape in near if _is_named_road(road, segment)]
    return f"{segment.kind} near {min(roads)[1]}" if roads else segment.id


def _street_of(network: Network, index: int) -> str:
    segment = network.segments[index]
    # A crossing's own name is often that of the street which it continues.
    if not network.surroundings or (segment.name and not is_crossing(segment)):
        return segment.name
    import shapely

    line = shapely.LineString(network.line(index))
    roads = [
        (road, shape)
        for road, shape in network.surroundings.near(line, _TOUCHING_M if is_crossing(segment) else BESIDE_M)
        if _is_named_road(road, segment)
    ]
    if is_crossing(segment):
        return next((road.name for road, _ in roads if segment.crosses in ("", road.value)), "")
    # A road that a sidewalk follows is near it all along, and a side street only at one end.
    probes = shapely.line_interpolate_point(line, [0.2, 0.5, 0.8], normalized=True)
    away_m: dict[str, Floats] = {}
    for road, shape in roads:
        away_m[road.name] = np.minimum(shapely.distance(probes, shape), away_m.get(road.name, np.inf))
    nearest = min(away_m, key=lambda name: away_m[name].max(), default="")
    return nearest if nearest and away_m[nearest].max() <= BESIDE_M else ""


def _is_named_road(line: MappedLine, segment: Segment) -> bool:
    return line.kind == ROAD and bool(line.name) and line.layer == segment.layer
