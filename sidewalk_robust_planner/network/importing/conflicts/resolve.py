"""The order in which the conflicts of a map's walkways are settled."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.network.importing.conflicts.barrier_lines import stop_at_lines
from sidewalk_robust_planner.network.importing.conflicts.barrier_nodes import stop_at_barriers
from sidewalk_robust_planner.network.importing.conflicts.dead_ends import end_at_road_edges
from sidewalk_robust_planner.network.importing.conflicts.intersections import Lines
from sidewalk_robust_planner.network.importing.conflicts.level_crossings import mark_crossings
from sidewalk_robust_planner.network.importing.conflicts.traffic import Traffic
from sidewalk_robust_planner.network.importing.imported import Dropped
from sidewalk_robust_planner.network.importing.osm.pieces import Piece
from sidewalk_robust_planner.network.importing.osm.signals import mark_buttons, mark_signals
from sidewalk_robust_planner.network.importing.survey import Tags
from sidewalk_robust_planner.network.joining import Position
from sidewalk_robust_planner.network.mending import distinct
from sidewalk_robust_planner.network.robot import Robot


class Resolved(NamedTuple):
    """The pieces that the robot may drive, what was left out, and every node that it cannot pass."""

    pieces: list[Piece]
    dropped: list[Dropped]
    barriers: list[Dropped]


def resolve(
    pieces: Sequence[Piece],
    traffic: Traffic,
    barriers: Lines,
    blocked: Mapping[str, str],
    node_tags: Mapping[str, Tags],
    xy: dict[str, Position],
    robot: Robot,
) -> Resolved:
    """Mark the crossings, and end each piece short of whatever the robot cannot pass.

    `blocked` gives the reason for each node whose own tags refuse it. New nodes are entered in `xy`.
    """
    pieces, stubs = end_at_road_edges(pieces, traffic, xy)
    pieces = mark_crossings(pieces, traffic, node_tags, xy, robot)
    mark_signals(pieces, node_tags)
    mark_buttons(pieces, node_tags, robot)
    stops = stop_at_lines(pieces, barriers, node_tags, xy, robot)
    blocked = {**stops.blocked, **blocked}
    pieces, barred = stop_at_barriers(stops.pieces, blocked, stops.severed, xy)
    pieces, stranded = end_at_road_edges(pieces, traffic, xy)
    for piece, own in zip(pieces, distinct([piece.id for piece in pieces]), strict=True):
        piece.id = own
    points = [Dropped(reason, np.array([xy[node]])) for node, reason in blocked.items()]
    return Resolved(pieces, stubs + barred + stranded, points)
