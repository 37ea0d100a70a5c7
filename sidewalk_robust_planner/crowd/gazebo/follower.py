"""A path follower for a simulated differential drive, on its true pose. A real robot uses Nav2's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.gazebo.chassis import chassis_of
from sidewalk_robust_planner.crowd.gazebo.lattice import FreeSpace, Lattice
from sidewalk_robust_planner.crowd.gazebo.terrain import KERB_HEIGHT_M, Terrain
from sidewalk_robust_planner.crowd.live.course import Signals, course_of
from sidewalk_robust_planner.crowd.live.driver import STUCK_S
from sidewalk_robust_planner.crowd.live.pavement import Pavement
from sidewalk_robust_planner.crowd.profile import DEFAULT_CROWD, CrowdProfile
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg, distances_along, line_of
from sidewalk_robust_planner.network.robot import Robot

FollowerState = Literal["idle", "driving", "waiting", "held", "arrived", "stuck", "fallen"]
_FAN = np.radians(np.arange(-90, 91, 10))


@dataclass(frozen=True, kw_only=True)
class PursuitParams:
    """How the follower chases its local plan. Set by trial in Gazebo, with commands up to 0.2 s late."""

    lookahead_m: float = 0.6
    lookahead_s: float = 0.35
    """It aims at the point of the plan that is `lookahead_m` and this long away."""
    heading_gain_per_s: float = 2.5
    swerve_braking_mps2: float = 1.2
    """How hard it is ready to brake for a person or an edge: half of what the chassis can."""
    person_gap_m: float = 0.2
    """It stops this short of someone in its way."""
    sight_m: float = 10.0
    arrival_m: float = 0.1
    stop_line_m: float = 0.3
    """How far into a signalled crossing, which is drawn from the middle of the sidewalk, it waits."""


class RobotState(NamedTuple):
    """The robot's pose in the map frame and its forward speed, at an instant."""

    at_s: float
    x: float
    y: float
    yaw: float
    speed_mps: float


