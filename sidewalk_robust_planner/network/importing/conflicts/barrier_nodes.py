"""Keeping the robot from the nodes that it cannot pass."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from sidewalk_robust_planner.network.importing.imported import Dropped
from sidewalk_robust_planner.network.importing.osm.pieces import Piece
from sidewalk_robust_planner.network.importing.osm.rules import DOOR, HIGH_KERB
from sidewalk_robust_planner.network.joining import Position

STOP_SHORT_M = 0.5


def stop_at_barriers(
    pieces: Sequence[Piece], blocked: Mapping[str, str], severed: Collection[str], xy: dict[str, Position]
) -> tuple[list[Piece], list[Dropped]]:
    """Ways end just short of a barrier, so that the places before it stay in reach. Crossings go whole.

    `blocked` gives each barrier's reason, and nothing passes alongside those that are `severed`.
    Crossings with a `refusal` go too. The new ends are entered in `xy`.
    """
    lost = [(piece, piece.refusal) for piece in pieces if piece.refusal]
    pieces = [piece for piece in pieces if not piece.refusal]
    ends = [(piece, node) for piece in pieces for node in piece.ends if node in blocked]
    degrees = Counter(node for _, node in ends)
    kerbs = {node for piece, node in ends if piece.kind == "crossing" and blocked[node] == HIGH_KERB}
    # Where two squares meet at a barrier, the first keeps the node and the other stops short of it.
    first = {node: piece.way.label for piece, node in reversed(ends) if piece.kind == "square"}
    kept, cuts = [], set[str]()
    for piece in pieces:
        # An outline passes a door in its wall, and a sidewalk the kerb of a crossing that leaves it.
        stopped = [
            end
            for end, node in zip((0, -1), piece.ends, strict=True)
            if degrees[node] > 1
            and (
                node in severed
                or not (
                    (piece.kind == "square" and (blocked[node] == DOOR or first[node] == piece.way.label))
                    or (piece.kind == "sidewalk" and node in kerbs)
                )
            )
        ]
        cuts.update(piece.nodes[end] for end in stopped)
        if stopped and (piece.kind == "crossing" or piece.length_m < 2 * STOP_SHORT_M * len(stopped)):
            lost.append((piece, blocked[piece.nodes[stopped[0]]]))
            continue
        for end in stopped:
            piece.shorten(end, STOP_SHORT_M, xy)
        kept.append(piece)
    lost += _stranded(kept, lost)
    gone = {piece.id for piece, _ in lost}
    dropped = [Dropped(reason, np.array(piece.points)) for piece, reason in lost]
    dropped += [Dropped(blocked[node], np.array([xy[node]])) for node in sorted(cuts)]
    return [piece for piece in kept if piece.id not in gone], dropped


def _stranded(kept: Sequence[Piece], lost: Sequence[tuple[Piece, str]]) -> list[tuple[Piece, str]]:
    """The rest of each lost crossing, which would now end in the middle of the road."""
    meeting: dict[str, list[Piece]] = defaultdict(list)
    for piece in kept:
        for node in piece.ends:
            meeting[node].append(piece)
    found = []
    waiting = [(node, reason) for piece, reason in lost if piece.kind == "crossing" for node in piece.ends]
    while waiting:
        node, reason = waiting.pop()
        if len(meeting[node]) == 1 and (piece := meeting[node][0]).kind == "crossing":
            found.append((piece, reason))
            for end in piece.ends:
                meeting[end].remove(piece)
                waiting.append((end, reason))
    return found
