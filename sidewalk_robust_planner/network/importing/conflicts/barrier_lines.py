"""Fences, walls and kerbs that are drawn as lines: they stop a way that passes from one side to the other."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from sidewalk_robust_planner.network.importing.conflicts.intersections import Intersection, Lines
from sidewalk_robust_planner.network.importing.osm.pieces import Piece
from sidewalk_robust_planner.network.importing.osm.rules import barrier_line_refusal, node_refusal
from sidewalk_robust_planner.network.importing.osm.tags import kerb_m, kerb_type, layer
from sidewalk_robust_planner.network.importing.survey import Tags, Way
from sidewalk_robust_planner.network.joining import Position
from sidewalk_robust_planner.network.robot import Robot

OPENING_REACH_M = 1.5
"""A gate or a kerb ramp this near to where a way crosses the line is the one that the way uses."""
_CROSSING_REACH_M = 15.0
"""From a kerb to the node on the road's centre line, whose kerb tag speaks for both sides."""


class Stops(NamedTuple):
    """Pieces that end wherever a barrier line stops them."""

    pieces: list[Piece]
    blocked: dict[str, str]
    """The reason at each such node."""
    severed: set[str]
    """Those at which a single way crosses the line, so that nothing may pass alongside."""


def with_kerb_lines(node_tags: Mapping[str, Tags], barriers: Sequence[Way]) -> dict[str, Tags]:
    """The tags, with a kerb line's type or height on each of its nodes that gives none of its own."""
    merged = dict(node_tags)
    kerbs = [
        (way, found)
        for way in barriers
        if way.tags.get("barrier") == "kerb"
        if (found := kerb_type(way.tags))
    ]
    for way, found in sorted(kerbs, key=lambda kerb: kerb_m(kerb[1])):
        for node in way.nodes:
            own = node_tags.get(node, {})
            if not kerb_type(own) and own.get("barrier") != "entrance":
                # On a kerb, `access` would be taken to mean vehicles.
                merged[node] = {**({} if "access" in own else {"barrier": "kerb"}), **own, **found}
    return merged


def stop_at_lines(
    pieces: Sequence[Piece],
    barriers: Lines,
    node_tags: Mapping[str, Tags],
    xy: dict[str, Position],
    robot: Robot,
) -> Stops:
    """Cut the pieces where they pass through a barrier line with no opening. New nodes go in `xy`."""
    found = [
        one
        for one in barriers.intersections(pieces)
        if _faces(one, pieces[one.piece], barriers.ways[one.line])
    ]
    cuts: dict[int, dict[float, str]] = defaultdict(dict)
    blocked, severed = {}, set()
    for one, alone in _passages(found, pieces, barriers):
        piece = pieces[one.piece]
        if reason := _refusal(one, piece, barriers, node_tags, robot):
            node = piece.node_at(one.place)
            blocked[node] = cuts[one.piece][one.place] = reason
            severed |= {node} if alone else set()
    parts = [part for index, piece in enumerate(pieces) for part in piece.split(cuts.get(index, ()), xy)]
    return Stops(parts, blocked, severed)


def _faces(one: Intersection, piece: Piece, barrier: Way) -> bool:
    """Whether the barrier stands in the piece's way, if the piece passes it."""
    kind, tags = barrier.tags.get("barrier", ""), piece.way.tags
    if "wall" in kind or kind == "cliff":
        # A tunnel's mouth and a bridge's abutment are in a wall.
        at_its_end = piece.node_at(one.place) in (piece.way.nodes[0], piece.way.nodes[-1])
        return tags.get("tunnel") != "building_passage" and not (
            at_its_end and layer(tags) != layer(barrier.tags)
        )
    return True


