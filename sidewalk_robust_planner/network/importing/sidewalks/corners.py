"""Where the sidewalks of two streets meet: what the corner cuts off, and the point at which they turn."""

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.network.importing.sidewalks.edges import cross, dot, lengths
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.roadside import Role
from sidewalk_robust_planner.network.importing.sidewalks.sides import narrowest_lanes_m
from sidewalk_robust_planner.network.importing.sidewalks.sightings import beside
from sidewalk_robust_planner.network.importing.sidewalks.stations import Stations

_MITRE_M = 10.0
"""A corner whose point is further from its stations is cut short."""
_SHARP_M, _LOOP_M, _RAMP_M = 200.0, 80.0, 30.0
"""Round a block, between two sidewalks that meet: at most; with all between cut off; on different layers."""


def overlaps(stations: Stations, offset_m: Floats, kerb_m: Floats) -> Bools:
    """The stations whose points are behind the next sidewalk of their block, or on another road."""
    roadside, halves = stations.roadside, stations.halves
    half_of = np.full((len(roadside.role), 2), -1)
    half_of[halves.edge, halves.backward.astype(int)] = np.arange(len(halves.edge))
    widest_m = np.maximum.reduceat(offset_m, stations.panel_first)
    narrowest_m = np.minimum.reduceat(offset_m, stations.panel_first)
    edge_m = np.zeros(len(roadside.role))
    np.maximum.at(edge_m, halves.edge, widest_m[stations.half_panel])
    block_size = np.bincount(stations.block)
    cut_off, loops = np.zeros(len(stations), dtype=bool), []
    for pairs in beside(stations, widest_m + edge_m.max(), edge_m.max(), edge_m.max()):
        # Only streets that come within their own offset of the panel's sidewalk can cut it.
        reach_m = edge_m[pairs.edge] - 0.1
        near = pairs.offset_m.min(axis=0) < widest_m[pairs.panel] + reach_m
        near &= pairs.offset_m.max(axis=0) > narrowest_m[pairs.panel] - reach_m
        other_street = (half_of[pairs.edge, 0] >= 0) & (
            pairs.edge != halves.edge[stations.panel_half[pairs.panel]]
        )
        pairs = pairs.where(near & other_street)
        pair, station = pairs.stations(stations, edge_m[pairs.edge])
        edge = pairs.edge[pair]
        length_m = np.maximum(roadside.length_m[edge], 1e-9)
        side = (roadside.heads[edge] - roadside.tails[edge]) / length_m[:, None]
        apart = stations.at(station, offset_m[station]) - roadside.tails[edge]
        along_m, left_m = dot(apart, side), cross(side, apart)
        left = left_m > 0
        other = stations.nearest(half_of[edge, left * 1], np.where(left, length_m - along_m, along_m))
        beyond_m = np.maximum(abs(along_m - length_m / 2) - length_m / 2, 0)
        distance_m = np.hypot(left_m, beyond_m)

        size = block_size[stations.block[station]]
        onward = (other - station + size // 2) % size - size // 2
        between_m = abs(onward) * PARAMS.station_m
        level = roadside.layer[edge] == roadside.layer[halves.edge[stations.half[station]]]
        adjacent = stations.block[station] == stations.block[other]
        adjacent &= between_m < np.where(level, _SHARP_M, _RAMP_M)
        # Past an edge's end only the narrower of the two counts, or a wide road would bite a narrow one.
        limit_m = np.where(beyond_m > 0, np.minimum(offset_m[other], offset_m[station]), offset_m[other])
        behind = adjacent & (distance_m < limit_m - 0.1)
        road_m = np.maximum(np.where(beyond_m > 0, 0, kerb_m[other]), PARAMS.least_offset_m - 0.1)
        cut_off[station[behind | (level & (distance_m < road_m))]] = True
        # A point that lies beyond the other street says nothing of the way round that street's far end.
        facing = cross(side, stations.centre[station] - roadside.tails[edge]) * np.sign(left_m) > -0.01
        looped = behind & facing & (between_m < _LOOP_M)
        loops.append(np.stack([np.where(onward > 0, station, other), abs(onward)])[:, looped])
    return cut_off | _between(stations, *np.hstack(loops))


def passable(stations: Stations, last: Ints, first: Ints, starts: Floats, stops: Floats) -> Bools:
    """Whether each straight line between two stations meets no street or wall, and keeps off the lanes."""
    roadside = stations.roadside
    leaving, entering = (stations.halves.edge[stations.half[each]] for each in (last, first))
    layers, outdoors = roadside.layer[leaving], roadside.grounded[leaving] & roadside.grounded[entering]
    hits = roadside.in_the_way(starts, stops, layers, Role.STREET, Role.FENCE, Role.BUILDING)
    clear = np.ones(len(last), dtype=bool)
    clear[hits.query[outdoors[hits.query] | (roadside.role[hits.edge] != Role.BUILDING)]] = False
    long = np.flatnonzero(lengths(stops - starts) > 2 * PARAMS.station_m)
    lane_edge_m = stations.by_side(lambda tags, _: narrowest_lanes_m(tags))[::2]
    hits = roadside.near((starts[long] + stops[long]) / 2, lane_edge_m.max())
    hits = hits.where(
        (roadside.role[hits.edge] == Role.STREET) & (roadside.layer[hits.edge] == layers[long[hits.query]])
    )
    clear[long[hits.query[hits.distance < lane_edge_m[roadside.owner[hits.edge]]]]] = False
    return clear


def mitres(
    stations: Stations, last: Ints, first: Ints, stops: Floats, starts: Floats
) -> tuple[Floats, Bools]:
    """Where each two sidewalks meet when drawn on, or else half-way between their ends; and which it is."""
    leaving, entering = stations.axis[last], stations.axis[first]
    sine = cross(leaving, entering)
    turns = abs(sine) > 0.2
    ahead_m = cross(starts - stops, entering) / np.where(turns, sine, 1)
    behind_m = cross(leaving, starts - stops) / np.where(turns, sine, 1)
    mitred = turns & (np.minimum(ahead_m, behind_m) > -0.2) & (np.maximum(ahead_m, behind_m) < _MITRE_M)
    return np.where(mitred[:, None], stops + leaving * ahead_m[:, None], (stops + starts) / 2), mitred


def _between(stations: Stations, first: Ints, steps: Ints) -> Bools:
    """The stations strictly between each of some and the one that is some steps further round its block."""
    left = np.zeros(len(stations), dtype=int)
    np.maximum.at(left, first, steps)
    inside = np.zeros(len(stations), dtype=bool)
    station: Ints = np.flatnonzero(left > 1)
    remaining = left[station]
    while len(station):
        station, remaining = stations.after[station], remaining - 1
        inside[station] = True
        station, remaining = station[remaining > 1], remaining[remaining > 1]
    return inside
