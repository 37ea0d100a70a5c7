"""One time step: eq. 20 and 21, for bodies that cannot pass through walls or each other."""

import math

from sidewalk_robust_planner.crowd.physics.agents import Record, Records
from sidewalk_robust_planner.crowd.physics.forces import Around, around, renew_noise, social_force, wall_force
from sidewalk_robust_planner.crowd.physics.kernels import kernel, kernel_inline, kernel_part
from sidewalk_robust_planner.crowd.physics.simd import decay, total
from sidewalk_robust_planner.crowd.physics.steering import give_way
from sidewalk_robust_planner.crowd.physics.walls import facing

STEP_S = 0.1
PARTING_MPS = 0.3
"""Bodies that overlap, because one was put there, part no faster than this."""


@kernel
def step(agents: Records, moving: int, pieces: Records, step_s: float) -> None:
    """Move the first `moving` agents, all from the same instant. Something else moves the rest."""
    # Several short passes let the processor work on a few agents at once, which one long pass does not.
    for index in range(moving):
        me = agents[index]
        me.fx = me.fy = me.slope = me.touching = me.next_wary = 0.0
        me.pace = 1.0
        if me.neighbour_count:
            near = around(me, agents)
            me.fx, me.fy = social_force(me, near)
            me.slope, me.pace = give_way(me, near, agents, step_s)
            close = near.distance - near.contact < 2.0 * me.top_speed * step_s
            me.touching = total(close * (near.distance > 0.0))
    for index in range(moving):
        me = agents[index]
        renew_noise(me, step_s)
        fx, fy, wall_gap = wall_force(me, pieces)
        vx, vy = _relax(me, me.fx + fx, me.fy + fy, step_s)
        if me.touching:
            vx, vy = _stop_at_bodies(vx, vy, around(me, agents), step_s)
        me.next_vx, me.next_vy = vx, vy
        if wall_gap < 2.0 * me.top_speed * step_s:
            _stop_at_walls(me, pieces, step_s)
    for index in range(moving):
        me = agents[index]
        me.vx, me.vy, me.wary = me.next_vx, me.next_vy, me.next_wary
        me.x += me.vx * step_s
        me.y += me.vy * step_s


@kernel_inline
def _relax(me: Record, fx: float, fy: float, step_s: float) -> tuple[float, float]:
    """Solve dv/dt = (v₀ − v) / τ + F exactly over a step in which F is constant."""
    slope = me.slope
    forward = me.pace * me.speed / math.sqrt(1.0 + slope * slope)
    goal_x = forward * (me.ex - slope * me.ey) + me.tau * fx
    goal_y = forward * (me.ey + slope * me.ex) + me.tau * fy
    # Repulsion halts an agent but does not turn it back, or a dense queue would walk backward as one.
    backward = min(goal_x * me.ex + goal_y * me.ey, 0.0)
    goal_x += me.tau * me.noise_x - backward * me.ex
    goal_y += me.tau * me.noise_y - backward * me.ey
    kept = decay(step_s / me.tau)
    vx, vy = goal_x + (me.vx - goal_x) * kept, goal_y + (me.vy - goal_y) * kept
    square = vx * vx + vy * vy
    if square > me.top_speed * me.top_speed:
        scale = me.top_speed / math.sqrt(square)
        return vx * scale, vy * scale
    return vx, vy


@kernel_inline
def _stop_at_bodies(vx: float, vy: float, near: Around, step_s: float) -> tuple[float, float]:
    """Take from a velocity what would close more than its own half of the gap to a neighbour."""
    receding = max(0.0 - (near.vx * near.nx + near.vy * near.ny), 0.0)
    allowed = max((near.distance - near.contact) * (0.5 / step_s), -PARTING_MPS) + receding
    for _ in range(3):
        excess = max(0.0 - (vx * near.nx + vy * near.ny) - allowed, 0.0) * (near.distance > 0.0)
        if total(excess) == 0.0:
            break
        vx, vy = vx + total(excess * near.nx), vy + total(excess * near.ny)
    return vx, vy


@kernel_part
def _stop_at_walls(me: Record, pieces: Records, step_s: float) -> None:
    """Slide along the walls that the step would touch. Wedged between several, stand still."""
    for _ in range(4):
        deepest = 0.0
        for place in range(me.wall_count):
            distance, nx, ny = facing(pieces[me.walls[place]], me.x, me.y)
            excess = -(me.next_vx * nx + me.next_vy * ny) - max(distance - me.radius, 0.0) / step_s
            if excess > 0.0:
                me.next_vx += excess * nx
                me.next_vy += excess * ny
                deepest = max(deepest, excess)
        if deepest < 1e-3:
            return
    me.next_vx = me.next_vy = 0.0
