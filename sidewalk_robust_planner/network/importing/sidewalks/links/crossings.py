"""Drawing a crossing at each site, from the sidewalk on one side to the sidewalk or refuge on the other."""

from functools import cache

import numpy as np

from sidewalk_robust_planner.arrays import Bools
from sidewalk_robust_planner.network.importing.osm.rules import AT_LIGHTS
from sidewalk_robust_planner.network.importing.sidewalks.edges import lengths
from sidewalk_robust_planner.network.importing.sidewalks.links.crossing_sites import Basis, Site, sites
from sidewalk_robust_planner.network.importing.sidewalks.links.joins import Joins
from sidewalk_robust_planner.network.importing.sidewalks.links.landings import Landings
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.placement import Placement
from sidewalk_robust_planner.network.importing.sidewalks.roadside import Role
from sidewalk_robust_planner.network.importing.sidewalks.sides import (
    ASSUMED,
    TAGGED,
    crossing_tags,
    is_minor,
    is_public,
)
from sidewalk_robust_planner.network.importing.survey import Tags, Way

_WITH_LIGHTS = {"crossing": "traffic_signals"}


def crossings(joins: Joins, placement: Placement, sources: np.ndarray, mode: str) -> list[tuple[Way, Basis]]:
    """The crossings that land on both sides with nothing in their way, and the basis of each."""
    if not (found := sites(joins, placement, mode)):
        return []
    stations, node_tags = joins.stations, joins.splicer.survey.node_tags
    landings = Landings(found, joins, placement)
    public = {node for way in stations.streets if is_public(way.tags) for node in way.nodes}
    sides = stations.side[landings.station].reshape(-1, 2)
    tagged = ((sources[sides] == TAGGED).any(axis=1) | (mode == TAGGED)).tolist()
    streets = (sides[:, 0] // 2).tolist()

    @cache
    def tags_of(street: int, mapped: bool, public: bool, lit: bool) -> Tags:
        tags = crossing_tags(stations.streets[street].tags, mapped=mapped, public=public)
        return tags | _WITH_LIGHTS if lit else tags

    drawn: dict[frozenset[str], tuple[Way, Basis]] = {}
    for k in np.flatnonzero(landings.complete(_unobstructed(found, landings, joins))).tolist():
        site, street = found[k], stations.streets[streets[k]]
        mapped, junction = site.basis is Basis.MAPPED, node_tags.get(site.node, {})
        lit = not mapped and junction.get("highway") == "traffic_signals"
        middle = [site.node] if site.through else []
        if site.basis is not Basis.MINOR and not site.through:
            middle = [
                _on_street(joins, site, junction if mapped else {"highway": "crossing", **_WITH_LIGHTS})
            ]
        nodes = list(dict.fromkeys([landings.node(2 * k, site), *middle, landings.node(2 * k + 1, site)]))
        source = TAGGED if mapped or (tagged[k] and site.basis is Basis.MINOR) else ASSUMED
        tags = tags_of(streets[k], mapped, site.node in public and not site.through, lit)
        if site.basis is Basis.SIGNALS:
            tags = {**tags, AT_LIGHTS: "yes"}
        if len(nodes) > 1:
            way = Way(f"{street.label}X", nodes, tags, street.osm_way, source)
            drawn.setdefault(frozenset((nodes[0], nodes[-1])), (way, site.basis))
    return list(drawn.values())


def _on_street(joins: Joins, site: Site, tags: Tags) -> str:
    """A new node of the street, for a crossing that the map has on the junction's own node."""
    stations, station = joins.stations, site.stations[0]
    half = stations.half[station]
    fraction = float(stations.along_m[station] / max(stations.panel_m[stations.half_panel[half]], 1e-9))
    ends = joins.drawn.ends[stations.halves.edge[half]]
    return joins.splicer.node_on(
        ends, 1 - fraction if stations.halves.backward[half] else fraction, 0.0, tags
    )


def _unobstructed(found: list[Site], landings: Landings, joins: Joins) -> Bools:
    """Whether each crossing meets no other street and no wall. Only a mapped one may meet tracks."""
    drawn, count = joins.drawn, len(found)
    bent = np.array([site.through or site.basis is not Basis.MINOR for site in found])
    ends = landings.point.reshape(-1, 2, 2)
    middles = np.where(bent[:, None], landings.middle[::2], ends[:, 1])
    starts, stops = np.vstack([ends[:, 0], middles]), np.vstack([middles, ends[:, 1]])
    roles = (Role.STREET, Role.RAIL, Role.FENCE, Role.BUILDING, Role.STEPS)
    hits = drawn.in_the_way(starts, stops, np.tile(landings.layer[::2], 2), *roles)
    site, role = hits.query % count, drawn.role[hits.edge]
    minor = np.zeros(len(drawn.ways) + 1, dtype=bool)
    minor[: len(joins.stations.streets)] = joins.stations.by_side(lambda tags, _: is_minor(tags))[::2]
    own = (role == Role.STREET) & minor[drawn.owner[hits.edge]] & ~bent[site]
    allowed = own | ((role == Role.RAIL) & landings.mapped[2 * site])
    crosses_one = bent | (np.bincount(site[own], minlength=count) > 0)
    own_m = hits.distance[own]
    first_m, last_m = np.full(count, np.inf), np.zeros(count)
    np.minimum.at(first_m, site[own], own_m)
    np.maximum.at(last_m, site[own], own_m)
    crosses_one &= last_m - first_m < PARAMS.tolerance_m
    apart = lengths(ends[:, 1] - ends[:, 0]) > PARAMS.snap_m
    return (np.bincount(site[~allowed], minlength=count) == 0) & crosses_one & apart
