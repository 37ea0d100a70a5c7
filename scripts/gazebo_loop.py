"""Gazebo and every node in one private loop, for `make gazebo`, its test and its benchmark."""

import math
import os
import secrets
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from demo_nodes import Nodes, private_nodes
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sidewalk_robust_planner.msg import NextCrossing, Route, SegmentTime
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.ros.conversions import seconds_of, set_pose, yaw_of
from sidewalk_robust_planner.ros.loopback import Program
from sidewalk_robust_planner.ros.qos import LATCHED

STEPS_PER_S = 100
"""Of the exported world's physics."""
RATE_HZ = 10.0
LOGGER_LAG_S = 10.0
OPERATOR_S = 3.0
"""How long the robot stands at a kerb before the stand-in for an operator clears it."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Delivery:
    """`track` has rows of Gazebo's truth since the route came: time, x, y, z, yaw, speed and turn rate.

    `holds` has the row of each instant at which a crossing was cleared.
    """

    route: Route
    track: Floats
    holds: list[Floats]
    bumps: int
    wall_s: float

    @property
    def seconds(self) -> float:
        return float(self.track[-1, 0] - self.track[0, 0])


class GazeboLoop:
    """A world and its nodes. With `window`, Gazebo runs freely; without, it waits for the nodes."""

    def __init__(self, nodes: Nodes, world: Path, variables: Mapping[str, str], *, window: bool) -> None:
        self.nodes, self._world, self._window = nodes, world, window
        self.variables = {
            **variables,
            "GZ_IP": "127.0.0.1",
            "GZ_PARTITION": f"sidewalks-{secrets.token_hex(6)}",
        }
        self.gazebo: Program | None = None
        self.track: list[tuple[float, ...]] = []
        self.programs: dict[str, Program] = {}
        ros = nodes.ros
        ros.node.create_subscription(Odometry, "odom", lambda each: self.track.append(_row(each)), 1000)
        self.times = ros.listen(SegmentTime, "segment_times")
        self._routes = ros.listen(Route, "active_route", LATCHED)
        self._crossings = ros.listen(NextCrossing, "next_crossing")
        self._bumper = ros.listen(Bool, "bumper")
        self._goals = ros.node.create_publisher(PoseStamped, "goal_pose", 10)

    def start_gazebo(self, speedup: float) -> None:
        """At most `speedup` times faster than real time."""
        command = ["gz", "sim", "-r", "-z", str(round(speedup * STEPS_PER_S)), str(self._world)]
        variables = {**os.environ, **self.variables, "GZ_RELAY": ""}
        command += [] if self._window else ["-s", "--headless-rendering"]
        # Jetty's window is another process, and `gz` heeds no interrupt while that runs.
        self.gazebo = Program(command, self._world.with_name("gazebo.log"), variables, group=True)

    def start_nodes(self, shared: Mapping[str, object], **own: Mapping[str, object] | None) -> None:
        """Each node takes the `shared` parameters that it declares, and its own. None leaves it out."""
        defaults: dict[str, dict[str, object]] = {
            "gazebo_relay": {"lockstep": not self._window, "rate_hz": RATE_HZ, "use_sim_time": False},
            "gazebo_bridge": {"world": self._world, "timeout_s": 1.0, "use_sim_time": True},
            "path_follower": {"lockstep": not self._window, "use_sim_time": False},
            "crowd_simulator": {},
            # It is told the start and the time of each trip, and need not follow the robot.
            "global_planner": {"use_sim_time": False, "pose_source": "fix"},
            "crossing_guard": {},
            "segment_logger": {"pose_source": "fix"},
        }
        for name, parameters in defaults.items():
            if (chosen := own.get(name, {})) is None:
                continue
            values = {
                "use_sim_time": True,
                "pose_source": "odom",
                **shared,
                **parameters,
                **chosen,
            }
            variables = self.variables if name.startswith("gazebo") else None
            self.programs[name] = self.nodes.ros.start(name, values, environment=variables)

    def wait_until_ready(self) -> None:
        for subject, message in (
            ("global_planner: state", "active"),
            ("path_follower: trip", "idle"),
            ("crossing_guard: pose", "known"),
            ("segment_logger: matching", "on the network"),
            ("gazebo_bridge: gazebo", "following"),
        ):
            if subject.partition(":")[0] in self.programs:
                self.wait_for(f'"{subject}: {message}"', lambda: self.nodes.reads(subject, message))  # noqa: B023

    def wait_for(self, what: str, condition: Any) -> Any:
        def met() -> Any:
            if self.gazebo and not self.gazebo.stopped and self.gazebo.process.poll() is not None:
                raise RuntimeError(f"while waiting for {what}, Gazebo ended:\n{self.gazebo.output[-2000:]}")
            return condition()

        return self.nodes.wait_for(what, met)

    def wait_simulated(self, seconds: float) -> None:
        until_s = self.track[-1][0] + seconds
        self.wait_for("simulated time to pass", lambda: self.track[-1][0] >= until_s)

    def send(self, goal: tuple[float, float]) -> Route:
        """Give the robot a goal in the map frame, and wait for its route."""
        pose = PoseStamped()
        pose.header.frame_id = "map"
        set_pose(pose.pose, *goal, 0.0)
        self.wait_for("the path follower", self._goals.get_subscription_count)
        self._routes.clear()
        self._goals.publish(pose)
        return self.wait_for("a route", lambda: self._routes)[-1]

    def deliver(self, goal: tuple[float, float]) -> Delivery:
        """Drive to a goal, and clear each crossing at which the robot has stood for `OPERATOR_S`."""
        route = self.send(goal)
        first, started, holds = len(self.track) - 1, time.monotonic(), []
        self._bumper.clear()
        end = route.path.poses[-1].pose.position

        def arrived() -> bool:
            # The follower's word comes only once a second of wall time, and may be about the trip before.
            there = math.dist(self.track[-1][1:3], (end.x, end.y)) < 2
            return there and self._stood(1.0) and self.nodes.reads("path_follower: trip", "arrived")

        while (
            self.wait_for("the robot to arrive", lambda: self._waits_at_kerb() or arrived()) and not arrived()
        ):
            if self.nodes.ros.call(Trigger, "crossing_guard/clear").success:
                holds.append(np.array(self.track[-1]))
            self._crossings.clear()
        track = np.array(self.track[first:])
        track = track[: np.flatnonzero(np.abs(track[:, 5]) > 0.02)[-1] + 1]
        bumps = int((np.diff([0, *(int(each.data) for each in self._bumper)]) > 0).sum())
        return Delivery(route=route, track=track, holds=holds, bumps=bumps, wall_s=time.monotonic() - started)

    def progress(self) -> str:
        _, x, y, *_, speed_mps, _ = self.track[-1]
        state = self.nodes.statuses["path_follower: trip"].message
        return f"At {x:.0f}, {y:.0f} m and {abs(speed_mps):.1f} m/s: {state}"

    def logged(self) -> list[SegmentTime]:
        """The stored times, once the logger has had the few seconds that it needs to be sure of the last."""
        self.wait_simulated(LOGGER_LAG_S)
        return self.times

    def _waits_at_kerb(self) -> bool:
        waiting = self._crossings and self._crossings[-1].reason.startswith("waiting to cross")
        return bool(waiting) and self._stood(OPERATOR_S)

    def _stood(self, seconds: float) -> bool:
        return all(abs(row[5]) < 0.02 for row in self.track[-round(RATE_HZ * seconds) :])


def _row(odometry: Odometry) -> tuple[float, ...]:
    pose, twist = odometry.pose.pose, odometry.twist.twist
    place = pose.position.x, pose.position.y, pose.position.z, yaw_of(pose.orientation)
    return seconds_of(odometry.header.stamp), *place, twist.linear.x, twist.angular.z


@contextmanager
def gazebo_loop(world: Path, variables: Mapping[str, str], *, window: bool = False) -> Iterator[GazeboLoop]:
    """Gazebo and every node started in the block have ended after it. `variables` are `gazebo_variables`."""
    with private_nodes() as nodes:
        loop = GazeboLoop(nodes, world, variables, window=window)
        try:
            yield loop
        finally:
            if loop.gazebo:
                loop.gazebo.stop()
