"""Adding nodes to a survey, and putting them into the ways that it has."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from sidewalk_robust_planner.network.importing.survey import Survey, Tags
from sidewalk_robust_planner.network.joining import Position


class Splicer:
    """Collects nodes on edges, so that indexes of those edges stay true until `apply`."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self._between: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)

    def new_node(self, name: str, point: Position, tags: Tags | None = None) -> str:
        """A node at `point`. A name that is taken gets a number after it."""
        node, count = name, 1
        while node in self.survey.points:
            count += 1
            node = f"{name}.{count}"
        self.survey.points[node] = point
        if tags:
            self.survey.node_tags[node] = tags
        return node

    def node_on(self, ends: tuple[str, str], fraction: float, snap_m: float, tags: Tags | None = None) -> str:
        """An untagged node of an edge within `snap_m` of a place on it, or else a new one there."""
        if fraction in (0, 1) and not tags:
            return ends[int(fraction)]
        tail, head = (self.survey.points[node] for node in ends)
        length_m = math.dist(tail, head)
        known = (*zip(ends, (0.0, 1.0), strict=True), *self._between.get(ends, {}).items())
        for node, at in sorted(known, key=lambda each: abs(each[1] - fraction)):
            apart_m = abs(at - fraction) * length_m
            if apart_m <= snap_m and not tags and (node not in self.survey.node_tags or apart_m < 1e-3):
                return node
        point = (tail[0] + fraction * (head[0] - tail[0]), tail[1] + fraction * (head[1] - tail[1]))
        node = self.new_node(f"{ends[0]}+{fraction * length_m:.0f}", point, tags)
        self.insert(ends, fraction, node)
        return node

    def insert(self, ends: tuple[str, str], fraction: float, node: str) -> None:
        """Have every way along an edge pass through `node`."""
        if node not in ends:
            self._between[ends][node] = fraction
            self._between[ends[::-1]][node] = 1 - fraction

    def apply(self) -> None:
        """Rewrite the survey's ways and areas with the collected nodes."""
        survey, touched = self.survey, {tail for tail, _ in self._between}
        survey.ways = [
            way if touched.isdisjoint(way.nodes) else way._replace(nodes=self._spliced(way.nodes))
            for way in survey.ways
        ]
        survey.areas = [area._replace(outer=list(map(self._spliced, area.outer))) for area in survey.areas]
        self._between.clear()

    def _spliced(self, nodes: Sequence[str]) -> list[str]:
        longer = list(nodes[:1])
        for ends in pairwise(nodes):
            if between := self._between.get(ends):
                longer += sorted(between, key=between.__getitem__)
            longer.append(ends[1])
        return longer
