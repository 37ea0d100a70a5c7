"""Times and poses, between plain numbers and messages."""

import math

from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Pose, Quaternion
from rclpy.node import Node


def now_s(node: Node) -> float:
    """The node's clock, which is the simulation's under `use_sim_time`."""
    return node.get_clock().now().nanoseconds / 1e9


def seconds_of(time: Time | Duration) -> float:
    return time.sec + time.nanosec / 1e9


def time_of(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def duration_of(seconds: float) -> Duration:
    time = time_of(seconds)
    return Duration(sec=time.sec, nanosec=time.nanosec)


def yaw_of(rotation: Quaternion) -> float:
    """The heading, anticlockwise from east. The quaternion need not be normalised."""
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def set_pose(pose: Pose, x: float, y: float, yaw: float) -> None:
    """Fill in a pose on the ground. That is several times quicker than making another to replace it."""
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
