"""The gates, kerbs and steps between a street and the paths that leave it, which no join may get round."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sidewalk_robust_planner.network.importing.osm.tags import names_a_kerb
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.roadside import WALKWAYS, Role, WayEdges
from sidewalk_robust_planner.network.importing.sidewalks.sides import is_barrier
from sidewalk_robust_planner.network.importing.sidewalks.splicing import Splicer
from sidewalk_robust_planner.network.importing.survey import Tags

_BESIDE_M = 0.7
"""From a join to the copy of a gate or kerb that guards it."""


class Entrances:
    """A sidewalk's estimated line may fall behind a path's gate, or in front of its kerb.

    The gate is then repeated beyond the join, and the kerb before it. A path that has steps, a bridge or a
    tunnel between itself and the street is not joined.
    """

    def __init__(self, roadside: WayEdges, street_nodes: list[str], splicer: Splicer) -> None:
        self._roadside, self._splicer, self._tags = roadside, splicer, splicer.survey.node_tags
        self._on_streets = set(street_nodes)
        self.meeting: dict[str, list[int]] = defaultdict(list)
        """The edges of walkways and driveways at each node."""
        for edge in np.flatnonzero(roadside.plays(*WALKWAYS, Role.DRIVEWAY)).tolist():
            for node in roadside.ends[edge]:
                self.meeting[node].append(edge)
        self._steps = (roadside.role == Role.STEPS).tolist()
        self._layer, self._length_m = roadside.layer.tolist(), roadside.length_m.tolist()
        self._routes: dict[int, tuple[float, list[str]]] = {}
        """For an edge that a street reaches on the level: how far it is, and the nodes up to its far end."""
        for node in filter(self.meeting.__contains__, street_nodes):
            for edge, distance_m, nodes in self._walk(node):
                if edge not in self._routes or distance_m < self._routes[edge][0]:
                    self._routes[edge] = distance_m, nodes
        changes = (
            node
            for node, edges in self.meeting.items()
            if len({(self._steps[edge], self._layer[edge]) for edge in edges}) > 1
        )
        self._ramps = {edge for node in changes for edge, _, _ in self._walk(node)} - self._routes.keys()

    def on_the_level(self, edge: int) -> bool:
        """Whether a path that passes under a sidewalk's line can be taken to meet it."""
        return edge not in self._ramps and not self._steps[edge]

    def join(self, edge: int, fraction: float, snap_m: float, node: str | None = None) -> str:
        """A node on a drawn edge, or the given one put into it, with its guards."""
        ends, guards = self._roadside.ends[edge], list(self._guards(edge))
        if guards:
            fraction = min(max(fraction, 0.02), 0.98)
        if node is None:
            fixed = guards or not self._on_streets.isdisjoint(ends)
            node = self._splicer.node_on(ends, fraction, 0.0 if fixed else snap_m)
        else:
            self._splicer.insert(ends, fraction, node)
        for toward_head, tags in guards:
            step = min(
                _BESIDE_M / max(self._length_m[edge], 1e-9), (1 - fraction if toward_head else fraction) / 2
            )
            self._splicer.node_on(ends, fraction + (step if toward_head else -step), 0.0, tags)
        return node

    def _guards(self, edge: int) -> Iterator[tuple[bool, Tags]]:
        """The tags to repeat beside a join, each with whether it goes toward the edge's head."""
        if edge not in self._routes:
            return
        *passed, far = self._routes[edge][1]
        outward = far == self._roadside.ends[edge][1]
        for tags in filter(None, map(self._tags.get, passed)):
            if is_barrier(tags):
                yield outward, tags
        if names_a_kerb(tags := self._tags.get(far, {})) and self._roadside.role[edge] != Role.SIDEWALK:
            yield not outward, tags

    def _walk(self, start: str) -> Iterator[tuple[int, float, list[str]]]:
        """The edges that begin within reach of a node, without steps or a change of layer on the way."""
        seen = {start}
        waiting: list[tuple[float, list[str], int | None]] = [(0.0, [start], None)]
        for distance_m, nodes, layer in waiting:
            for edge in self.meeting[nodes[-1]]:
                tail, head = self._roadside.ends[edge]
                other = head if tail == nodes[-1] else tail
                if other not in seen and not self._steps[edge] and layer in (None, self._layer[edge]):
                    seen.add(other)
                    yield edge, distance_m, [*nodes, other]
                    if distance_m + self._length_m[edge] < PARAMS.approach_m:
                        waiting.append(
                            (distance_m + self._length_m[edge], [*nodes, other], self._layer[edge])
                        )
