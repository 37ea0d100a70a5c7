"""Poses from any frame into the map frame, through TF where that is installed."""

import math
from contextlib import suppress

from geometry_msgs.msg import Pose, Quaternion, TransformStamped
from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.time import Time

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.ros.conversions import yaw_of
from sidewalk_robust_planner.ros.map_pose import MapPose

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

HAS_TF = tf2_ros is not None
# A node that falls behind reads the oldest of its queue, and the usual 100 make that seconds old.
_TF_QOS = QoSProfile(depth=20)
_RESET = JumpThreshold(min_forward=None, min_backward=Duration(seconds=-1), on_clock_change=True)


class UnknownFrame(InputError):
    """Nothing links a pose's frame to the map frame."""


class NotFinite(InputError):
    """A pose has a NaN or an infinity."""


class Transforms:
    def __init__(self, node: Node, map_frame: str) -> None:
        self._map_frame = map_frame
        self._buffer = tf2_ros.Buffer() if HAS_TF else None
        if (buffer := self._buffer) is not None:
            self._listener = tf2_ros.TransformListener(buffer, node, qos=_TF_QOS)
            # Buffer drops whatever is older than its newest transform, which after a reset is everything.
            self._reset = node.get_clock().create_jump_callback(
                _RESET, post_callback=lambda _: buffer.clear()
            )

    def in_map(self, frame: str, pose: Pose, at_s: float) -> MapPose:
        """By the latest transform."""
        x, y, z, yaw = pose.position.x, pose.position.y, pose.position.z, yaw_of(pose.orientation)
        require_finite(x, y, z, yaw)
        if frame.lstrip("/") != self._map_frame:
            transform = self.latest(frame).transform
            east, north = _turned(transform.rotation, x, y, z)
            x, y = east + transform.translation.x, north + transform.translation.y
            east, north = _turned(transform.rotation, math.cos(yaw), math.sin(yaw), 0.0)
            yaw = math.atan2(north, east)
        return MapPose(x, y, yaw, at_s)

    def latest(self, frame: str) -> TransformStamped:
        if self._buffer is not None:
            with suppress(tf2_ros.TransformException):
                return self._buffer.lookup_transform(self._map_frame, frame.lstrip("/"), Time())
        why = "TF has no transform between them" if HAS_TF else "tf2_ros is not installed"
        raise UnknownFrame(f'the frame "{frame}" is unknown: it is not "{self._map_frame}", and {why}')


def require_finite(*numbers: float) -> None:
    if not all(map(math.isfinite, numbers)):
        raise NotFinite("the pose is not finite")


def _turned(turn: Quaternion, x: float, y: float, z: float) -> tuple[float, float]:
    """The first two rows of the rotation. Odometry comes too often for SciPy's, which takes 0.1 ms."""
    a, b, c, w = turn.x, turn.y, turn.z, turn.w
    return (
        x + 2 * ((-b * b - c * c) * x + (a * b - c * w) * y + (a * c + b * w) * z),
        y + 2 * ((a * b + c * w) * x + (-a * a - c * c) * y + (b * c - a * w) * z),
    )
