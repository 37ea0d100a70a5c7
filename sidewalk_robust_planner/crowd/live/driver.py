"""The simulated robot: it drives legs of the network by its social forces, and waits at signals."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.live.course import Signals, course_of
from sidewalk_robust_planner.crowd.live.crowd import RECENTRE_M
from sidewalk_robust_planner.crowd.live.following import follow, turns_off
from sidewalk_robust_planner.crowd.live.pavement import Pavement
from sidewalk_robust_planner.crowd.physics.agents import AGENT, CENTRING_M, records, robot_agent
from sidewalk_robust_planner.crowd.physics.motion import STEP_S, step
from sidewalk_robust_planner.crowd.physics.neighbours import cells_for, look_around
from sidewalk_robust_planner.crowd.physics.rng import key_of
from sidewalk_robust_planner.crowd.physics.walls import SIGHT_M
from sidewalk_robust_planner.crowd.profile import DEFAULT_CROWD, CrowdProfile
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.network.robot import Robot

BRAKING_MPS2 = 1.5
STUCK_S = 120.0
"""The robot gives up a trip on which it has not gained a metre for this long, red lights aside."""
_MOST_SEEN = 64

State = Literal["idle", "driving", "waiting", "held", "arrived", "stuck"]


class Driver:
    """One robot. With the live crowd's `crowd` and `seed` it meets the same obstacles."""

    def __init__(
        self,
        network: Network,
        x: float,
        y: float,
        *,
        robot: Robot | None = None,
        crowd: CrowdProfile = DEFAULT_CROWD,
        seed: int = 0,
    ) -> None:
        robot = robot or Robot()
        self.pavement, self._crowd = Pavement(network, robot, crowd, seed), crowd
        self._agents, self._cells = records(AGENT, _MOST_SEEN + 1), cells_for(_MOST_SEEN + 1)
        self._agents[:1] = robot_agent(robot)
        self.body = me = self._agents[0]
        """Has `x`, `y`, `vx`, `vy` and `radius`."""
        me.x, me.y, me.rng_state = x, y, np.uint64(key_of(seed, "robot"))
        self.yaw = self.yaw_rate = 0.0
        self.state: State = "idle"
        self.driven_m = 0.0
        self._centre = (math.inf, math.inf)
        self._compile()

    @property
    def under_way(self) -> bool:
        return self.state in ("driving", "waiting", "held")

    def start(self, legs: Sequence[Leg]) -> None:
        """Drive these legs from where the robot is, in place of any others."""
        self._course = course_of(self.pavement, legs)
        self._index, self._best_m, self._stalled_s = 0, -math.inf, 0.0
        self._signals = Signals(self._course, self._crowd)
        self.driven_m = self._along_m(0) if len(self._course.pieces) else 0.0
        self.state = "driving"
        if not len(self._course.pieces):
            self._park("arrived")

    def stop(self) -> None:
        """Give up the trip, and stand."""
        self._park("idle")

    def advance(self, seconds: float, until_s: float, people: Floats, free_m: float = math.inf) -> None:
        """Drive for `seconds` up to the instant `until_s`.

        `people` has rows of x, y, vx, vy, radius and yaw at that instant. The robot may go `free_m` further,
        and at 0 it is held.
        """
        steps = math.ceil(seconds / STEP_S - 1e-3)
        kerb_m = self.driven_m + free_m if free_m > 0 else -math.inf
        for left in range(steps, 0, -1):
            if self.under_way:
                self._steer(until_s - left * seconds / steps, seconds / steps, kerb_m)
            if self.under_way:
                self._move(self._see(people, left * seconds / steps), seconds / steps)

    def _along_m(self, index: int) -> float:
        me, here = self.body, self._course.pieces[index]
        return self._course.starts_m[index] + (me.x - here.x) * here.tx + (me.y - here.y) * here.ty

    def _steer(self, now_s: float, step_s: float, kerb_m: float) -> None:
        me, course, last = self.body, self._course, len(self._course.pieces) - 1
        while self._index < last and turns_off(me, *course.pieces[self._index : self._index + 2]):
            self._index += 1
        here, onward = course.pieces[self._index], course.pieces[min(self._index + 1, last)]
        self.driven_m = driven_m = self._along_m(self._index)
        to_goal_m = course.end_m - driven_m
        if self._index == last and to_goal_m < 0.02:
            self._park("arrived")
            return
        to_red_m = self._signals.to_red_light_m(driven_m, now_s)
        to_kerb_m = max(kerb_m - driven_m, 0.0)
        to_stop_m = min(to_red_m, to_kerb_m, to_goal_m if self._index == last else max(to_goal_m, 0.2))
        me.speed = self.pavement.sidewalks.speed_mps[here.segment]
        me.top_speed = min(me.speed, math.sqrt(2 * BRAKING_MPS2 * to_stop_m), to_stop_m / step_s)
        me.centring_m = min(CENTRING_M, max(0.5 * to_goal_m, 0.3))
        follow(me, here, onward, self.pavement.obstacles)
        self.state = "held" if to_kerb_m < 0.05 else "waiting" if to_red_m < 0.05 else "driving"
        self._stalled_s += step_s
        if driven_m > self._best_m + 1 or self.state != "driving":
            self._best_m, self._stalled_s, me.slow_s = driven_m, 0.0, 0.0
        elif self._stalled_s > STUCK_S:
            self._park("stuck")

    def _see(self, people: Floats, ago_s: float) -> int:
        me = self.body
        distance = np.hypot(people[:, 0] - me.x, people[:, 1] - me.y)
        order = np.argsort(distance)[:_MOST_SEEN]
        x, y, vx, vy, radius, yaw = people[order[distance[order] < SIGHT_M]].T
        seen = self._agents[1 : 1 + len(x)].view(np.ndarray)
        seen["x"], seen["y"], seen["vx"], seen["vy"] = x - vx * ago_s, y - vy * ago_s, vx, vy
        seen["radius"], seen["ex"], seen["ey"] = radius, np.cos(yaw), np.sin(yaw)
        seen["speed"] = np.hypot(vx, vy)
        return len(x)

    def _move(self, seen: int, step_s: float) -> None:
        me = self.body
        if math.dist((me.x, me.y), self._centre) > RECENTRE_M:
            self._centre = (me.x, me.y)
            self._walls = self.pavement.walls(self.pavement.near(me.x, me.y, RECENTRE_M + SIGHT_M))
        look_around(self._agents, 1, 1 + seen, self._walls, self._cells)
        step(self._agents, 1, self._walls.pieces, step_s)
        yaw = math.atan2(me.vy, me.vx) if math.hypot(me.vx, me.vy) > 0.2 * me.speed else self.yaw
        self.yaw, self.yaw_rate = yaw, math.remainder(yaw - self.yaw, math.tau) / step_s

    def _park(self, state: State) -> None:
        self.state, self.body.vx, self.body.vy, self.yaw_rate = state, 0.0, 0.0, 0.0

    def _compile(self) -> None:
        """Run each kernel once, to no effect, so that the first trip does not begin with a pause."""
        spare, piece = self._agents.copy(), self.pavement.pieces[0]
        walls = self.pavement.walls(np.zeros(0, int))
        turns_off(spare[0], piece, piece)
        follow(spare[0], piece, piece, self.pavement.obstacles)
        look_around(spare, 1, 1, walls, self._cells)
        step(spare, 1, walls.pieces, STEP_S)
