"""Following the pavement from piece to piece. People and the robot do it alike."""

import math

from sidewalk_robust_planner.crowd.physics.agents import Record, Records
from sidewalk_robust_planner.crowd.physics.kernels import kernel
from sidewalk_robust_planner.crowd.physics.steering import next_obstacle, steer


@kernel
def turns_off(me: Record, here: Record, onward: Record) -> bool:
    """Whether to take the onward piece now.

    An agent coasts for about τ, so it turns when the point that it would coast to is past the line that
    halves the corner. Then it keeps its place across the sidewalk, and loses no time.
    """
    x = me.x + me.tau * me.vx - here.x - here.tx * here.length
    y = me.y + me.tau * me.vy - here.y - here.ty * here.length
    if here.tx * onward.tx + here.ty * onward.ty < -0.5:
        return x * here.tx + y * here.ty > 0.0
    return x * (here.tx + onward.tx) + y * (here.ty + onward.ty) > 0.0


@kernel
def follow(me: Record, here: Record, onward: Record, obstacles: Records) -> None:
    """Steer along `here`, in good time for the obstacles and the width of `onward`."""
    along = (me.x - here.x) * here.tx + (me.y - here.y) * here.ty
    across = (me.y - here.y) * here.tx - (me.x - here.x) * here.ty
    left_m = here.length - along
    obstacle = next_obstacle(
        obstacles[here.first_obstacle : here.last_obstacle], along if here.sign > 0.0 else left_m, here.sign
    )
    straight_on = here.tx * onward.tx + here.ty * onward.ty > 0.7
    if obstacle[0] == math.inf and straight_on and onward.back != here.back:
        start = -left_m if onward.sign > 0.0 else onward.length + left_m
        obstacle = next_obstacle(obstacles[onward.first_obstacle : onward.last_obstacle], start, onward.sign)
    half_width = here.half_width
    if obstacle[0] > left_m:
        half_width = min(half_width, onward.half_width + max(0.5 * (left_m - 2.0), 0.0))
    steer(me, here.tx, here.ty, across, half_width, obstacle)
