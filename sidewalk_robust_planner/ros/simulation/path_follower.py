"""`path_follower`: drives a simulated robot with physics to each goal. A real robot uses Nav2."""

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.gazebo.follower import PurePursuit, RobotState
from sidewalk_robust_planner.crowd.live.crowd import JUMP_S
from sidewalk_robust_planner.msg import Crowd
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.ros.conversions import seconds_of, yaw_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.running import run
from sidewalk_robust_planner.ros.simulation.crowd_messages import people_in
from sidewalk_robust_planner.ros.simulation.crowd_settings import declare_street
from sidewalk_robust_planner.ros.simulation.trips import Hold, Trips

_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
FORESEEN_S = 0.5
"""People last heard of longer ago than this are taken to stand where they were, as their models do."""


class PathFollower(Node):
    """One command on `cmd_vel` for each true pose on `odom`. It keeps time by their stamps alone."""

    def __init__(self) -> None:
        super().__init__("path_follower")
        parameters, self._diagnostics = Parameters(self), Diagnostics(self)
        network, robot, crowd, seed = declare_street(parameters)
        self._frame = parameters.declare("map_frame", "map", "The frame of the network")
        self._lockstep = parameters.declare("lockstep", False, "Whether to answer each pose even when idle")
        self._follower = PurePursuit(network, robot=robot, crowd=crowd, seed=seed)
        self._odometry: Odometry | None = None
        self._people: Floats = np.zeros((0, 5))
        self._people_s = 0.0
        self._trips = Trips(self, parameters, self._diagnostics, network, self._halt, self._drive)
        self._hold = Hold(self, lambda: self._follower.driven_m)
        self._commands = self.create_publisher(Twist, "cmd_vel", 10)
        self._unfinished = self._commanding = False
        self.create_subscription(Crowd, "pedestrians", self._on_crowd, _NEWEST)
        self.create_subscription(Odometry, "odom", self._on_odometry, _NEWEST)

    def _halt(self) -> PoseStamped | None:
        self._follower.stop()
        self._unfinished = True
        if self._odometry is None or abs(self._odometry.twist.twist.linear.x) > 0.1:
            return None
        return PoseStamped(header=self._odometry.header, pose=self._odometry.pose.pose)

    def _drive(self, legs: list[Leg]) -> None:
        self._hold.new_route()
        self._follower.start(legs)
        self._report()

    def _report(self) -> None:
        self._unfinished = self._follower.state != "arrived"
        self._trips.report_state(self._follower.state)

    def _on_crowd(self, crowd: Crowd) -> None:
        if self._in_map(crowd.header.frame_id, "pedestrians"):
            self._people, self._people_s = people_in(crowd)[:, :5], seconds_of(crowd.header.stamp)

    def _on_odometry(self, odometry: Odometry) -> None:
        if not self._in_map(odometry.header.frame_id, "odom"):
            return
        before, self._odometry, at_s = self._odometry, odometry, seconds_of(odometry.header.stamp)
        if self._unfinished and before and not 0 <= at_s - seconds_of(before.header.stamp) <= JUMP_S:
            # Gazebo began again, with the robot somewhere else.
            self._trips.replan()
        people, age_s = self._people.copy(), at_s - self._people_s
        people[:, 2:4] *= abs(age_s) < FORESEEN_S
        people[:, :2] += people[:, 2:4] * age_s
        pose, state, twist = odometry.pose.pose, self._follower.state, Twist()
        now = RobotState(
            at_s, pose.position.x, pose.position.y, yaw_of(pose.orientation), odometry.twist.twist.linear.x
        )
        twist.linear.x, twist.angular.z = map(float, self._follower.command(now, people, self._hold.free_m()))
        # Between trips `cmd_vel` is left to others, such as a joystick.
        if self._lockstep or self._commanding or self._follower.under_way:
            self._commands.publish(twist)
        self._commanding = self._follower.under_way
        if self._follower.state != state:
            self._report()

    def _in_map(self, frame: str, topic: str) -> bool:
        if frame.lstrip("/") != self._frame:
            self._diagnostics.report(
                topic, "error", f'ignoring {topic} in the frame "{frame}", not "{self._frame}"'
            )
        return frame.lstrip("/") == self._frame


def main() -> int:
    return run(PathFollower)
