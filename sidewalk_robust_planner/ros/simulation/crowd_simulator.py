"""`crowd_simulator`: people who walk the network around the robot."""

import math
import time
from dataclasses import replace

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from sidewalk_robust_planner.crowd.counts import with_counts
from sidewalk_robust_planner.crowd.live.crowd import FIRST_DATE_S, MOST_PEOPLE, LiveCrowd
from sidewalk_robust_planner.crowd.weekly_profile import load_week
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.msg import Crowd
from sidewalk_robust_planner.ros.conversions import now_s, time_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.poses import MapPose, PoseSource
from sidewalk_robust_planner.ros.qos import LATCHED, SENSOR
from sidewalk_robust_planner.ros.running import run
from sidewalk_robust_planner.ros.simulation.crowd_messages import CrowdWriter, cloud_of, markers_of
from sidewalk_robust_planner.ros.simulation.crowd_settings import declare_start_s, declare_street
from sidewalk_robust_planner.ros.simulation.lockstep import ClockDriver

FASTEST_ROBOT_MPS = 12.0
"""A pose that moves faster has jumped."""
MARKER_PERIOD_S = 0.05
"""In wall time, for a screen shows no more."""


class CrowdSimulator(Node):
    def __init__(self) -> None:
        super().__init__("crowd_simulator")
        self._settings = parameters = Parameters(self)
        self._diagnostics = Diagnostics(self)
        self._crowd = _declare_crowd(parameters)
        period_s = 1 / parameters.declare("rate_hz", 10.0, "Updates per simulated second", limits=(1, 100))
        speedup = parameters.declare(
            "speedup",
            0.0,
            "0 follows the clock; else drive /clock up to this many times real time",
            limits=(0, 1000),
        )
        lockstep = parameters.declare("lockstep", False, "With speedup, wait each tick for the robot's pose")
        if lockstep and not speedup:
            raise InputError("parameter lockstep: it needs a speedup above 0, so set one")
        self._poses = PoseSource(
            self, parameters, self._diagnostics, self._crowd.pavement.network, self._on_pose
        )
        self._pose: MapPose | None = None
        self._last_s: float | None = None
        self._takes_date = self.get_parameter("use_sim_time").value and not parameters["start_time"]
        self._seen_s, self._drawn_at = -math.inf, -math.inf
        self._writer = CrowdWriter()
        self._people = self.create_publisher(Crowd, "pedestrians", SENSOR)
        self._points = self.create_publisher(PointCloud2, "pedestrians/points", SENSOR)
        self._markers = self.create_publisher(MarkerArray, "~/markers", LATCHED)
        self._driver = None
        if speedup:
            self._driver = ClockDriver(
                self,
                self._tick,
                start_s=self._crowd.at_s,
                period_s=period_s,
                speedup=speedup,
                lockstep=lockstep,
            )
        else:
            self.create_timer(period_s, lambda: self._tick(now_s(self)))
        self._diagnostics.watch(self._report)

    def _on_pose(self, pose: MapPose) -> None:
        before, self._pose, self._seen_s = self._pose, pose, self._crowd.at_s
        vx = vy = 0.0
        if before and math.dist(pose.xy, before.xy) < FASTEST_ROBOT_MPS * (
            seconds := pose.at_s - before.at_s
        ):
            vx, vy = (pose.x - before.x) / seconds, (pose.y - before.y) / seconds
        self._crowd.see_robot(pose.x, pose.y, vx, vy)
        if self._driver:
            self._driver.answer(pose.at_s)

    def _tick(self, at_s: float) -> None:
        crowd = self._crowd
        if self._pose and crowd.at_s - self._seen_s > 1.0:
            # A robot that has gone quiet is most likely still there, and standing.
            crowd.see_robot(*self._pose.xy, 0.0, 0.0)
        if self._takes_date and at_s >= FIRST_DATE_S:
            crowd.advance(at_s - crowd.at_s)
        else:
            # A simulation's clock reads 0 until its first message, which is no time passing.
            crowd.advance(at_s - self._last_s if self._last_s else 0.0)
        self._last_s = at_s
        header = Header(stamp=time_of(at_s), frame_id=self._poses.map_frame)
        self._people.publish(self._writer.message(header, crowd))
        if self._points.get_subscription_count():
            self._points.publish(self._cloud(header))
        period_s = MARKER_PERIOD_S if self._markers.get_subscription_count() else 1.0
        if time.monotonic() > self._drawn_at + period_s:
            self._drawn_at = time.monotonic()
            self._markers.publish(markers_of(header, crowd.people, crowd.boxes))

    def _cloud(self, header: Header) -> PointCloud2:
        """In the robot's frame where TF has it, since a costmap measures ranges from the frame's origin."""
        own = Header(stamp=header.stamp, frame_id=self._settings["robot_frame"])
        try:
            sensor = self._poses.to_map(PoseStamped(header=own))
        except InputError:
            return cloud_of(header, self._crowd.people, self._crowd.boxes)
        return cloud_of(own, self._crowd.people, self._crowd.boxes, sensor)

    def _report(self) -> None:
        count = len(self._crowd.people)
        if self._driver and self._driver.waiting:
            self._diagnostics.report("crowd", "warn", "the clock waits for the robot's pose", people=count)
        elif count >= MOST_PEOPLE:
            self._diagnostics.report(
                "crowd", "warn", "the crowd is full: lower radius_m or volume", people=count
            )
        else:
            self._diagnostics.report("crowd", "ok", "walking", people=count)


def _declare_crowd(parameters: Parameters) -> LiveCrowd:
    network, robot, profile, seed = declare_street(parameters)
    start_s = declare_start_s(parameters, network)
    volume = parameters.declare("volume", 1.0, "Factor on the profile's number of people", limits=(0, 1000))
    radius_m = parameters.declare("radius_m", 50.0, "People walk within this of the robot", limits=(25, 2000))
    counts = parameters.declare("counts", "", "A table of segment and pedestrians_per_day")
    week = parameters.declare("weekly_profile", "", "A table of day and the hours 0 to 23")
    return LiveCrowd(
        with_counts(network, counts) if counts else network,
        at_s=start_s,
        robot=robot,
        crowd=replace(profile, volume=profile.volume * volume),
        week=load_week(week),
        seed=seed,
        radius_m=radius_m,
    )


def main() -> int:
    return run(CrowdSimulator)
