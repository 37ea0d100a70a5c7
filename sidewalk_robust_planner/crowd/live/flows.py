"""Who enters and leaves the live crowd, so that every piece carries its own segment's demand.

Demand need not balance at a junction. A person who arrives on piece a leaves on b with probability
q_b / (Σq − min q), and otherwise goes indoors; whatever b then lacks comes out of doors at its start.
"""

import math
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.crowd.live.following import follow, turns_off
from sidewalk_robust_planner.crowd.physics.agents import (
    SLOWEST_MPS,
    Record,
    Records,
    record_type,
    walking_speed,
)
from sidewalk_robust_planner.crowd.physics.kernels import kernel, kernel_part
from sidewalk_robust_planner.crowd.physics.rng import bits, exponential, uniform
from sidewalk_robust_planner.crowd.sidewalks import FULLEST_PER_M_S

GIVES_UP_S = 20.0
"""Someone who has been stuck this long goes indoors."""
ROBOT_CLEAR_M = 4.0
"""Nobody comes out of doors this near the robot, or a steady stream would hold it there for good."""
NOWHERE = -1

STREET = record_type("share_per_s pace", ("rng_state", "u8"), ("next_id", "u4"))


class Ground(NamedTuple):
    """The pavement, of which only the pieces in `open_pieces` have people. For those `is_open` is 1."""

    pieces: Records
    obstacles: Records
    open_pieces: Ints
    is_open: Floats


@kernel
def guide(agents: Records, count: int, ground: Ground) -> int:
    """Turn people on to their next pieces and steer them. Gives how many are left."""
    for index in range(count - 1, -1, -1):
        me = agents[index]
        while me.piece != NOWHERE:
            here = ground.pieces[me.piece]
            onward = here if me.onward == NOWHERE else ground.pieces[me.onward]
            if not ground.is_open[me.piece] or me.slow_s > GIVES_UP_S:
                me.piece = NOWHERE
            elif turns_off(me, here, onward):
                me.piece = me.onward
                if me.piece != NOWHERE:
                    me.onward = _choose(me, onward, ground.pieces)
            else:
                follow(me, here, onward, ground.obstacles)
                break
        if me.piece == NOWHERE:
            count -= 1
            agents[index] = agents[count]
    return count


@kernel
def admit(
    agents: Records, count: int, ground: Ground, fresh: Ints, street: Record, cast: Records, seconds: float
) -> int:
    """Fill the `fresh` pieces as in steady state, and add that long's newcomers. Gives the new count.

    `cast` is a person to copy and the robot, on whom nobody is put.
    """
    for turn in range(len(fresh) + len(ground.open_pieces)):
        filling = turn < len(fresh)
        index = fresh[turn] if filling else ground.open_pieces[turn - len(fresh)]
        piece = ground.pieces[index]
        per_s = 0.5 * min(piece.per_day * street.share_per_s, FULLEST_PER_M_S * 2.0 * piece.half_width)
        if filling:
            expected = per_s * piece.length / (SLOWEST_MPS * street.pace)
        else:
            expected = per_s * seconds * _unfed(index, ground)
        expected -= exponential(street)
        while expected > 0.0 and count < len(agents) - 1:
            expected -= exponential(street)
            speed = walking_speed(street)
            # The slow stay longer, so a snapshot holds more of them than a count at a line does.
            if filling and uniform(street) * speed > SLOWEST_MPS:
                continue
            agents[count] = cast[0]
            me = agents[count]
            me.speed, me.rng_state, me.id, me.piece = speed * street.pace, bits(street), street.next_id, index
            me.top_speed *= me.speed
            me.onward = _choose(me, piece, ground.pieces)
            along = piece.length * uniform(me) if filling else _door(piece, cast[1])
            if _place(agents, count, piece, along, ground.obstacles, cast[1]):
                street.next_id += np.uint32(1)
                count += 1
    return count


@kernel_part
def _junction(piece: Record, pieces: Records) -> float:
    """Σq − min q over the pieces at this one's end."""
    total, least = 0.0, math.inf
    for other in pieces[piece.first_onward : piece.last_onward]:
        total, least = total + other.per_day, min(least, other.per_day)
    return total - least


@kernel_part
def _choose(me: Record, piece: Record, pieces: Records) -> int:
    left = uniform(me) * _junction(piece, pieces)
    for index in range(piece.first_onward, piece.last_onward):
        if index != piece.back:
            left -= pieces[index].per_day
            if left < 0.0:
                return index
    return NOWHERE


@kernel_part
def _unfed(index: int, ground: Ground) -> float:
    """The share of a piece's people that the open pieces at its start do not send."""
    back = ground.pieces[ground.pieces[index].back]
    fed = 0.0
    for other in range(back.first_onward, back.last_onward):
        if other != index:
            fed += ground.pieces[other].per_day * ground.is_open[other]
    return 1.0 - fed / max(_junction(back, ground.pieces), 1e-12)


@kernel_part
def _door(piece: Record, robot: Record) -> float:
    """How far along a piece its newcomers appear: at its start, or else beyond the robot."""
    dx, dy = robot.x - piece.x, robot.y - piece.y
    if dx * dx + dy * dy > ROBOT_CLEAR_M**2:
        return 0.0
    return min(dx * piece.tx + dy * piece.ty + ROBOT_CLEAR_M, piece.length)


@kernel_part
def _place(
    agents: Records, newcomer: int, piece: Record, along: float, obstacles: Records, robot: Record
) -> bool:
    """Try a few places across the piece for one that is free, and set off from there."""
    me = agents[newcomer]
    me.ex, me.ey, me.vx, me.vy = piece.tx, piece.ty, piece.tx * me.speed, piece.ty * me.speed
    as_drawn = along if piece.sign > 0.0 else piece.length - along
    for _ in range(5):
        across = (2.0 * uniform(me) - 1.0) * (piece.half_width - me.radius - 0.03)
        me.x, me.y = (
            piece.x + piece.tx * along - piece.ty * across,
            piece.y + piece.ty * along + piece.tx * across,
        )
        free = (robot.x - me.x) ** 2 + (robot.y - me.y) ** 2 > (robot.radius + me.radius + 0.5) ** 2
        for other in agents[:newcomer]:
            free &= (other.x - me.x) ** 2 + (other.y - me.y) ** 2 > (other.radius + me.radius) ** 2
        for box in obstacles[piece.first_obstacle : piece.last_obstacle]:
            free &= (
                max(abs(box.along - as_drawn), abs(box.across - piece.sign * across))
                > 0.5 * box.side + me.radius
            )
        if free:
            return True
    return False
