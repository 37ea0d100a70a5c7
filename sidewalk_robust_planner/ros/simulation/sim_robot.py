"""`sim_robot`: asks the planner for a route to each goal, and drives it through the crowd."""

import math

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from sidewalk_robust_planner.crowd.live.crowd import JUMP_S
from sidewalk_robust_planner.crowd.live.driver import Driver
from sidewalk_robust_planner.crowd.live.start import start_of
from sidewalk_robust_planner.crowd.physics.motion import STEP_S
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.msg import Crowd
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.ros.conversions import now_s, seconds_of, set_pose, time_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.qos import RELIABLE, SENSOR
from sidewalk_robust_planner.ros.running import run
from sidewalk_robust_planner.ros.simulation.crowd_messages import people_in
from sidewalk_robust_planner.ros.simulation.crowd_settings import declare_street
from sidewalk_robust_planner.ros.simulation.trips import Hold, Trips

ALONE_AFTER_S = 1.5
"""Without pedestrians for this long, on the node's clock, the robot drives empty streets by that clock."""
NOBODY = np.zeros((0, 6))


class SimRobot(Node):
    def __init__(self) -> None:
        super().__init__("sim_robot")
        parameters = Parameters(self)
        self._diagnostics = Diagnostics(self)
        network, robot, crowd, seed = declare_street(parameters)
        start = parameters.declare("start", "", "A node id or LAT,LON; empty is the middle of the network")
        try:
            x, y = start_of(start, network)
        except InputError as error:
            raise InputError(f"parameter {'network' if network.xy is None else 'start'}: {error}") from None
        self._odometry = Odometry(
            child_frame_id=parameters.declare("robot_frame", "base_link", "The robot's frame")
        )
        self._odometry.header.frame_id = parameters.declare("map_frame", "map", "The frame of the network")
        self._driver = Driver(network, x, y, robot=robot, crowd=crowd, seed=seed)
        self._at_s = self._crowd_heard_s = self._crowd_stamp_s = -math.inf
        self._trips = Trips(self, parameters, self._diagnostics, network, self._halt, self._drive)
        self._hold = Hold(self, lambda: self._driver.driven_m)
        # Reliable, so that both reliable and best-effort listeners can take it.
        self._publisher = self.create_publisher(Odometry, "odom", RELIABLE)
        self.create_subscription(Crowd, "pedestrians", self._on_crowd, SENSOR)
        self.create_timer(STEP_S, self._on_timer)

    def _on_crowd(self, crowd: Crowd) -> None:
        if crowd.header.frame_id.lstrip("/") != self._odometry.header.frame_id:
            self._diagnostics.report(
                "crowd", "warn", f'ignoring pedestrians in the frame "{crowd.header.frame_id}"'
            )
            return
        self._crowd_heard_s, self._crowd_stamp_s = now_s(self), seconds_of(crowd.header.stamp)
        self._advance(self._crowd_stamp_s, crowd)

    def _on_timer(self) -> None:
        now = now_s(self)
        # The node's copy of a fast clock may lag behind the crowd's stamps, or be another clock altogether.
        if min(abs(now - self._crowd_heard_s), abs(now - self._crowd_stamp_s)) > ALONE_AFTER_S:
            self._advance(now, None)

    def _advance(self, at_s: float, crowd: Crowd | None) -> None:
        driver, seconds = self._driver, at_s - self._at_s
        if -JUMP_S < seconds < 0:
            return
        self._at_s, state = at_s, driver.state
        if driver.under_way and 0 < seconds <= JUMP_S:
            driver.advance(seconds, at_s, people_in(crowd) if crowd else NOBODY, self._hold.free_m())
        if driver.state != state:
            self._trips.report_state(driver.state)
        body, twist = driver.body, self._odometry.twist.twist
        self._odometry.header.stamp = time_of(at_s)
        set_pose(self._odometry.pose.pose, body.x, body.y, driver.yaw)
        twist.linear.x = float(body.vx * math.cos(driver.yaw) + body.vy * math.sin(driver.yaw))
        twist.linear.y = float(body.vy * math.cos(driver.yaw) - body.vx * math.sin(driver.yaw))
        twist.angular.z = driver.yaw_rate
        self._publisher.publish(self._odometry)

    def _halt(self) -> PoseStamped:
        driver, start = self._driver, PoseStamped()
        driver.stop()
        start.header.frame_id = self._odometry.header.frame_id
        set_pose(start.pose, driver.body.x, driver.body.y, driver.yaw)
        return start

    def _drive(self, legs: list[Leg]) -> None:
        self._hold.new_route()
        self._driver.start(legs)
        self._trips.report_state(self._driver.state)


def main() -> int:
    return run(SimRobot)
