"""The live crowd: people who walk the real network around the robot."""

import math
from datetime import datetime

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.crowd.live.flows import STREET, Ground, admit, guide
from sidewalk_robust_planner.crowd.live.pavement import Pavement
from sidewalk_robust_planner.crowd.physics.agents import AGENT, PEOPLE, Records, people, records, robot_agent
from sidewalk_robust_planner.crowd.physics.motion import STEP_S, step
from sidewalk_robust_planner.crowd.physics.neighbours import LOOK_EVERY_S, cells_for, look_around
from sidewalk_robust_planner.crowd.physics.rng import key_of
from sidewalk_robust_planner.crowd.profile import DEFAULT_CROWD, CrowdProfile
from sidewalk_robust_planner.crowd.weekly_profile import load_week
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot

MOST_PEOPLE = 10_000
RECENTRE_M = 12.0
"""The simulated region moves when the robot is this far from its centre."""
JUMP_S = 5.0
"""Time that passes by more than this at once is not walked through: the streets are filled anew."""
FIRST_DATE_S = 365 * 86400.0
"""A clock that reads less counts from its own start, and tells no date."""
_FAR_M = 1e9


class LiveCrowd:
    """People on the pieces within `radius_m` of the robot or, until it is seen, of the network's middle."""

    def __init__(
        self,
        network: Network,
        *,
        at_s: float,
        robot: Robot | None = None,
        crowd: CrowdProfile = DEFAULT_CROWD,
        week: Floats | None = None,
        seed: int = 0,
        radius_m: float = 50.0,
    ) -> None:
        robot = robot or Robot()
        self.pavement = Pavement(network, robot, crowd, seed)
        self.at_s = at_s
        self._week = load_week() if week is None else week
        self._radius_m = radius_m
        self._agents, self._count, self._cells = (
            records(AGENT, MOST_PEOPLE + 1),
            0,
            cells_for(MOST_PEOPLE + 1),
        )
        cast = [people(1, PEOPLE[crowd.forces], 1.0), robot_agent(robot)]
        self._cast = np.concatenate(cast, dtype=AGENT).view(np.recarray)
        self._robot = self._cast[1]
        self._robot.x = self._robot.y = _FAR_M
        self._street = records(STREET, 1)[0]
        self._street.pace, self._street.rng_state = crowd.speed_factor, np.uint64(key_of(seed, "people"))
        pieces = self.pavement.pieces
        self._ground = Ground(pieces, self.pavement.obstacles, np.zeros(0, np.int64), np.zeros(len(pieces)))
        self._unlooked_s = 0.0
        middle = pieces[np.hypot(pieces.x - np.median(pieces.x), pieces.y - np.median(pieces.y)).argmin()]
        self._centre_on(middle.x, middle.y)
        step(self._agents, 0, self._walls.pieces, STEP_S)  # compiled now, not in the first tick

    @property
    def people(self) -> Records:
        """A view, which time changes: `id`, `x`, `y`, `vx`, `vy`, `radius` and the heading `ex`, `ey`."""
        return self._agents[: self._count]

    def rows(self) -> Floats:
        """The people as the robot's driver takes them: x, y, vx, vy, radius and yaw."""
        table = self.people.view(np.ndarray)
        columns = [table[name] for name in ("x", "y", "vx", "vy", "radius")]
        return np.column_stack([*columns, np.arctan2(table["ey"], table["ex"])])

    def see_robot(self, x: float, y: float, vx: float, vy: float) -> None:
        """People react to the robot, and expect it to keep this velocity until they are told otherwise."""
        me, speed = self._robot, math.hypot(vx, vy)
        appeared = math.hypot(x - me.x, y - me.y) > 2.0
        me.x, me.y, me.vx, me.vy, me.speed = x, y, vx, vy, speed
        if speed > 0:
            me.ex, me.ey = vx / speed, vy / speed
        if math.dist((x, y), self._centre) > RECENTRE_M:
            self._centre_on(x, y)
        elif appeared:
            self._look()

    def advance(self, seconds: float) -> None:
        """Let that much time pass."""
        self.at_s += seconds
        if not 0 <= seconds <= JUMP_S:
            self._count = 0
            self._look(self._ground.open_pieces)
            return
        steps, robot = math.ceil(seconds / STEP_S - 1e-3), self._robot
        for _ in range(steps):
            if self._unlooked_s >= LOOK_EVERY_S - 1e-3:
                self._look()
            self._agents[self._count] = robot
            step(self._agents, self._count, self._walls.pieces, seconds / steps)
            robot.x, robot.y = robot.x + robot.vx * seconds / steps, robot.y + robot.vy * seconds / steps
            self._unlooked_s += seconds / steps

    def _centre_on(self, x: float, y: float) -> None:
        near = self.pavement.near(x, y, self._radius_m)
        self._centre, self._walls = (x, y), self.pavement.walls(near)
        self.boxes = self.pavement.boxes_on(near)
        forward, ground = self.pavement.forward[near], self._ground
        opened = np.concatenate([forward, ground.pieces.back[forward]]).astype(np.int64)
        fresh = opened[ground.is_open[opened] == 0]
        ground.is_open[ground.open_pieces], ground.is_open[opened] = 0.0, 1.0
        self._ground = ground._replace(open_pieces=opened)
        self._look(fresh)

    def _look(self, fresh: Ints | None = None) -> None:
        local = datetime.fromtimestamp(self.at_s, self.pavement.network.zone)
        self._street.share_per_s = self._week[local.weekday(), local.hour] / 3600
        agents, ground = self._agents, self._ground
        fresh = ground.open_pieces[:0] if fresh is None else fresh
        count = guide(agents, self._count, ground)
        self._count = count = admit(agents, count, ground, fresh, self._street, self._cast, self._unlooked_s)
        agents[count] = self._robot
        in_view = math.dist((self._robot.x, self._robot.y), self._centre) < self._radius_m
        look_around(agents, count, count + in_view, self._walls, self._cells)
        self._unlooked_s = 0.0
