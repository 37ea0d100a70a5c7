"""Drawing the sidewalks through their stations, round the corners of each block."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.network.importing.osm.carriageway import SIDES
from sidewalk_robust_planner.network.importing.sidewalks.corners import mitres, passable
from sidewalk_robust_planner.network.importing.sidewalks.edges import cross, lengths
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.placement import Placement
from sidewalk_robust_planner.network.importing.sidewalks.sides import sidewalk_tags
from sidewalk_robust_planner.network.importing.sidewalks.splicing import Splicer
from sidewalk_robust_planner.network.importing.sidewalks.stations import Stations, neighbours
from sidewalk_robust_planner.network.importing.survey import Way


class LooseEnd(NamedTuple):
    """Where a derived sidewalk stops: its last station, and the first one beyond."""

    node: str
    station: int
    beyond: int


class Traced(NamedTuple):
    """The sidewalks, the street side of each, and their loose ends."""

    ways: list[Way]
    sides: Ints
    loose_ends: list[LooseEnd]


def trace(stations: Stations, placement: Placement, sources: np.ndarray, splicer: Splicer) -> Traced:
    """One way for each unbroken stretch of a street's side between junctions. Its nodes join the survey."""
    kept = np.flatnonzero(~placement.cut_off)
    if not placement.present.any():
        return Traced([], kept[:0], [])
    after, before = neighbours(stations.block[kept])
    points = stations.at(kept, placement.offset_m[kept])
    present, side, arm = placement.present[kept], stations.side[kept], stations.arm[kept]
    # Within a panel the stations have seen all that could be in the way.
    turns = (np.diff(stations.panel[kept], append=-1) != 0) | (kept[after] != kept + 1)
    turns = np.flatnonzero(present & present[after] & turns)
    corner, mitred = mitres(stations, kept[turns], kept[after[turns]], points[turns], points[after[turns]])
    step_m = lengths(points[after] - points)
    linked = present & present[after] & (step_m < PARAMS.corner_m)
    for legs in ((points[turns], corner), (corner, points[after[turns]])):
        linked[turns] &= passable(stations, kept[turns], kept[after[turns]], *legs)
    present &= _chain_m(linked, after, step_m) >= PARAMS.shortest_m
    linked &= present

    goes_on = linked & (after > np.arange(len(kept))) & (side == side[after]) & (arm == arm[after])
    firsts, lasts = np.flatnonzero(present & ~goes_on[before]), np.flatnonzero(present & ~goes_on)
    if not len(firsts):
        return Traced([], firsts, [])
    joints = points.copy()
    joints[turns[linked[turns]]] = corner[linked[turns]]
    rounded = turns[mitred & goes_on[turns] & goes_on[before[turns]]]
    points[rounded] = joints[rounded]
    starts = np.where(linked[before[firsts], None], joints[before[firsts]], points[firsts])

    straight = abs(cross(points - points[before], points[after] - points)) < 1e-6
    bends = np.flatnonzero(present & ~(straight & goes_on & goes_on[before]))
    owners = np.r_[np.arange(len(firsts)), np.searchsorted(lasts, bends), np.arange(len(firsts))]
    rows = np.r_[firsts, bends, lasts]
    vertices = np.c_[np.vstack([starts, points[bends], joints[lasts]]), _street_m(stations, kept[rows])]
    order = np.argsort(owners, kind="stable")
    lines = shapely.linestrings(vertices[order], indices=owners[order])
    simple = shapely.simplify(lines, PARAMS.tolerance_m, preserve_topology=False)
    previous = np.where(linked[before[firsts]], np.searchsorted(lasts, before[firsts]), -1)
    ways = _ways(
        stations, np.where(shapely.is_empty(simple), lines, simple), side[firsts], previous, sources, splicer
    )

    ends = [(0, firsts, before, ~linked[before[firsts]]), (-1, lasts, after, ~linked[lasts])]
    loose = [
        LooseEnd(ways[piece].nodes[end], int(kept[rows[piece]]), int(kept[beyond[rows[piece]]]))
        for end, rows, beyond, free in ends
        for piece in np.flatnonzero(free).tolist()
    ]
    return Traced(ways, side[firsts], loose)


def _chain_m(linked: Bools, after: Ints, step_m: Floats) -> Floats:
    """For each station, the length of all that it is linked with."""
    run = np.cumsum(~np.roll(linked & (after > np.arange(len(after))), 1))
    closing = np.flatnonzero(linked & (run != run[after]))
    links = coo_matrix((np.ones(len(closing)), (run[closing], run[after[closing]])), (run[-1] + 1,) * 2)
    chain = connected_components(links, directed=False)[1][run]
    return np.bincount(chain, step_m * linked)[chain]


def _street_m(stations: Stations, which: Ints) -> Floats:
    """How far along their own ways some stations are."""
    half = stations.half[which]
    edge = stations.halves.edge[half]
    length_m = stations.roadside.length_m[edge]
    along_m = np.where(stations.in_fan[which], length_m, stations.along_m[which])
    return stations.roadside.along_m[edge] + np.where(
        stations.halves.backward[half], length_m - along_m, along_m
    )


def _ways(
    stations: Stations, lines: np.ndarray, sides: Ints, previous: Ints, sources: np.ndarray, splicer: Splicer
) -> list[Way]:
    """Nodes are named by street, side and metres along, as `123L57`. Each line follows its `previous`."""
    labels = {side: stations.streets[side // 2].label + "RL"[side % 2] for side in sides.tolist()}
    vertices, owners = shapely.get_coordinates(lines, include_z=True, return_index=True)
    lent = (np.diff(owners, prepend=-1) > 0) & (previous[owners] >= 0)
    nodes: list[list[str]] = [[] for _ in lines]
    for (x, y, along_m), owner, side in zip(
        vertices[~lent].tolist(), owners[~lent].tolist(), sides[owners[~lent]].tolist(), strict=True
    ):
        nodes[owner].append(splicer.new_node(f"{labels[side].removeprefix('w')}{along_m + 0.01:.0f}", (x, y)))
    tags = {s: sidewalk_tags(stations.streets[s // 2].tags, SIDES[s % 2], sources[s]) for s in labels}
    return [
        Way(
            labels[side],
            own if lender < 0 else [nodes[lender][-1], *own],
            tags[side],
            stations.streets[side // 2].osm_way,
            str(sources[side]),
        )
        for own, side, lender in zip(nodes, sides.tolist(), previous.tolist(), strict=True)
    ]
