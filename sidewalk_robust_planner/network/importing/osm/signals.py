"""Which pieces make up one signalled crossing, and so share one wait."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations

from scipy.cluster.hierarchy import DisjointSet

from sidewalk_robust_planner.network.importing.osm.pieces import Piece
from sidewalk_robust_planner.network.importing.osm.tags import has_button, has_signal, is_road, kind
from sidewalk_robust_planner.network.importing.survey import Tags, Way
from sidewalk_robust_planner.network.robot import Robot

_SHARPEST_TURN = math.radians(50)
"""Two crossings that meet at a street corner turn by more than this. One that goes on turns by less."""
_LONGEST_REFUGE_M = 8.0
_MOST_AT_A_NODE = 12


def without_poles(node_tags: Mapping[str, Tags], ways: Sequence[Way]) -> dict[str, Tags]:
    """The tags, less `highway=traffic_signals` off the road: that is a push button's pole, and no wait."""
    on_roads = {n for way in ways if is_road(way.tags) or kind(way.tags) == "crossing" for n in way.nodes}
    return {
        node: {**tags, "highway": ""}
        if tags.get("highway") == "traffic_signals" and node not in on_roads
        else tags
        for node, tags in node_tags.items()
    }


def mark_signals(pieces: Sequence[Piece], node_tags: Mapping[str, Tags]) -> None:
    """Set `signal` on the pieces of each signalled crossing to the first of their ids."""
    lights = {node for node, tags in node_tags.items() if has_signal(tags)}
    on_crossings = {node for piece in pieces if piece.kind == "crossing" for node in piece.nodes}
    signalled = {i for i, piece in enumerate(pieces) if _signalled(piece, lights, on_crossings)}
    meeting: dict[str, list[tuple[int, float]]] = defaultdict(list)
    for index, piece in enumerate(pieces):
        if index in signalled or _may_cross(piece):
            (x0, y0), (x1, y1) = piece.points[0], piece.points[-1]
            meeting[piece.nodes[0]].append((index, math.atan2(y1 - y0, x1 - x0)))
            meeting[piece.nodes[-1]].append((index, math.atan2(y0 - y1, x0 - x1)))

    crossings = DisjointSet(index for leaving in meeting.values() for index, _ in leaving)
    for node, leaving in meeting.items():
        for (one, heading), (other, opposite) in combinations(leaving[:_MOST_AT_A_NODE], 2):
            straight_on = abs(abs(heading - opposite) - math.pi) < _SHARPEST_TURN
            on_the_road = node in lights and {one, other} == signalled.intersection(i for i, _ in leaving)
            both_cross = _may_cross(pieces[one]) and _may_cross(pieces[other])
            if on_the_road or (straight_on and (both_cross or node in lights)):
                crossings.merge(one, other)
    for crossing in crossings.subsets():
        waiting = [pieces[index] for index in crossing & signalled]
        name = min((piece.id for piece in waiting), default="")
        for piece in waiting:
            piece.signal = name


def mark_buttons(pieces: Sequence[Piece], node_tags: Mapping[str, Tags], robot: Robot) -> None:
    """Set `button` on every piece of a crossing that has one, and refuse it to a robot without hands."""
    buttons = {node for node, tags in node_tags.items() if has_button(tags)}
    waiting = [piece for piece in pieces if piece.signal or piece.kind == "crossing"]
    pressed = {p.signal or p.id for p in waiting if has_button(p.way.tags) or not buttons.isdisjoint(p.nodes)}
    for piece in waiting:
        piece.button = (piece.signal or piece.id) in pressed
        if piece.button and not robot.presses_buttons:
            piece.refusal = piece.refusal or "needs a button pressed"


def _may_cross(piece: Piece) -> bool:
    """The refuge in the middle of a road is often drawn as a short plain footway."""
    return piece.kind == "crossing" or (piece.kind == "footway" and piece.length_m <= _LONGEST_REFUGE_M)


def _signalled(piece: Piece, lights: set[str], on_crossings: set[str]) -> bool:
    if piece.kind == "square":
        return False
    if has_signal(piece.way.tags):
        return True
    # A sidewalk that only touches a crossing's node does not wait for its light.
    return any(n in lights and (piece.kind == "crossing" or n not in on_crossings) for n in piece.nodes)
