"""What stands across a street stands across its sidewalks: gates, fords and level crossings."""

import math

import numpy as np

from sidewalk_robust_planner.arrays import Ints
from sidewalk_robust_planner.network.importing.sidewalks.edges import cross
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.roadside import Role, WayEdges
from sidewalk_robust_planner.network.importing.sidewalks.sides import is_barrier
from sidewalk_robust_planner.network.importing.sidewalks.splicing import Splicer
from sidewalk_robust_planner.network.importing.sidewalks.stations import Stations

_REACH_M = 20.0
"""From a node of a street to its sidewalks, at most."""
_LEAST_SINE = 0.35
"""A sidewalk that meets a track at less than 20 degrees runs along it."""
_FOR_VEHICLES = ("bollard", "block", "height_restrictor", "toll_booth", "bus_trap", "sump_buster")


def repeat_barriers(stations: Stations, derived: WayEdges, sides: Ints, splicer: Splicer) -> None:
    """Put each barrier node of a street on its sidewalks too. `sides` are those of the derived ways."""
    halves, survey = stations.halves, splicer.survey
    tags = [survey.node_tags.get(node, {}) for node in halves.nodes]
    barred = np.array([is_barrier(one) and one.get("barrier") not in _FOR_VEHICLES for one in tags])
    leaving = np.flatnonzero(barred[halves.tail])
    hits = derived.near(stations.panel_origin[stations.half_panel[leaving]], _REACH_M)
    side, half = sides[derived.owner[hits.edge]], leaving[hits.query]
    arriving = halves.twin[leaving][np.argsort(halves.following[halves.twin[leaving]])][hits.query]
    hits = hits.where((side == stations.half_side[half]) | (side == stations.half_side[arriving])).firsts()
    for query, edge, fraction, _ in zip(*(column.tolist() for column in hits), strict=True):
        # Clear of the edge's ends, since a corner also belongs to the street that the gate opens on.
        margin = min(PARAMS.snap_m / max(derived.length_m[edge], 1e-9), 0.5)
        barrier = tags[halves.tail[leaving[query]]]
        splicer.node_on(derived.ends[edge], min(max(fraction, margin), 1 - margin), 0.0, barrier)


def mark_level_crossings(stations: Stations, derived: WayEdges, splicer: Splicer) -> None:
    """Where a street has a level crossing, give its sidewalks one. Any other track bars them."""
    roadside, points = stations.roadside, splicer.survey.points
    hits = roadside.crossed(derived.tails, derived.heads)
    hits = hits.where(
        (roadside.role[hits.edge] == Role.RAIL) & (roadside.layer[hits.edge] == derived.layer[hits.query])
    )
    on_streets = set(stations.halves.nodes)
    sines = cross((derived.heads - derived.tails)[hits.query], (roadside.heads - roadside.tails)[hits.edge])
    square = abs(sines) > _LEAST_SINE * derived.length_m[hits.query] * roadside.length_m[hits.edge]
    for k, (own, edge, place) in enumerate(zip(hits.query, hits.edge, roadside.places(hits), strict=True)):
        track = roadside.way_of(edge)
        near = (
            node for node in track.nodes if node in on_streets and math.dist(points[node], place) < _REACH_M
        )
        tags = {"railway": "tram_crossing" if track.tags.get("railway") == "tram" else "crossing"}
        fraction = float(hits.distance[k] / derived.length_m[own])
        splicer.node_on(
            derived.ends[own], fraction, 0.0, tags if square[k] and any(near) else {"crossing": "no"}
        )
