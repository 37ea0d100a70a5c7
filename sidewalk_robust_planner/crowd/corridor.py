"""Walking speed against density in a straight corridor: the measurement that calibrates the forces."""

import math
from numbers import Real

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.physics.agents import (
    PEOPLE,
    PERSON_RADIUS_M,
    Forces,
    Records,
    people,
    records,
)
from sidewalk_robust_planner.crowd.physics.kernels import kernel
from sidewalk_robust_planner.crowd.physics.motion import STEP_S, step
from sidewalk_robust_planner.crowd.physics.neighbours import LOOK_EVERY_S, CellList, cells_for, look_around
from sidewalk_robust_planner.crowd.physics.obstacles import OBSTACLE
from sidewalk_robust_planner.crowd.physics.rng import key_of
from sidewalk_robust_planner.crowd.physics.steering import next_obstacle, steer
from sidewalk_robust_planner.crowd.physics.walls import SIGHT_M, Walls, walls_of
from sidewalk_robust_planner.errors import InputError

SETTLING_S, MEASURING_S = 60.0, 60.0
SPREAD = 0.1
"""Desired speeds lie evenly within this share of their mean."""


def corridor_speed(
    density_per_m2: float,
    *,
    width_m: float = 3.0,
    two_way: bool = False,
    desired_mps: float = 1.45,
    seed: int = 0,
    forces: str = "calibrated",
) -> float:
    """The mean speed in m/s along an endless corridor, once the flow has settled.

    `forces` is `calibrated` or `paper`. With `two_way`, half of the people walk each way, and start mixed.
    """
    for name, value, low, high in (
        ("density_per_m2", density_per_m2, 0, 6),
        ("width_m", width_m, 0.5, 50),
        ("desired_mps", desired_mps, 0.1, 5),
    ):
        if not (isinstance(value, Real) and low <= value <= high):
            raise InputError(f"{name} must be from {low} to {high}, not {value!r}")
    if forces not in PEOPLE:
        raise InputError(f"forces must be one of {', '.join(PEOPLE)}, not {forces!r}")
    if density_per_m2 < 1e-3:
        return float(desired_mps)
    corridor = Corridor(density_per_m2, width_m, PEOPLE[forces], two_way, desired_mps, seed)
    corridor.walk(SETTLING_S)
    return max(corridor.walk(MEASURING_S), 0.0)


class Corridor:
    """People in a corridor whose ends are joined. Each has an image beyond the far end, for those there.

    With `gap_m`, a square obstacle stands half way along one wall and leaves that much free.
    """

    def __init__(
        self,
        density_per_m2: float,
        width_m: float,
        forces: Forces,
        two_way: bool,
        desired_mps: float,
        seed: int,
        gap_m: float | None = None,
    ) -> None:
        count = math.ceil(density_per_m2 * width_m * 3 * SIGHT_M)
        self.length_m = count / (density_per_m2 * width_m)
        self.width_m = float(width_m)
        random = np.random.default_rng(key_of(seed))
        self._agents = people(2 * count, forces, desired_mps)
        self.people = crowd = self._agents[:count]
        crowd.x, crowd.y = spread_out(count, self.length_m, width_m, random).T
        crowd.speed *= 1 + SPREAD * random.permutation((2 * np.arange(count) + 1) / count - 1)
        crowd.ex = np.where(two_way & (random.permutation(count) % 2 == 1), -1.0, 1.0)
        crowd.rng_state = random.integers(2**63, size=count)
        self._agents[count:] = crowd
        west, east, half = -2 * SIGHT_M, self.length_m + 2 * SIGHT_M, width_m / 2
        rings = [np.array([(west, -half), (east, -half), (east, half), (west, half)])]
        self._obstacles = records(OBSTACLE, int(gap_m is not None))
        if gap_m is not None:
            along, across, side = self.length_m / 2, gap_m / 2, width_m - gap_m
            self._obstacles[0] = along, across, side
            rings.append((along, across) + side / 2 * np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)]))
            crowd.x = (along + side + crowd.x * (1 - 2 * side / self.length_m)) % self.length_m
        self._walls = walls_of(rings)
        self._cells = cells_for(2 * count)

    def walk(self, seconds: float) -> float:
        """Go on for that long, and give the mean speed in the direction that each wants."""
        steps = round(seconds / STEP_S)
        return _circulate(
            self._agents, self._walls, self._obstacles, self._cells, self.length_m, self.width_m, steps
        )


def spread_out(count: int, length_m: float, width_m: float, random: np.random.Generator) -> Floats:
    """Places in a corridor along the x axis: a grid, shaken as far as keeps the bodies apart."""
    rows = max(round(width_m / math.sqrt(length_m * width_m / count)), 1)
    columns = math.ceil(count / rows)
    cell = np.array([length_m / columns, width_m / rows])
    places = np.column_stack(np.divmod(random.permutation(rows * columns)[:count], rows)) + 0.5
    shake = np.maximum(cell / 2 - PERSON_RADIUS_M, 0) * random.uniform(-1, 1, (count, 2))
    return places * cell + shake - [0, width_m / 2]


@kernel
def _circulate(
    agents: Records,
    walls: Walls,
    obstacles: Records,
    cells: CellList,
    length_m: float,
    width_m: float,
    steps: int,
) -> float:
    count, walked = len(agents) // 2, 0.0
    for turn in range(steps):
        looking = turn % round(LOOK_EVERY_S / STEP_S) == 0
        for index in range(count):
            me, image = agents[index], agents[count + index]
            if looking:
                me.x %= length_m
                image.x = me.x + (length_m if me.x < 0.5 * length_m else -length_m)
            else:
                image.x += me.vx * STEP_S
            image.y, image.vx, image.vy = me.y, me.vx, me.vy
            sign = 1.0 if me.ex > 0.0 else -1.0
            if not len(obstacles):
                room, across = 0.5 * width_m - me.radius, me.y * sign
                me.room_left, me.room_right = room - across, room + across
            elif looking:
                steer(me, sign, 0.0, sign * me.y, 0.5 * width_m, next_obstacle(obstacles, me.x, sign))
            walked += me.vx * sign
        if looking:
            look_around(agents, count, 2 * count, walls, cells)
        step(agents, count, walls.pieces, STEP_S)
    return walked / (steps * count)