def _passages(
    found: Sequence[Intersection], pieces: Sequence[Piece], barriers: Lines
) -> Iterator[tuple[Intersection, bool]]:
    """The intersections that lead to the other side, and whether one way does so by itself.

    Ways may run along a line for some nodes, so the sides are gathered over each such stretch.
    """
    stretches = DisjointSet()
    leaving: list[tuple[Intersection, tuple[int, str], bool]] = []
    lined_squares = set()
    for one in found:
        piece, place = pieces[one.piece], int(one.place)
        if place != one.place:
            if _arms(one, barriers):
                yield one, True
            continue
        node = piece.nodes[place]
        stretches.add(here := (one.line, node))
        along = {other for _, other in barriers.neighbours(node)}
        for near in (near for near in (place - 1, place + 1) if 0 <= near < len(piece.nodes)):
            if piece.nodes[near] in along:
                stretches.add((one.line, piece.nodes[near]))
                stretches.merge(here, (one.line, piece.nodes[near]))
                lined_squares |= {here} if piece.kind == "square" else set()
            elif arms := _arms(one, barriers):
                leaving.append((one, here, _on_the_left(piece.points[near], piece.points[place], *arms)))
    labels: dict[tuple[object, bool], set[str]] = defaultdict(set)
    for one, here, left in leaving:
        labels[stretches[here], left].add(pieces[one.piece].way.label)
    for one, here, left in leaving:
        piece, opposite = pieces[one.piece], labels[stretches[here], not left]
        if opposite or (here in lined_squares and piece.kind != "square"):
            yield one, piece.way.label in opposite


def _arms(one: Intersection, barriers: Lines) -> tuple[Position, Position] | None:
    """The barrier's points before and after the intersection, or None where it ends there."""
    points, nodes = barriers.points[one.line], barriers.ways[one.line].nodes
    before, after = math.ceil(one.line_place) - 1, math.floor(one.line_place) + 1
    if before >= 0 and after < len(points):
        return points[before], points[after]
    inward = after if before < 0 else before
    for line, other in barriers.neighbours(nodes[int(one.line_place)]):
        if other != nodes[inward]:
            beyond = barriers.points[line][barriers.ways[line].nodes.index(other)]
            return (beyond, points[inward]) if before < 0 else (points[inward], beyond)
    return None


def _on_the_left(point: Position, corner: Position, before: Position, after: Position) -> bool:
    own, back, ahead = (math.atan2(y - corner[1], x - corner[0]) for x, y in (point, before, after))
    return (own - ahead) % math.tau < (back - ahead) % math.tau


def _refusal(
    one: Intersection, piece: Piece, barriers: Lines, node_tags: Mapping[str, Tags], robot: Robot
) -> str | None:
    """An opening that is mapped at the place decides, and otherwise the line does."""
    barrier, point = barriers.ways[one.line], piece.point_at(one.place)
    is_kerb = barrier.tags.get("barrier") == "kerb"
    places = [*zip(piece.nodes, piece.points, strict=True)]
    places += [] if one.shared else zip(barrier.nodes, barriers.points[one.line], strict=True)
    near = sorted((math.dist(point, place), node) for node, place in places if node in node_tags)
    for distance_m, node in near:
        tags = node_tags[node]
        if is_kerb and not kerb_type(barrier.tags) and tags.get("highway") == "crossing" and kerb_type(tags):
            opens = distance_m <= _CROSSING_REACH_M
        else:
            opens = distance_m <= OPENING_REACH_M and _is_opening(tags, is_kerb)
        if opens:
            return node_refusal(tags, robot)
    if is_kerb and not kerb_type(barrier.tags) and piece.kind == "crossing" and kerb_type(piece.way.tags):
        return None
    return barrier_line_refusal(barrier.tags, robot)


def _is_opening(tags: Tags, in_a_kerb: bool) -> bool:
    if in_a_kerb:
        return bool(kerb_type(tags)) or tags.get("barrier") == "entrance" or tags.get("wheelchair") == "yes"
    return tags.get("barrier", "kerb") != "kerb" or "door" in tags or tags.get("entrance", "no") != "no"
