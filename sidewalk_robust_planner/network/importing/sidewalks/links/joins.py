"""Joining derived sidewalks to the drawn ways that they meet, and drawn sidewalks over driveways."""

from collections.abc import Iterator

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.network.importing.sidewalks.edges import Edges, Hits, dot, lengths
from sidewalk_robust_planner.network.importing.sidewalks.links.entrances import Entrances
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.placement import Placement
from sidewalk_robust_planner.network.importing.sidewalks.roadside import WALKWAYS, Role, WayEdges
from sidewalk_robust_planner.network.importing.sidewalks.splicing import Splicer
from sidewalk_robust_planner.network.importing.sidewalks.stations import Stations
from sidewalk_robust_planner.network.importing.sidewalks.tracing import LooseEnd
from sidewalk_robust_planner.network.importing.survey import Way

_SAME_M = 0.25
_SHORT_OF_M = 4.0
"""A path that stops this near a sidewalk was drawn up to its edge."""


class Joins:
    """The links between `derived` sidewalks and the drawn ways of the stations' roadside."""

    def __init__(self, stations: Stations, derived: WayEdges, splicer: Splicer) -> None:
        self.stations, self.drawn, self.derived, self.splicer = stations, stations.roadside, derived, splicer
        self.entrances = Entrances(self.drawn, stations.halves.nodes, splicer)
        self._joined: list[str] = []

    def where_they_cross(self) -> None:
        """Give a sidewalk a node in common with each path and driveway that it passes over."""
        drawn, derived = self.drawn, self.derived
        hits = drawn.crossed(derived.tails, derived.heads)
        hits = hits.where(drawn.plays(*WALKWAYS, Role.DRIVEWAY)[hits.edge])
        hits = hits.where(drawn.layer[hits.edge] == derived.layer[hits.query])
        for own, edge, fraction, along_m in zip(*(column.tolist() for column in hits), strict=True):
            if self.entrances.on_the_level(edge):
                ends, length_m = derived.ends[own], derived.length_m[own]
                vertex = ends[0] if along_m < _SAME_M else ends[1] if along_m > length_m - _SAME_M else None
                self._joined.append(self.entrances.join(edge, fraction, 0.0, vertex))
                self.splicer.insert(ends, along_m / length_m, self._joined[-1])

    def from_loose_ends(self, ends: list[LooseEnd], placement: Placement) -> Iterator[Way]:
        """A link from each end of a derived sidewalk to the drawn way that takes over from it."""
        if not ends:
            return
        drawn, stations = self.drawn, self.stations
        points = self._points([end.node for end in ends])
        pairs = np.array([(end.station, end.beyond) for end in ends])
        layers = drawn.layer[stations.halves.edge[stations.half[pairs]]]
        reach_m = np.where(placement.doubled[pairs[:, 1]], PARAMS.sidewalk_reach_m + 2, PARAMS.join_m)
        hits = drawn.near(points, reach_m.max())
        level = (drawn.layer[hits.edge, None] == layers[hits.query]).any(axis=1)
        walked = drawn.plays(Role.SIDEWALK, Role.PATH, Role.STEPS, Role.CROSSING)[hits.edge]
        hits = hits.where(level & walked & (hits.distance < reach_m[hits.query]))
        # A way that leads on to the centre line must not be met in the carriageway.
        last = pairs[hits.query, 0]
        offset_m = dot(drawn.places(hits) - stations.centre[last], stations.axis[last, ::-1] * [1, -1])
        hits = hits.where(offset_m > 0.8 * np.minimum(placement.kerb_m, placement.offset_m)[last])
        hits = self._reachable(hits, drawn, points, layers[:, 0]).firsts()
        sidewalk_at = {way.nodes[end]: way for way in self.derived.ways for end in (0, -1)}
        for query, edge, fraction, _ in zip(*(column.tolist() for column in hits), strict=True):
            node = ends[query].node
            if self.entrances.on_the_level(edge) or drawn.role[edge] == Role.SIDEWALK or fraction in (0, 1):
                self._joined.append(self.entrances.join(edge, fraction, PARAMS.snap_m))
                if self._joined[-1] != node:
                    yield sidewalk_at[node]._replace(nodes=[node, self._joined[-1]])

    def from_path_ends(self) -> Iterator[Way]:
        """A link from each drawn way that stops just short of a derived sidewalk."""
        nodes, edges = self._free_ends(self.drawn.plays(*WALKWAYS))
        points, layers = self._points(nodes), self.drawn.layer[edges]
        joined = self._points(self._joined)
        served = Edges(joined, joined).near(points, _SHORT_OF_M + 1).query
        hits = self.derived.near(points, _SHORT_OF_M)
        hits = hits.where(
            (self.derived.layer[hits.edge] == layers[hits.query]) & ~np.isin(hits.query, served)
        )
        hits = self._reachable(hits, self.derived, points, layers).firsts()
        for query, edge, fraction, _ in zip(*(column.tolist() for column in hits), strict=True):
            if self.splicer.survey.node_tags.get(nodes[query], {}).get("noexit") != "yes":
                node = self.splicer.node_on(self.derived.ends[edge], fraction, PARAMS.snap_m)
                yield self.derived.way_of(edge)._replace(nodes=[node, nodes[query]])

    def over_driveways(self, source: str) -> Iterator[Way]:
        """A link between each two drawn ends that face each other across a driveway."""
        drawn = self.drawn
        nodes, edges = self._free_ends(drawn.plays(Role.SIDEWALK, Role.PATH))
        points = self._points(nodes)
        heading = 2 * points - drawn.tails[edges] - drawn.heads[edges]
        heading /= np.maximum(lengths(heading), 1e-9)[:, None]
        one, other, _, gap_m = Edges(points, points).near(points, PARAMS.driveway_m)
        gap = points[other] - points[one]
        facing = np.minimum(dot(gap, heading[one]), -dot(gap, heading[other])) > 0.5 * gap_m
        facing &= (one < other) & (drawn.layer[edges[one]] == drawn.layer[edges[other]])
        one, other, gap_m = one[facing], other[facing], gap_m[facing]
        hits = drawn.crossed(points[one], points[other])
        hits = hits.where(drawn.role[hits.edge] == Role.DRIVEWAY).firsts()
        hits = hits.where(drawn.clear(points[one], points[other], drawn.layer[edges[one]])[hits.query])
        for query, edge, fraction, _ in zip(*(column.tolist() for column in hits), strict=True):
            way = drawn.way_of(edges[one[query]])
            middle = self.entrances.join(edge, fraction, _SAME_M)
            link = list(dict.fromkeys([nodes[one[query]], middle, nodes[other[query]]]))
            tags = {key: value for key, value in way.tags.items() if key != "area"}
            yield Way(f"{way.label}D", link, {**tags, "footway": "sidewalk"}, way.osm_way, source)

    def _free_ends(self, wanted: Bools) -> tuple[list[str], np.ndarray]:
        """The nodes off the streets at which a wanted edge is the only walkway, and those edges."""
        on_streets, walkway = set(self.stations.halves.nodes), self.drawn.plays(*WALKWAYS).tolist()
        walked = {n: [e for e in edges if walkway[e]] for n, edges in self.entrances.meeting.items()}
        free = {n: e[0] for n, e in walked.items() if len(e) == 1 and wanted[e[0]] and n not in on_streets}
        return list(free), np.array(list(free.values()), dtype=int)

    def _reachable(self, hits: Hits, index: Edges, points: Floats, layers: np.ndarray) -> Hits:
        starts, stops, layers = points[hits.query], index.places(hits), layers[hits.query]
        safe = self.drawn.off_the_road(starts, layers) & self.drawn.off_the_road(stops, layers)
        return hits.where(safe & self.drawn.clear(starts, stops, layers))

    def _points(self, nodes: list[str]) -> Floats:
        return np.array([self.splicer.survey.points[node] for node in nodes]).reshape(-1, 2)
