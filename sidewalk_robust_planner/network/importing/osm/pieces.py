"""Cutting ways into the pieces that become segments."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sidewalk_robust_planner.network.importing.osm.tags import has_signal, kind
from sidewalk_robust_planner.network.importing.survey import Tags, Way
from sidewalk_robust_planner.network.joining import Position
from sidewalk_robust_planner.network.mending import distinct

LONGEST_CROSSING_M = 35.0


@dataclass(slots=True)
class Piece:
    """A stretch of a way between two junctions, barriers or ends."""

    id: str
    way: Way
    nodes: Sequence[str]
    points: list[Position]
    kind: str
    signal: str = ""

    @property
    def ends(self) -> tuple[str, str]:
        return self.nodes[0], self.nodes[-1]

    @property
    def length_m(self) -> float:
        return sum(map(math.dist, self.points, self.points[1:]))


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
    on_roads = {node for node, tags in node_tags.items() if _marks_a_crossing(tags) and steps[node] < 2}
    for piece in pieces:
        plain = piece.kind in ("footway", "path")
        if plain and not on_roads.isdisjoint(piece.nodes) and piece.length_m <= LONGEST_CROSSING_M:
            piece.kind = "crossing"


def _marks_a_crossing(tags: Tags) -> bool:
    return tags.get("highway") == "crossing" or "crossing" in tags or has_signal(tags)
