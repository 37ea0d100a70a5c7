"""Where an agent wants to go. Forces alone would trap it behind an obstacle, or face to face with another."""

import math

from sidewalk_robust_planner.crowd.physics.agents import Record, Records
from sidewalk_robust_planner.crowd.physics.forces import Around
from sidewalk_robust_planner.crowd.physics.kernels import kernel_inline
from sidewalk_robust_planner.crowd.physics.simd import Lanes, gather, total

SQUEEZE_M = 0.02
"""A gap must be this much wider than whoever passes it."""
MARGIN_M = 0.25
ANTICIPATION_S = 2.0
PRESSING_M = 2.0
WARY_S = 10.0
# People turn their shoulders and come closer in a gap. Discs that keep their distance lock each other out.
GAP_REACH_M = 1.5
OPEN_GAP_M = 2.5
"""Nobody squeezes through a gap this wide, and everybody does through one a metre narrower."""
STILL_SQUEEZING = 0.85
"""The share that is left after each look round, so that it lasts for two seconds beyond the gap."""


@kernel_inline
def next_obstacle(obstacles: Records, along: float, sign: float) -> tuple[float, float, float]:
    """The first not yet passed, going along a sidewalk (sign 1) or back (−1), as the walker sees it.

    That is how far ahead its centre is, how far to the left of the middle, and half its side.
    """
    nearest = (math.inf, 0.0, 0.0)
    for obstacle in obstacles:
        ahead = sign * (obstacle.along - along)
        if -0.5 * obstacle.side < ahead < nearest[0]:
            nearest = (ahead, sign * obstacle.across, 0.5 * obstacle.side)
    return nearest


@kernel_inline
def steer(
    me: Record, tx: float, ty: float, across: float, half_width: float, obstacle: tuple[float, float, float]
) -> None:
    """Head in the direction t of a sidewalk, by way of a waypoint beside the obstacle if that is near.

    The agent is `across` metres to the left of the sidewalk's middle.
    """
    right, left = -half_width, half_width
    me.squeezing *= STILL_SQUEEZING
    wanted, ahead = (0.0, me.centring_m) if me.centring_m else (across, 6.0)
    to_centre, middle, half = obstacle
    to_face = to_centre - half - me.radius
    if to_face < 2.0 + ANTICIPATION_S * me.speed and abs(middle) - half < half_width:
        needed = 2.0 * me.radius + SQUEEZE_M
        fits_left, fits_right = left - (middle + half) >= needed, (middle - half) - right >= needed
        if fits_left and (across > middle or not fits_right):
            right = middle + half
        else:
            left = middle - half
        if to_face < GAP_REACH_M:
            narrowness = min(max(OPEN_GAP_M - (left - right), 0.0), 1.0)
            me.squeezing = max(me.squeezing, me.squeeze * narrowness)
        wanted, ahead = across, max(to_face - me.speed * me.tau, 0.4)
    me.room_left, me.room_right = left - me.radius - across, across - right - me.radius
    margin = min(me.radius + MARGIN_M, 0.5 * (left - right))
    if abs(across) > half_width - me.radius + 0.01:
        ahead = 0.4
    slope = (min(max(wanted, right + margin), left - margin) - across) / ahead
    scale = 1.0 / math.sqrt(1.0 + slope * slope)
    me.ex, me.ey = (tx - slope * ty) * scale, (ty + slope * tx) * scale


@kernel_inline
def give_way(me: Record, near: Around, agents: Records, step_s: float) -> tuple[float, float]:
    """The slope to the left of its heading, and the share of its speed, with which an agent meets others.

    Pressed by oncoming people it slows a little and grows wary: for a while it keeps to the right half and
    does not overtake. Those close behind copy it. Otherwise the queue behind a meeting would fill the whole
    width, and no lane could open.
    """
    others = me.neighbours
    alike = gather(agents.ex, others) * me.ex + gather(agents.ey, others) * me.ey
    theirs = gather(agents.speed, others) * alike
    pressing = total((theirs < 0.0) * max(1.0 - near.distance * (1.0 / PRESSING_M), 0.0))
    in_front = (near.nx * me.ex + near.ny * me.ey < 0.0) * (near.distance < PRESSING_M)
    copied = total(in_front * gather(agents.wary, others)) / max(total(in_front), 2.0)
    me.next_wary = max(max(me.wary, copied) * (1.0 - step_s / WARY_S), min(2.0 * (pressing - 1.0), 1.0))
    wrong_side = min(max(me.room_right - me.room_left + 0.4, 0.0), 1.0)
    slope = _sidestep(me, near, theirs)
    return slope - me.wary * (max(slope, 0.0) + wrong_side), 1.0 - me.caution * min(pressing, 1.0)


@kernel_inline
def _sidestep(me: Record, near: Around, theirs: Lanes) -> float:
    """Step round whoever is ahead, in the same lane, and wants to go slower or the other way.

    The nearer side is taken if it has room. People who meet squarely both go right.
    """
    ahead = 0.0 - near.distance * (near.nx * me.ex + near.ny * me.ey)
    aside = near.distance * (near.nx * me.ey - near.ny * me.ex)
    closing = max(me.speed - theirs, 0.0)
    nearness = max(1.0 - ahead / (1.0 + near.contact + ANTICIPATION_S * closing), 0.0)
    urgency = (ahead > 0.0) * nearness * min(4.0 * closing, 1.0)
    in_lane = min(max(2.0 * (near.contact + MARGIN_M - abs(aside)), 0.0), 1.0)
    oncoming = theirs < 0.0
    fits_left, fits_right = me.room_left > aside + near.contact, me.room_right > near.contact - aside
    prefers_left = aside < -0.1 * oncoming
    leftward = 2.0 * (prefers_left + 2.0 * (fits_left - fits_right) * (1.0 - oncoming) > 0.5) - 1.0
    return min(max(total(urgency * in_lane * leftward), -1.0), 1.0)
