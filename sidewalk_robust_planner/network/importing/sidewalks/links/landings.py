"""Where each crossing ends: on a derived sidewalk, on a drawn way, or on a refuge that it shares."""

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.network.importing.sidewalks.edges import Edges, Hits, dot
from sidewalk_robust_planner.network.importing.sidewalks.links.crossing_sites import Basis, Site
from sidewalk_robust_planner.network.importing.sidewalks.links.joins import Joins
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.placement import Placement
from sidewalk_robust_planner.network.importing.sidewalks.roadside import Role, WayEdges
from sidewalk_robust_planner.network.importing.sidewalks.sides import is_bare

_NONE, _DERIVED, _DRAWN, _REFUGE, _PATH = range(5)
_LANDING_M = 2.5
"""How far a crossing's end may be from its estimated place, to share a node or to reach a path."""
_CORNER_M = 4.5
"""A junction's crossing that lands this near a corner goes to the corner."""


class Landings:
    """Rows 2k and 2k + 1 are the two sides of site k."""

    def __init__(self, sites: list[Site], joins: Joins, placement: Placement) -> None:
        self._joins, stations = joins, joins.stations
        self.station = station = np.array([site.stations for site in sites]).reshape(-1)
        self.layer = joins.drawn.layer[stations.halves.edge[stations.half[station]]]
        self.mapped = np.repeat([site.basis is Basis.MAPPED for site in sites], 2)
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
        joins, on = self._joins, self.on[row]
        edge, fraction = int(self._edge[row]), float(self._fraction[row])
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
        if on == _DRAWN:
            usable &= index.off_the_road(index.places(hits), self.layer[row])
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
        pairs = np.c_[rows[hits.query], rows[hits.edge]]
        for pair in pairs[np.argsort(hits.distance.round(4), kind="stable")]:
            free, met = pair[self.on[pair] == _NONE], pair[self.on[pair] != _NONE]
            self.point[free] = self.point[met[0]] if len(met) else self.point[pair].mean(axis=0)
            self._edge[free] = self._edge[met[0]] if len(met) else pair[0]
            self.on[free] = _REFUGE

    def complete(self, wanted: Bools) -> Bools:
        """Those of the wanted sites that land on both sides, and on no refuge alone."""
        wanted = wanted & (self.on != _NONE).reshape(-1, 2).all(axis=1)
        refuge = self.on == _REFUGE
        counts = np.bincount(self._edge[refuge & np.repeat(wanted, 2)], minlength=len(self.on))
        return wanted & ~(refuge & (counts[self._edge * refuge] < 2)).reshape(-1, 2).any(axis=1)


def _to_corners(derived: WayEdges, hits: Hits, reach_m: Floats) -> Hits:
    """The hits, each moved to the end of its sidewalk if that is within reach."""
    first = np.searchsorted(derived.owner, derived.owner[hits.edge])
    last = np.searchsorted(derived.owner, derived.owner[hits.edge], "right") - 1
    behind_m = derived.along_m[hits.edge] + hits.fraction * derived.length_m[hits.edge]
    ahead_m = derived.along_m[last] + derived.length_m[last] - behind_m
    near, onward = np.minimum(behind_m, ahead_m) < reach_m, ahead_m < behind_m
    edge = np.where(near, np.where(onward, last, first), hits.edge)
    return hits._replace(edge=edge, fraction=np.where(near, onward, hits.fraction))
