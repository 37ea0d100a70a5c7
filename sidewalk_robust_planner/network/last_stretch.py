"""What is in the way on the straight line between the network and a place beside it."""

import math
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.surroundings import BARRIER, BUILDING, RAIL, ROAD

LEVEL, CARRIAGEWAY = "level", "carriageway"
UNCHECKED = "the network has no roads, railways or barriers, so nothing checks the way to a door for them"
EDGE_M = 0.5
"""Maps and road widths are no better than this, so a place this far over an edge counts as within it."""
_WIDEST_ROAD_M = 40.0
_TOUCH_M = 0.05
_DOOR_M = 2.0
"""A place this near a building is one of its doors, and the line may cut its outline."""


class Obstruction(NamedTuple):
    """`kind` is that of a mapped line, `LEVEL` or `CARRIAGEWAY`. `reason` continues "the way there …"."""

    kind: str
    reason: str

    @property
    def unsafe(self) -> bool:
        """Outlines of buildings cover arcades and passages too, and a robot's own sensors see a wall."""
        return self.kind != BUILDING


def obstruction(
    network: Network, segment: int, on_network: Floats, place: Floats, *, arriving: bool
) -> Obstruction | None:
    """The worst thing between a point of `segment` and a place, both in the map frame.

    A robot that is not `arriving` starts at the place, and may drive out of a carriageway.
    """
    way, gap_m = network.segments[segment], math.dist(on_network, place)
    if gap_m < _TOUCH_M:
        return None
    if way.layer and gap_m > way.width_m / 2 + EDGE_M:
        return Obstruction(LEVEL, f"leaves the side of a {'bridge' if way.layer > 0 else 'tunnel'}")
    if not network.surroundings:
        return None
    import shapely

    near_end, far_end = shapely.points([on_network, place])
    stretch = shapely.linestrings(np.array([on_network, place]))
    found = []
    for mapped, line in network.surroundings.near(stretch, _WIDEST_ROAD_M / 2 if arriving else 0):
        if mapped.layer != way.layer:
            continue
        if mapped.kind == BUILDING:
            if line.intersects(stretch) and not _is_door(mapped.line, far_end):
                found.append(Obstruction(BUILDING, f"passes through {mapped}"))
            continue
        from_network_m = line.distance(near_end)
        if from_network_m < _TOUCH_M and mapped.kind != BARRIER:
            # The segment itself runs on or over this road, so the robot is on it by right.
            if way.source == "shared" or gap_m <= way.width_m / 2 + EDGE_M or not arriving:
                continue
        elif line.intersects(stretch) and mapped.kind == BARRIER and from_network_m < _TOUCH_M:
            continue  # A gate that the segment passes through.
        if line.intersects(stretch):
            found.append(Obstruction(mapped.kind, f"crosses {mapped}"))
        elif (
            arriving
            and mapped.kind != BARRIER
            and gap_m > way.width_m / 2
            and line.distance(stretch) < min(mapped.width_m / 2, from_network_m) - EDGE_M
        ):
            found.append(Obstruction(CARRIAGEWAY, f"enters {mapped}"))
    order = (RAIL, ROAD, CARRIAGEWAY, BARRIER, BUILDING)
    return min(found, key=lambda each: order.index(each.kind), default=None)


def in_carriageway(network: Network, xy: Floats, layer: int = 0) -> bool:
    """Whether a map-frame point lies on a mapped road or railway."""
    if not network.surroundings:
        return False
    import shapely

    point = shapely.points(xy)
    return any(
        mapped.kind in (ROAD, RAIL)
        and mapped.layer == layer
        and line.distance(point) <= max(mapped.width_m / 2 - EDGE_M, EDGE_M)
        for mapped, line in network.surroundings.near(point, _WIDEST_ROAD_M / 2)
    )


def _is_door(outline: Floats, place: object) -> bool:
    import shapely

    shape = shapely.polygons(outline) if len(outline) > 3 else shapely.linestrings(outline)
    return bool(shapely.distance(shape, place) <= _DOOR_M)