class PurePursuit:
    """With the `robot`, `crowd` and `seed` of the exported world, it knows its kerbs and obstacles."""

    def __init__(
        self,
        network: Network,
        *,
        robot: Robot | None = None,
        crowd: CrowdProfile = DEFAULT_CROWD,
        seed: int = 0,
    ) -> None:
        robot = robot or Robot()
        self._pavement, self._crowd = Pavement(network, robot, crowd, seed), crowd
        self._space = FreeSpace(Terrain(network), self._pavement.boxes)
        self.chassis, self._pursuit, self._radius_m = chassis_of(robot), PursuitParams(), robot.width_m / 2
        self.state: FollowerState = "idle"
        self.driven_m = 0.0

    @property
    def under_way(self) -> bool:
        return self.state in ("driving", "waiting", "held")

    def start(self, legs: Sequence[Leg]) -> None:
        """Drive these legs, in place of any others."""
        line = line_of(self._pavement.network, legs) if legs else np.zeros((1, 2))
        if len(line) < 2:
            self.state = "arrived"
            return
        self._lattice = lattice = Lattice(line, self._space, self._radius_m)
        course = course_of(self._pavement, legs, kerb_m=self._pursuit.stop_line_m)
        self._signals, self._behind_m = Signals(course, self._crowd), course.end_m - lattice.stations_m[-1]
        terrain = self._space.terrain
        on_ramp = ~shapely.contains_xy(terrain.raised, *lattice.centres.T)
        on_ramp &= terrain.height_m(lattice.centres) > -KERB_HEIGHT_M
        ends_m = course.starts_m + course.pieces.length - self._behind_m
        pieces = course.pieces[np.minimum(np.searchsorted(ends_m, lattice.stations_m), len(ends_m) - 1)]
        own_mps = self._pavement.sidewalks.speed_mps[pieces.segment]
        self._limits_mps = np.where(on_ramp, np.minimum(own_mps, self.chassis.ramp_speed_mps), own_mps)
        self.state, self.driven_m, self._best_m, self._gained_s = "driving", 0.0, -math.inf, math.inf

    def stop(self) -> None:
        """Give up the trip."""
        self.state = "idle"

    def command(self, now: RobotState, people: Floats, free_m: float = math.inf) -> tuple[float, float]:
        """The forward speed in m/s and the turn rate in rad/s.

        `people` has rows of x, y, vx, vy and radius. The robot may go `free_m` further, and at 0 it is held.
        """
        if not self.under_way:
            return 0.0, 0.0
        xy, lattice = np.array([now.x, now.y]), self._lattice
        self.driven_m, left_m = lattice.locate(xy, self.driven_m)
        to_goal_m = lattice.stations_m[-1] - self.driven_m
        to_red_m = self._signals.to_red_light_m(self.driven_m + self._behind_m, now.at_s)
        self.state = self._state_at(now, to_goal_m, to_red_m, free_m)
        if self.state != "driving":
            return 0.0, 0.0

        people = people[np.hypot(*(people[:, :2] - xy).T) < self._pursuit.sight_m]
        places, along_m = lattice.plan(
            self.driven_m, left_m, max(now.speed_mps, 0.7 * self.chassis.speed_mps), people
        )
        plan = np.vstack([xy, places])
        error, reach_m, clear_m = self._aim(now, plan)
        most_radps = self.chassis.turn_rate_radps
        speed = min(
            self._planned_speed(plan, along_m),
            self._stopping_speed(min(to_goal_m, to_red_m, free_m), self.chassis.acceleration_mps2),
            self._stopping_speed(clear_m, self._pursuit.swerve_braking_mps2),
            self._speed_among(now, people),
            # Pure pursuit's arc must be one that it can turn, and facing away it turns on the spot.
            most_radps * reach_m / max(2 * abs(math.sin(error)), 1e-6) * max(1 - (error / 1.2) ** 2, 0),
        )
        return speed, min(max(self._pursuit.heading_gain_per_s * error, -most_radps), most_radps)

    def _state_at(self, now: RobotState, to_goal_m: float, to_red_m: float, free_m: float) -> FollowerState:
        if not shapely.dwithin(self._space.terrain.drivable, shapely.Point(now.x, now.y), 0.05):
            return "fallen"
        if to_goal_m < self._pursuit.arrival_m:
            return "arrived"
        if self.driven_m > self._best_m + 1 or free_m <= 0 or to_red_m < 0.1:
            self._best_m, self._gained_s = self.driven_m, now.at_s
            return "held" if free_m <= 0 else "waiting" if to_red_m < 0.1 else "driving"
        return "stuck" if now.at_s - self._gained_s > STUCK_S else "driving"

    def _aim(self, now: RobotState, plan: Floats) -> tuple[float, float, float]:
        """The turn to the free direction nearest the plan's, the lookahead, and the room straight on."""
        along_m = distances_along(plan)
        reach_m = self._pursuit.lookahead_m + self._pursuit.lookahead_s * max(now.speed_mps, 0)
        x, y = (np.interp(reach_m, along_m, axis) for axis in plan.T)
        bearings = np.append(math.atan2(y - now.y, x - now.x) + _FAN, now.yaw)
        steps_m = np.linspace(0, reach_m, 9)
        rays = plan[0] + steps_m[:, None] * np.column_stack([np.cos(bearings), np.sin(bearings)])[:, None]
        clearance_m = self._space.clearance_m(rays, self._radius_m + 0.1)
        # A robot that is already too near an edge may go any way that does not take it nearer.
        blocked = clearance_m < min(self._radius_m + 0.03, clearance_m[0, 0] - 0.002)
        room_m = np.where(blocked.any(axis=1), steps_m[blocked.argmax(axis=1) - 1], math.inf)
        best = np.argmin(np.abs(_FAN) + 3 * np.maximum(min(reach_m, along_m[-1]) - room_m[:-1], 0))
        return math.remainder(bearings[best] - now.yaw, math.tau), reach_m, room_m[-1]

    def _planned_speed(self, plan: Floats, along_m: Floats) -> float:
        """The speed from which it can slow in time for each ramp, slow segment and bend."""
        limits_mps = np.interp(np.append(self.driven_m, along_m), self._lattice.stations_m, self._limits_mps)
        ahead_m = distances_along(plan)
        if len(plan) > 4:
            chords = (plan[2:] - plan[:-2]) @ [1, 1j]
            curvature = (
                2 * np.abs(np.angle(chords[2:] * chords[:-2].conj())) / (ahead_m[4:] - ahead_m[:-4] + 1e-9)
            )
            limits_mps[2:-2] = np.minimum(limits_mps[2:-2], self.chassis.turn_rate_radps / (curvature + 1e-9))
        return float(np.sqrt(limits_mps**2 + 2 * self.chassis.acceleration_mps2 * ahead_m).min())

    def _speed_among(self, now: RobotState, people: Floats) -> float:
        """The speed from which it can stop short of everyone who is in its lane, or is stepping into it."""
        facing = complex(math.cos(now.yaw), -math.sin(now.yaw))
        place, velocity = (
            (people[:, :2] - (now.x, now.y)) @ [1, 1j] * facing,
            people[:, 2:4] @ [1, 1j] * facing,
        )
        contact_m, speed = people[:, 4] + self._radius_m, math.inf
        for soon in (place, place + 0.5 * velocity):
            for person in np.flatnonzero((place.real > 0) & (np.abs(soon.imag) < contact_m + 0.03)):
                touch_m = math.sqrt(max(contact_m[person] ** 2 - soon[person].imag ** 2, 0))
                gap_m = soon[person].real - touch_m - self._pursuit.person_gap_m
                speed = min(speed, self._stopping_speed(gap_m, self._pursuit.swerve_braking_mps2))
        return speed

    @staticmethod
    def _stopping_speed(distance_m: float, braking_mps2: float) -> float:
        """It takes half a second or more over what is left, so that a late command does not overshoot."""
        distance_m = max(distance_m, 0.0)
        return min(math.sqrt(2 * braking_mps2 * distance_m), 2 * distance_m)
