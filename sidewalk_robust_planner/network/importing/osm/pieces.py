"""Cutting ways into the pieces that become segments."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from sidewalk_robust_planner.network.importing.osm.tags import (
    FULL_KERB_M,
    has_signal,
    is_road,
    kerb_m,
    kind,
    marks_a_crossing,
)
from sidewalk_robust_planner.network.importing.survey import Tags, Way
from sidewalk_robust_planner.network.joining import Position
from sidewalk_robust_planner.network.mending import distinct

LONGEST_CROSSING_M = 35.0


@dataclass(slots=True)
class Piece:
    """A stretch of a way between two junctions, barriers or ends.

    A place on it is a node's number, plus the share of the step to the next node.
    """

    id: str
    way: Way
    nodes: Sequence[str]
    points: list[Position]
    kind: str
    signal: str = ""
    crosses: str = ""
    button: bool = False
    refusal: str = ""
    """Why the robot cannot use this crossing, if it cannot."""

    @property
    def ends(self) -> tuple[str, str]:
        return self.nodes[0], self.nodes[-1]

    @property
    def length_m(self) -> float:
        return sum(map(math.dist, self.points, self.points[1:]))

    @property
    def along_m(self) -> list[float]:
        """The distance to each node."""
        return list(accumulate(map(math.dist, self.points, self.points[1:]), initial=0.0))

    def metres_to(self, place: float) -> float:
        tail = math.floor(place)
        return self.along_m[tail] + math.dist(self.points[tail], self.point_at(place))

    def place_at(self, along_m: float) -> float:
        """A place within 5 cm of a node is that node, unless it is an end."""
        along = self.along_m
        place = float(np.interp(along_m, along, range(len(along))))
        return (
            round(place)
            if 0 < round(place) < len(along) - 1 and abs(along[round(place)] - along_m) < 0.05
            else place
        )

    def point_at(self, place: float) -> Position:
        (x0, y0), (x1, y1), share = self.points[math.floor(place)], self.points[math.ceil(place)], place % 1
        return x0 + share * (x1 - x0), y0 + share * (y1 - y0)

    def node_at(self, place: float) -> str:
        """A node between two of the map's is named after them and its centimetres from the first."""
        tail, head = math.floor(place), math.ceil(place)
        if tail == head:
            return self.nodes[tail]
        from_tail_cm = 100 * math.dist(self.points[tail], self.point_at(place))
        return f"{self.nodes[tail]}_{self.nodes[head]}_{from_tail_cm:.0f}"

    def split(self, places: Iterable[float], xy: dict[str, Position]) -> list["Piece"]:
        """Its parts between these places, with ids of their own. New nodes are entered in `xy`."""
        last = len(self.nodes) - 1
        cuts = {self.node_at(place): place for place in sorted(places) if 0 < place < last}
        if not cuts:
            return [self]
        xy.update((node, self.point_at(place)) for node, place in cuts.items())
        parts = []
        for start, stop in pairwise([0, *cuts.values(), last]):
            own = [start, *range(math.floor(start) + 1, math.ceil(stop)), stop]
            nodes, points = list(map(self.node_at, own)), list(map(self.point_at, own))
            parts.append(
                replace(self, id=f"{self.way.label}:{nodes[0]}-{nodes[-1]}", nodes=nodes, points=points)
            )
        return parts

    def shorten(self, end: int, by_m: float, xy: dict[str, Position]) -> None:
        """Take `by_m` off end 0 or -1. It keeps its id, and gets an end node of its own in `xy`."""
        node = f"{self.nodes[end]}@{self.id}"
        part = self.split([self.place_at(self.length_m - by_m if end else by_m)], {})[0 if end else -1]
        self.nodes, self.points = [*part.nodes[:-1], node] if end else [node, *part.nodes[1:]], part.points
        xy[node] = part.points[end]


def junctions(ways: Iterable[Way]) -> set[str]:
    """The nodes that ways pass more than once between them."""
    return {node for node, visits in Counter(n for way in ways for n in way.nodes).items() if visits > 1}


def cut(
    ways: Iterable[Way],
    stops: Collection[str],
    node_tags: Mapping[str, Tags],
    xy: Mapping[str, Position],
    *,
    labels_are_ids: bool,
) -> list[Piece]:
    """The ways cut at `stops`. An id names the way and the two ends, whatever else the map holds."""
    pieces = []
    for way in ways:
        sort = kind(way.tags)
        for nodes in _stretches(way.nodes, stops, node_tags, xy):
            whole = labels_are_ids and len(nodes) == len(way.nodes) and sort != "square"
            name = way.label if whole else f"{way.label}:{nodes[0]}-{nodes[-1]}"
            pieces.append(Piece(name, way, nodes, [xy[node] for node in nodes], sort))
    _find_crossings(pieces, node_tags)
    for piece, own in zip(pieces, distinct([piece.id for piece in pieces]), strict=True):
        piece.id = own
    return pieces


def _stretches(
    nodes: Sequence[str], stops: Collection[str], node_tags: Mapping[str, Tags], xy: Mapping[str, Position]
) -> Iterator[Sequence[str]]:
    places = [0]
    light = None
    for place, node in enumerate(nodes[1:], 1):
        if node in node_tags and has_signal(node_tags[node]):
            # A segment has one wait, so two lights a block apart need a segment each.
            far = light is not None and math.dist(xy[nodes[light]], xy[node]) > LONGEST_CROSSING_M
            if far and light is not None and places[-1] <= light < place - 1:
                places.append(light + 1)
            light = place
        if node in stops or place == len(nodes) - 1:
            places.append(place)
    for start, stop in pairwise(places):
        if nodes[start] == nodes[stop]:
            yield nodes[start : (start + stop) // 2 + 1]
            start = (start + stop) // 2
        yield nodes[start : stop + 1]


def _find_crossings(pieces: list[Piece], node_tags: Mapping[str, Tags]) -> None:
    """Many crossings are drawn as plain footways, with only the node on the road tagged.

    A footway that merely touches the node of a crossing that is already whole is not one.
    """
    steps = Counter(n for p in pieces if p.kind == "crossing" for step in pairwise(p.nodes) for n in step)
    # A node on a full kerb is at the road's edge, whatever else it says.
    on_roads = {
        node
        for node, tags in node_tags.items()
        if marks_a_crossing(tags) and steps[node] < 2
        if tags.get("barrier") != "kerb" or kerb_m(tags) < FULL_KERB_M
    }
    for piece in pieces:
        plain = piece.kind in ("footway", "path") and not is_road(piece.way.tags)
        if plain and not on_roads.isdisjoint(piece.nodes) and piece.length_m <= LONGEST_CROSSING_M:
            piece.kind = "crossing"
