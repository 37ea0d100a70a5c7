"""Drawing a crossing at each site, from the sidewalk on one side to the sidewalk or refuge on the other."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.network.importing.sidewalks.edges import Edges, Hits, dot, lengths
from sidewalk_robust_planner.network.importing.sidewalks.links.crossing_sites import Site
from sidewalk_robust_planner.network.importing.sidewalks.links.joins import Joins
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.placement import Placement
from sidewalk_robust_planner.network.importing.sidewalks.roadside import Role, WayEdges
from sidewalk_robust_planner.network.importing.sidewalks.sides import (
    ASSUMED,
    TAGGED,
    crossing_tags,
    is_bare,
    is_minor,
    is_public,
)
from sidewalk_robust_planner.network.importing.survey import Way

_NONE, _DERIVED, _DRAWN, _REFUGE, _PATH = range(5)
_LANDING_M = 2.5
"""How far a crossing's end may be from its estimated place, to share a node or to reach a path."""
_CORNER_M = 4.5
"""A junction's crossing that lands this near a corner goes to the corner."""


class _Landings:
    """Where crossings end: rows 2k and 2k + 1 are the two sides of site k."""

    def __init__(self, sites: list[Site], joins: Joins, placement: Placement) -> None:
        self._joins, stations = joins, joins.stations
        self.station = station = np.array([site.stations for site in sites]).reshape(-1)
        self.layer = joins.drawn.layer[stations.halves.edge[stations.half[station]]]
        self.mapped = np.repeat([site.mapped for site in sites], 2)
        nodes = np.repeat([joins.splicer.survey.points[site.node] for site in sites], 2, axis=0)
        self.middle = np.where(
            np.repeat([s.through for s in sites], 2)[:, None], nodes, stations.centre[station]
        )
        self._normal = stations.axis[station, ::-1] * [1, -1]
        self.point = self.middle + self._normal * placement.offset_m[station, None]
        self.on, self._edge = np.zeros((2, len(station)), dtype=int)
        self._fraction = np.zeros(len(station))
        self._refuges: dict[int, str] = {}

        by_path = [2 * k + site.drawn_side for k, site in enumerate(sites) if site.drawn_side >= 0]
        self.on[by_path], self.point[by_path] = _PATH, self.middle[by_path]
        self._bare = stations.by_side(is_bare)[stations.side[station]] & ~self.mapped
        doubled = placement.doubled[station]
        self._land(joins.derived, _DERIVED, np.where(doubled, 0, PARAMS.join_m))
        self._land(
            joins.drawn, _DRAWN, np.where(doubled, PARAMS.sidewalk_reach_m, _LANDING_M * (1 + self.mapped))
        )
        self._land(joins.derived, _DERIVED, np.full(len(station), PARAMS.join_m))
        self._share_refuges(np.flatnonzero((self.on == _NONE) & (placement.median[station] | self.mapped)))

    def node(self, row: int, site: Site) -> str:
        """The node of a landing, made when it is first needed."""
        joins, on, edge, fraction = (
            self._joins,
            self.on[row],
            int(self._edge[row]),
            float(self._fraction[row]),
        )
        if on == _DERIVED:
            return joins.splicer.node_on(joins.derived.ends[edge], fraction, PARAMS.snap_m)
        if on == _DRAWN:
            return joins.entrances.join(edge, fraction, PARAMS.snap_m)
        if on == _REFUGE and edge not in self._refuges:
            self._refuges[edge] = joins.splicer.new_node(f"{site.node}M", tuple(self.point[row].tolist()))
        return self._refuges[edge] if on == _REFUGE else site.node

    def _land(self, index: WayEdges, on: int, reach_m: Floats) -> None:
        rows = np.flatnonzero((self.on == _NONE) & (reach_m > 0))
        hits = index.near(self.point[rows], reach_m.max())
        row = rows[hits.query]
        usable = index.plays(Role.SIDEWALK, Role.PATH)[hits.edge] & (
            index.layer[hits.edge] == self.layer[row]
        )
        # A path beyond a side with no sidewalk is behind a verge or a bank, and a ramp is on another level.
        paths = np.flatnonzero(usable & (index.role[hits.edge] == Role.PATH))
        level = [self._joins.entrances.on_the_level(edge) for edge in hits.edge[paths].tolist()]
        usable[paths] = np.array(level, dtype=bool) & ~self._bare[row[paths]]
        beside = dot(index.places(hits) - self.middle[row], self._normal[row]) > PARAMS.least_offset_m - 0.5
        hits = hits.where(usable & beside & (hits.distance <= reach_m[row])).firsts()
        row = rows[hits.query]
        if on == _DERIVED:
            hits = _to_corners(index, hits, np.where(self.mapped[row], _LANDING_M, _CORNER_M))
        self.on[row], self._edge[row], self._fraction[row] = on, hits.edge, hits.fraction
        self.point[row] = index.places(hits)

    def _share_refuges(self, rows: Ints) -> None:
        """Two crossings that end on the same median or island, near each other, meet there."""
        block, points = self._joins.stations.block[self.station[rows]], self.point[rows]
        hits = Edges(points, points).near(points, PARAMS.median_m - 2 * PARAMS.least_offset_m)
        one, other = rows[hits.query], rows[hits.edge]
        facing = dot(self._normal[one], self._normal[other]) < 0.3
        hits = hits.where((block[hits.query] == block[hits.edge]) & (one // 2 != other // 2) & facing)
        for pair in np.c_[rows[hits.query], rows[hits.edge]][
            np.argsort(hits.distance.round(4), kind="stable")
        ]:
            free, met = pair[self.on[pair] == _NONE], pair[self.on[pair] != _NONE]
            self.point[free] = (
                self.point[met[0]]
                if len(met)
                else self.middle[pair].mean(axis=0) / 2 + self.point[pair].mean(axis=0) / 2
            )
            self._edge[free] = self._edge[met[0]] if len(met) else pair[0]
            self.on[free] = _REFUGE

    def lone_refuges(self, drawn: Bools) -> Bools:
        """The sites whose refuge no other of the `drawn` sites reaches."""
        refuge = self.on == _REFUGE
        counts = np.bincount(self._edge[refuge & np.repeat(drawn, 2)], minlength=len(self.on))
        return (refuge & (counts[self._edge * refuge] < 2)).reshape(-1, 2).any(axis=1)


def _to_corners(derived: WayEdges, hits: Hits, reach_m: Floats) -> Hits:
    """The hits, each moved to the end of its sidewalk if that is within reach."""
    first = np.searchsorted(derived.owner, derived.owner[hits.edge])
    last = np.searchsorted(derived.owner, derived.owner[hits.edge], "right") - 1
    behind_m = derived.along_m[hits.edge] + hits.fraction * derived.length_m[hits.edge]
    ahead_m = derived.along_m[last] + derived.length_m[last] - behind_m
    near, onward = np.minimum(behind_m, ahead_m) < reach_m, ahead_m < behind_m
    edge = np.where(near, np.where(onward, last, first), hits.edge)
    return hits._replace(edge=edge, fraction=np.where(near, onward, hits.fraction))


def crossings(
    sites: list[Site], joins: Joins, placement: Placement, sources: np.ndarray, mode: str
) -> Iterator[Way]:
    """The crossings that land on both sides with nothing in their way."""
    if not sites:
        return
    stations, splicer = joins.stations, joins.splicer
    landings = _Landings(sites, joins, placement)
    possible = (landings.on != _NONE).reshape(-1, 2).all(axis=1) & _unobstructed(sites, landings, joins)
    possible &= ~landings.lone_refuges(possible)
    public = {node for way in stations.streets if is_public(way.tags) for node in way.nodes}
    sides = stations.side[landings.station].reshape(-1, 2).tolist()
    tags_of: dict[tuple[int, bool, bool], dict[str, str]] = {}
    tagged = ((sources[sides] == TAGGED).any(axis=1) | (mode == TAGGED)).tolist()
    for k in np.flatnonzero(possible).tolist():
        site, street = sites[k], stations.streets[sides[k][0] // 2]
        key = sides[k][0] // 2, site.mapped, site.node in public and not site.through
        tags = tags_of[key] = tags_of.get(key) or crossing_tags(street.tags, mapped=key[1], public=key[2])
        junction = splicer.survey.node_tags.get(site.node, {})
        middle = [site.node] if site.through else []
        if site.mapped and not site.through:
            half = stations.half[site.stations[0]]
            fraction = stations.along_m[site.stations[0]] / stations.panel_m[stations.half_panel[half]]
            ends = joins.drawn.ends[stations.halves.edge[half]][
                :: -1 if stations.halves.backward[half] else 1
            ]
            middle = [splicer.node_on(ends, float(fraction), 0.0, junction)]
        elif not site.mapped and junction.get("highway") == "traffic_signals":
            tags = {**tags, "crossing": "traffic_signals"}
        nodes = list(dict.fromkeys([landings.node(2 * k, site), *middle, landings.node(2 * k + 1, site)]))
        source = TAGGED if site.mapped or tagged[k] else ASSUMED
        if len(nodes) > 1:
            yield Way(f"{street.label}X", nodes, tags, street.osm_way, source)


def _unobstructed(sites: list[Site], landings: _Landings, joins: Joins) -> Bools:
    """Whether each crossing meets no other street and no wall. Only a mapped one may meet tracks."""
    drawn, through = joins.drawn, np.array([site.through or site.mapped for site in sites])
    ends = landings.point.reshape(-1, 2, 2)
    middles = np.where(through[:, None], landings.middle[::2], ends[:, 1])
    starts, stops = np.vstack([ends[:, 0], middles]), np.vstack([middles, ends[:, 1]])
    roles = (Role.STREET, Role.RAIL, Role.FENCE, Role.BUILDING, Role.STEPS)
    hits: Hits = drawn.in_the_way(starts, stops, np.tile(landings.layer[::2], 2), *roles)
    site, role = hits.query % len(sites), drawn.role[hits.edge]
    minor = np.zeros(len(drawn.ways) + 1, dtype=bool)
    minor[: len(joins.stations.streets)] = joins.stations.by_side(lambda tags, _: is_minor(tags))[::2]
    own = (role == Role.STREET) & minor[drawn.owner[hits.edge]] & ~through[site]
    allowed = own | ((role == Role.RAIL) & landings.mapped[2 * site])
    crosses_one = np.bincount(site[own], minlength=len(sites)) <= 1
    apart = lengths(ends[:, 1] - ends[:, 0]) > PARAMS.snap_m
    return (np.bincount(site[~allowed], minlength=len(sites)) == 0) & crosses_one & apart
