"""One run of a campaign: the robot drives a straight strip through a flow in steady state.

Only a window round the robot is simulated. Beyond it people are a Poisson stream at their desired speeds,
who become agents as they enter it, so a run costs the same per metre however long the segment is.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.physics.agents import (
    FASTEST_MPS,
    PERSON_RADIUS_M,
    SLOWEST_MPS,
    Record,
    Records,
    record_type,
    walking_speed,
)
from sidewalk_robust_planner.crowd.physics.kernels import kernel, kernel_inline, kernel_section
from sidewalk_robust_planner.crowd.physics.motion import step
from sidewalk_robust_planner.crowd.physics.neighbours import LOOK_EVERY_S, CellList, look_around
from sidewalk_robust_planner.crowd.physics.obstacles import LARGEST_M, scatter, shape
from sidewalk_robust_planner.crowd.physics.rng import bits, exponential, uniform
from sidewalk_robust_planner.crowd.physics.steering import SQUEEZE_M, next_obstacle, steer
from sidewalk_robust_planner.crowd.physics.walls import SIGHT_M, Walls

RUN_UP_M = 8.0
"""The robot starts this far before the segment, so it enters at speed and already among people."""
AHEAD_M, BEHIND_M = SIGHT_M + 1.0, 4.0

RUN = record_type(
    "length_m width_m speed_mps limit_s "
    "people_per_s pace "  # both directions together, and the factor on their speeds
    "obstacles_per_m "
    "layout_sign "  # for one obstacle drawn from `layout_rng_state`: 1 forward, -1 backward, 0 none
    "next_person",
    ("rng_state", "u8"),
    ("layout_rng_state", "u8"),
)


class Stage(NamedTuple):
    """What the runs of one thread share. `cast` is the robot and a person, to be copied into `agents`."""

    cast: Records
    agents: Records
    obstacles: Records
    walls: Walls
    cells: CellList
    at_edge: bool
    step_s: float


@kernel
def drive_all(runs: Records, stage: Stage, seconds: Floats) -> None:
    """The time of each run, or infinity where the robot did not get through within its limit."""
    for index in range(len(runs)):
        run = runs[index]
        obstacles = stage.obstacles[: _furnish(run, stage)]
        passable = True
        for obstacle in obstacles:
            gap = 0.5 * (run.width_m - obstacle.side) + abs(obstacle.across)
            if gap < 2.0 * stage.cast[0].radius + SQUEEZE_M:
                passable = passable and not 0.0 <= obstacle.along <= run.length_m
                obstacle.across = run.width_m + LARGEST_M  # the next segment's trouble, not this one's
        seconds[index] = _drive(run, stage, obstacles) if passable else math.inf


@kernel_inline
def _furnish(run: Record, stage: Stage) -> int:
    """Place the obstacles and say how many. Drawn per metre, they lie before and after the segment too."""
    if run.layout_sign == 0.0:
        start, end = -RUN_UP_M + 2.0, run.length_m + AHEAD_M
        return scatter(stage.obstacles, start, end, run.width_m, run.obstacles_per_m, stage.at_edge, run)
    obstacle, rng_state = stage.obstacles[0], run.rng_state
    run.rng_state = run.layout_rng_state
    shape(obstacle, run.width_m, stage.at_edge, run)
    obstacle.along = run.length_m * (0.5 + run.layout_sign * (uniform(run) - 0.5))
    obstacle.across *= run.layout_sign
    run.rng_state = rng_state
    return 1


@kernel_section
def _drive(run: Record, stage: Stage, obstacles: Records) -> float:
    agents, step_s = stage.agents, stage.step_s
    agents[0] = stage.cast[0]
    robot = agents[0]
    count: Any = np.int64(1)  # for a plain 1, numba would compile the callees a second time
    robot.x, robot.rng_state = -RUN_UP_M, bits(run)
    robot.vx = robot.speed = robot.top_speed = run.speed_mps
    run.next_person = exponential(run)
    looked_from, entered_s, now_s = math.inf, math.inf, 0.0
    while now_s < run.limit_s + min(entered_s, RUN_UP_M / run.speed_mps + run.limit_s):
        while len(obstacles) and obstacles[0].along < robot.x - BEHIND_M - LARGEST_M:
            obstacles = obstacles[1:]
        near = obstacles[: _build_walls(run, stage.walls, obstacles, robot.x)]
        count = _slide_window(run, stage, count, looked_from, near)
        looked_from = robot.x
        look_around(agents, count, count, stage.walls, stage.cells)
        for index in range(count):
            me = agents[index]
            sign = 1.0 if me.ex > 0.0 else -1.0
            steer(me, sign, 0.0, sign * me.y, 0.5 * run.width_m, next_obstacle(near, me.x, sign))
        for _ in range(round(LOOK_EVERY_S / step_s)):
            step(agents, count, stage.walls.pieces, step_s)
            now_s += step_s
            if robot.x > 0.0 and entered_s == math.inf:
                entered_s = now_s - robot.x / robot.vx
            if robot.x > run.length_m:
                return now_s - (robot.x - run.length_m) / robot.vx - entered_s
    return math.inf


@kernel_inline
def _slide_window(run: Record, stage: Stage, count: int, looked_from: float, obstacles: Records) -> int:
    """Drop those who left the window and admit those who came into it. Gives the new number of agents."""
    agents = stage.agents
    back, front = agents[0].x - BEHIND_M, agents[0].x + AHEAD_M
    for index in range(count - 1, 0, -1):
        if not back <= agents[index].x <= front:
            count -= 1
            agents[index] = agents[count]
    # Candidates lie as densely as if everyone were the slowest; a faster one is kept with less chance.
    per_m = run.people_per_s / (SLOWEST_MPS * run.pace)
    border = min((run.speed_mps + FASTEST_MPS * run.pace) * LOOK_EVERY_S, 0.5 * (front - back))
    if looked_from == math.inf:
        border = 0.5 * (front - back)
    while run.next_person < 2.0 * border * per_m:
        depth = run.next_person / per_m - border
        run.next_person += exponential(run)
        x = front + depth if depth < 0.0 else back + depth
        speed, sign = walking_speed(run), 1.0 if uniform(run) < 0.5 else -1.0
        kept, rng_state = uniform(run) * speed < SLOWEST_MPS, bits(run)
        was_at = x - sign * speed * run.pace * LOOK_EVERY_S - looked_from
        if kept and count < len(agents) and not -BEHIND_M <= was_at <= AHEAD_M:
            agents[count] = stage.cast[1]
            me = agents[count]
            me.x, me.ex, me.speed, me.rng_state = x, sign, speed * run.pace, rng_state
            me.vx, me.top_speed = sign * me.speed, me.top_speed * me.speed
            count += _find_room(agents, count, run.width_m, obstacles)
    run.next_person -= 2.0 * border * per_m
    return count


@kernel_inline
def _find_room(agents: Records, newcomer: int, width_m: float, obstacles: Records) -> bool:
    """Try a few places across the strip for one that is free."""
    me = agents[newcomer]
    for _ in range(5):
        me.y = (uniform(me) - 0.5) * (width_m - 2.0 * PERSON_RADIUS_M)
        free = True
        for other in agents[:newcomer]:
            free &= (other.x - me.x) ** 2 + (other.y - me.y) ** 2 > (other.radius + me.radius) ** 2
        for obstacle in obstacles:
            free &= (
                max(abs(obstacle.along - me.x), abs(obstacle.across - me.y)) > 0.5 * obstacle.side + me.radius
            )
        if free:
            return True
    return False


@kernel_inline
def _build_walls(run: Record, walls: Walls, obstacles: Records, x: float) -> int:
    """The two edges, and the sides of the obstacles in the window. Says how many obstacles those are."""
    length = 4.0 * AHEAD_M
    _lay(walls.pieces[0], x - 0.5 * length, -0.5 * run.width_m, 1.0, 0.0, length)
    _lay(walls.pieces[1], x + 0.5 * length, 0.5 * run.width_m, -1.0, 0.0, length)
    count = 0
    while count < len(obstacles) and obstacles[count].along < x + AHEAD_M + LARGEST_M:
        box, tx, ty = obstacles[count], 1.0, 0.0
        for side in range(4):
            corner_x, corner_y = (
                box.along - 0.5 * box.side * (tx + ty),
                box.across + 0.5 * box.side * (tx - ty),
            )
            _lay(walls.pieces[2 + 4 * count + side], corner_x, corner_y, tx, ty, box.side)
            tx, ty = ty, -tx
        count += 1
    walls.starts[1] = 2 + 4 * count
    return count


@kernel_inline
def _lay(wall: Record, x: float, y: float, tx: float, ty: float, length: float) -> None:
    """A piece of a clockwise rectangle."""
    wall.x, wall.y, wall.tx, wall.ty, wall.length = x, y, tx, ty, length
    wall.before_x, wall.before_y = -ty, tx
