"""What stands across a street stands across its sidewalks: gates, fords and level crossings."""

import numpy as np

from sidewalk_robust_planner.arrays import Ints
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.roadside import Role, WayEdges
from sidewalk_robust_planner.network.importing.sidewalks.sides import is_barrier
from sidewalk_robust_planner.network.importing.sidewalks.splicing import Splicer
from sidewalk_robust_planner.network.importing.sidewalks.stations import Stations

_REACH_M = 20.0
"""From a node of a street to its sidewalks, at most."""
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
    """Where a street has a level crossing, give its sidewalks one. Over any other track they are dropped."""
    roadside, survey = stations.roadside, splicer.survey
    hits = roadside.crossed(derived.tails, derived.heads)
    hits = hits.where(roadside.role[hits.edge] == Role.RAIL)
    on_streets = set(stations.halves.nodes) if len(hits.edge) else set()
    tracks = np.unique(roadside.owner[roadside.role == Role.RAIL]).tolist()
    shared = [node for track in tracks for node in roadside.ways[track].nodes if node in on_streets]
    level_crossings = np.array([survey.points[node] for node in shared]).reshape(-1, 2)
    for own, point, along_m in zip(hits.query.tolist(), roadside.places(hits), hits.distance, strict=True):
        if (np.hypot(*(level_crossings - point).T) < _REACH_M).any():
            splicer.node_on(derived.ends[own], along_m / derived.length_m[own], 0.0, {"railway": "crossing"})
