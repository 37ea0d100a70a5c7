"""Adding to a survey the sidewalks that it has only as tags, or not at all."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from sidewalk_robust_planner.files.limits import check_limit
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.importing.imported import km
from sidewalk_robust_planner.network.importing.osm.carriageway import SIDES
from sidewalk_robust_planner.network.importing.sidewalks.links.crossing_sites import Basis
from sidewalk_robust_planner.network.importing.sidewalks.links.crossings import crossings
from sidewalk_robust_planner.network.importing.sidewalks.links.joins import Joins
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.placement import Placement, place
from sidewalk_robust_planner.network.importing.sidewalks.roadside import Role, WayEdges, roadside_of
from sidewalk_robust_planner.network.importing.sidewalks.sides import source_of
from sidewalk_robust_planner.network.importing.sidewalks.splicing import Splicer
from sidewalk_robust_planner.network.importing.sidewalks.stations import Stations
from sidewalk_robust_planner.network.importing.sidewalks.street_nodes import (
    mark_level_crossings,
    repeat_barriers,
)
from sidewalk_robust_planner.network.importing.sidewalks.tracing import trace
from sidewalk_robust_planner.network.importing.survey import Survey

MAX_STREET_KM = 10_000
"""About a city of three million. Each 1,000 km takes 0.3 GB while it is worked on."""


def derive_sidewalks(survey: Survey, mode: str, datum: LatLon | None = None) -> list[str]:
    """Add sidewalks, crossings and their nodes to a survey in the map frame, as ways with a `source`.

    Args:
        survey: Changed in place. Drawn ways gain a node wherever a derived one meets them.
        mode: `tagged` for the sidewalks that roads' tags give, `assumed` also for silent ordinary streets.
        datum: Where on earth the map is, which says how wide its streets usually are.

    Returns:
        The report's notes on the crossings, and on what there was no room for.

    Raises:
        InputError: If the streets are longer than `MAX_STREET_KM`.
    """
    roadside = roadside_of(survey)
    if not (roadside.role == Role.STREET).any():
        return []
    street_km = int(roadside.length_m[roadside.role == Role.STREET].sum() / 1000)
    check_limit(survey.name, street_km, MAX_STREET_KM, "km of streets to derive sidewalks for (see --bbox)")
    stations, splicer = Stations(roadside), Splicer(survey)
    lengths_m = np.bincount(roadside.owner, roadside.length_m).tolist()
    streets = zip(stations.streets, lengths_m, strict=False)
    sources = np.array([source_of(way.tags, side, mode, m) for way, m in streets for side in SIDES])
    placement = place(stations, sources, survey, datum)
    traced = trace(stations, placement, sources, splicer)

    derived = WayEdges(survey, [(way, Role.SIDEWALK) for way in traced.ways])
    repeat_barriers(stations, derived, traced.sides, splicer)
    mark_level_crossings(stations, derived, splicer)
    joins = Joins(stations, derived, splicer)
    joins.where_they_cross()
    links = [
        *joins.from_loose_ends(traced.loose_ends, placement),
        *joins.from_path_ends(),
        *joins.over_driveways(mode),
    ]
    over_streets = crossings(joins, placement, sources, mode)
    survey.ways += [*traced.ways, *{frozenset(way.nodes): way for way in links}.values()]
    survey.ways += [way for way, _ in over_streets]
    splicer.apply()
    return list(_notes(stations, placement, Counter(basis for _, basis in over_streets)))


def _notes(stations: Stations, placement: Placement, bases: Counter[Basis]) -> Iterator[str]:
    if bases:
        counts = (f"{bases[basis]:,} {basis.value}" for basis in Basis if bases[basis])
        yield f"Crossings derived: {', '.join(counts)}"
    cramped_m = float((stations.panel_m / stations.panel_count)[stations.panel[placement.cramped]].sum())
    if cramped_m > PARAMS.shortest_m:
        yield f"No room for {km(cramped_m)} of sidewalk beside buildings, fences, driveways or tracks"
