"""Walls: straight pieces with the walkable side on their left, filed by grid cell."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.crowd.physics.agents import Record, Records, record_type, records
from sidewalk_robust_planner.crowd.physics.kernels import kernel_inline, kernel_part

SIGHT_M = 10.0
"""Nobody reacts to anything further away."""
CELL_M = 4.0

# Its start, unit direction and length, and the direction of the piece that ends at its start.
WALL = record_type("x y tx ty length before_x before_y")


class Walls(NamedTuple):
    """`pieces[starts[c]:starts[c + 1]]` can be seen from cell c. Outer cells reach to infinity."""

    pieces: Records
    starts: Ints
    west: float = 0.0
    south: float = 0.0
    columns: int = 1
    rows: int = 1


def walls_of(rings: Iterable[Floats]) -> Walls:
    """File closed rings of corners: anticlockwise round a walkable area, clockwise round an obstacle."""
    pieces = np.concatenate([records(WALL, 0), *map(_pieces_of, rings)]).view(np.recarray)
    if not len(pieces):
        return Walls(pieces, np.zeros(2, np.int64))
    start = np.column_stack([pieces.x, pieces.y])
    end = start + np.column_stack([pieces.tx, pieces.ty]) * pieces.length[:, None]
    corner = start.min(axis=0)
    shape = ((start.max(axis=0) - corner) // CELL_M).astype(int) + 1
    low = np.maximum((np.minimum(start, end) - SIGHT_M - corner) // CELL_M, 0).astype(int)
    high = np.minimum((np.maximum(start, end) + SIGHT_M - corner) // CELL_M, shape - 1).astype(int)
    span = high - low + 1
    counts = span.prod(axis=1)
    piece = np.repeat(np.arange(len(pieces)), counts)
    row, column = np.divmod(np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece], span[piece, 0])
    cell = (low[piece, 1] + row) * shape[0] + low[piece, 0] + column
    order = np.argsort(cell, kind="stable")
    starts = np.searchsorted(cell[order], np.arange(shape.prod() + 1)).astype(np.int64)
    return Walls(pieces[piece[order]], starts, *corner.tolist(), *shape.tolist())


def _pieces_of(ring: Floats) -> Records:
    corners = np.asarray(ring, dtype=float)
    steps = np.roll(corners, -1, axis=0) - corners
    length = np.hypot(*steps.T)
    kept = length > 1e-9
    pieces = records(WALL, int(kept.sum()))
    direction = steps[kept] / length[kept, None]
    pieces.x, pieces.y = corners[kept].T
    pieces.tx, pieces.ty = direction.T
    pieces.before_x, pieces.before_y = np.roll(direction, 1, axis=0).T
    pieces.length = length[kept]
    return pieces


@kernel_inline
def in_sight_of(walls: Walls, x: float, y: float) -> tuple[int, int]:
    """The range of `walls.pieces` that matters at a point."""
    column = min(max(int((x - walls.west) / CELL_M), 0), walls.columns - 1)
    row = min(max(int((y - walls.south) / CELL_M), 0), walls.rows - 1)
    cell = row * walls.columns + column
    return walls.starts[cell], walls.starts[cell + 1]


@kernel_inline
def facing(wall: Record, x: float, y: float) -> tuple[float, float, float]:
    """The distance from a piece to a point, and the unit vector toward the point.

    Each point of a ring belongs to one piece, so cutting a wall into more pieces does not add to its
    force. The distance is infinite from behind, and where the nearest point is another piece's.
    """
    dx, dy = x - wall.x, y - wall.y
    along = dx * wall.tx + dy * wall.ty
    if along < 0.0:
        if dx * wall.before_x + dy * wall.before_y >= 0.0:
            distance = math.sqrt(dx * dx + dy * dy)
            return distance, dx / distance, dy / distance
    elif along < wall.length:
        distance = dy * wall.tx - dx * wall.ty
        if distance >= 0.0:
            return distance, -wall.ty, wall.tx
    return math.inf, 0.0, 0.0


@kernel_inline
def squared_distance(wall: Record, x: float, y: float) -> float:
    """From a point to the nearest point of a piece."""
    dx, dy = x - wall.x, y - wall.y
    along = min(max(dx * wall.tx + dy * wall.ty, 0.0), wall.length)
    dx, dy = dx - along * wall.tx, dy - along * wall.ty
    return dx * dx + dy * dy


@kernel_part
def hidden(pieces: Records, first: int, last: int, me: Record, other: Record) -> bool:
    """Whether one of `pieces[first:last]` stands between two agents."""
    for index in range(first, last):
        wall = pieces[index]
        theirs = (other.y - wall.y) * wall.tx - (other.x - wall.x) * wall.ty
        if theirs < 0.0:
            mine = (me.y - wall.y) * wall.tx - (me.x - wall.x) * wall.ty
            if mine >= 0.0:
                share = mine / (mine - theirs)
                x, y = me.x + share * (other.x - me.x), me.y + share * (other.y - me.y)
                if -1e-9 <= (x - wall.x) * wall.tx + (y - wall.y) * wall.ty <= wall.length + 1e-9:
                    return True
    return False
