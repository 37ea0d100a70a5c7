"""Which of a map's roads, railways, barriers and buildings a network keeps as its surroundings."""

from collections.abc import Iterator, Sequence
from copy import copy
from itertools import groupby
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from sidewalk_robust_planner.network.connectivity import shapes_of
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.importing.conflicts.intersections import Lines
from sidewalk_robust_planner.network.importing.conflicts.traffic import crossed, traffic_width_m
from sidewalk_robust_planner.network.importing.osm.rules import barrier_line_refusal
from sidewalk_robust_planner.network.importing.osm.tags import ground_layer, is_road
from sidewalk_robust_planner.network.importing.survey import Footprint, Tags, remembering
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.network.surroundings import (
    BARRIER,
    BUILDING,
    RAIL,
    ROAD,
    MappedLine,
    Surroundings,
)
from sidewalk_robust_planner.network.units import metres

REACH_M = {ROAD: 60.0, RAIL: 60.0, BARRIER: 50.0, BUILDING: 30.0}
"""From the nearest segment. Roads reach past the 50 m that a place snaps, buildings to the front row."""
MOST_POINTS = 3_000_000
"""With more, the buildings are left out, so that the network file stays within its size limit."""
_STOREY_M = 3.0
_OPENING_M = 1.0
"""A barrier line is left out within this of a segment that passes through it."""
_SPACING_M = 10.0
_TOLERANCE_M = 0.1


def mapped_lines(
    traffic: Lines, barriers: Lines, buildings: Sequence[Footprint], robot: Robot
) -> Surroundings:
    """All of them, but for driveways, which lead to doors, and the barriers that this robot can pass."""
    width_m = remembering(traffic_width_m)
    lines = [
        MappedLine(
            ROAD if is_road(way.tags) else RAIL,
            np.array(points),
            crossed(way.tags),
            way.tags.get("name", ""),
            width_m=round(width_m(way.tags), 1),
            layer=ground_layer(way.tags),
        )
        for way, points in zip(traffic.ways, traffic.points, strict=True)
        if way.tags.get("service") not in ("driveway", "parking_aisle")
    ]
    lines += [
        MappedLine(
            BARRIER,
            np.array(points),
            way.tags["barrier"],
            height_m=_height_m(way.tags),
            layer=ground_layer(way.tags),
        )
        for way, points in zip(barriers.ways, barriers.points, strict=True)
        if barrier_line_refusal(way.tags, robot)
    ]
    shapes = shapely.simplify(np.array([one.shape for one in buildings], dtype=object), _TOLERANCE_M)
    parts, owners = shapely.get_parts(shapes, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    heights_m = [_height_m(one.tags) for one in buildings]
    outlines = np.split(shapely.get_coordinates(rings), np.cumsum(shapely.get_num_coordinates(rings)))
    lines += [
        MappedLine(BUILDING, outline, height_m=heights_m[owner])
        for outline, owner in zip(outlines, owners[part].tolist(), strict=False)
    ]
    return Surroundings(lines)


def with_near_surroundings(network: Network) -> Network:
    """The network with the parts of its surroundings within `REACH_M` of a segment. Buildings stay whole."""
    around = network.surroundings
    if not len(around):
        return network
    segments = shapes_of(network)
    marks = KDTree(
        shapely.get_coordinates(shapely.segmentize(segments[shapely.length(segments) > 0], _SPACING_M))
    )
    tails, heads = around.points[:-1], around.points[1:]
    clearance_m = marks.query((tails + heads) / 2)[0] - np.hypot(*(heads - tails).T) / 2
    tree = shapely.STRtree(segments)
    kept: list[MappedLine] = []
    for one, start in zip(around, around.breaks.tolist(), strict=False):
        close = clearance_m[start : start + len(one.line) - 1] <= REACH_M[one.kind]
        if close.any():
            parts = [one] if one.kind == BUILDING or close.all() else list(_stretches(one, close.tolist()))
            kept += (
                [p for part in parts for p in _opened(part, network, tree)] if one.kind == BARRIER else parts
            )
    if sum(len(one.line) for one in kept) > MOST_POINTS:
        kept = [one for one in kept if one.kind != BUILDING]
    trimmed = copy(network)
    trimmed.surroundings = Surroundings(kept)
    return trimmed


def _stretches(one: MappedLine, close: list[bool]) -> Iterator[MappedLine]:
    start = 0
    for keep, steps in groupby(close):
        stop = start + len(list(steps))
        if keep:
            yield one._replace(line=one.line[start : stop + 1])
        start = stop


def _opened(barrier: MappedLine, network: Network, segments: Any) -> list[MappedLine]:
    """The barrier less its gates and ramps, which are where a segment still meets it."""
    shape = shapely.linestrings(barrier.line)
    met = [i for i in segments.query(shape, "intersects") if network.segments[i].layer == barrier.layer]
    if not met:
        return [barrier]
    openings = shapely.buffer(shapely.intersection(segments.geometries[met], shape), _OPENING_M, quad_segs=2)
    rest = shapely.get_parts(shape.difference(shapely.union_all(openings)))
    return [
        barrier._replace(line=shapely.get_coordinates(part)) for part in rest if part.length > _TOLERANCE_M
    ]


def _height_m(tags: Tags) -> float:
    height_m = metres(tags.get("height", "")) or (metres(tags.get("building:levels", "")) or 0) * _STOREY_M
    return round(height_m, 2) if height_m < 1000 else 0.0
