"""Where the robot is in the map frame: from TF, odometry or GPS."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from geometry_msgs.msg import Pose, PoseStamped, TransformStamped
from nav_msgs.msg import Odometry
from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Header

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.ros.conversions import now_s, seconds_of, yaw_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.qos import SENSOR, SENSOR_BACKLOG

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

SOURCES = ("tf", "odom", "fix")
TF_PERIOD_S = 0.1
BACKWARD = JumpThreshold(min_forward=None, min_backward=Duration(seconds=-1), on_clock_change=True)


class NoPose(InputError):
    """The robot's pose is missing, stale, not finite or in an unknown frame."""


class UnknownFrame(InputError):
    """Nothing links a pose's frame to the map frame."""


class MapPose(NamedTuple):
    """A pose in the map frame. GPS gives no `yaw`, and an `accuracy_m` (one sigma) of 0 is unknown."""

    x: float
    y: float
    yaw: float | None
    at_s: float
    accuracy_m: float = 0.0

    @property
    def xy(self) -> tuple[float, float]:
        return self.x, self.y


class PoseSource:
    """The robot's pose, from the first of TF, `odom` and `fix` that has a usable one.

    Set `network` before a GPS fix is needed: its datum places the fix. `on_pose` is given each new usable
    pose, whatever its age, unless a source earlier in that order is delivering too.
    """

    def __init__(
        self,
        node: Node,
        parameters: Parameters,
        diagnostics: Diagnostics,
        network: Network | None = None,
        on_pose: Callable[[MapPose], None] | None = None,
    ) -> None:
        chosen = parameters.declare(
            "pose_source", "auto", "Where the robot's pose comes from", choices=("auto", *SOURCES)
        )
        self.map_frame = parameters.declare("map_frame", "map", "The frame of the network, in metres")
        self._robot_frame = parameters.declare("robot_frame", "base_link", "The robot's frame in TF")
        self._max_age_s = parameters.declare(
            "max_pose_age_s", 2.0, "An older pose of the robot is refused", limits=(0.01, 1e9)
        )
        if chosen == "tf" and tf2_ros is None:
            raise InputError("parameter pose_source: tf2_ros is not installed, so choose odom or fix")
        self.network = network
        self._node, self._diagnostics, self._on_pose = node, diagnostics, on_pose
        self._sources = [name for name in SOURCES if chosen in (name, "auto") and (tf2_ros or name != "tf")]
        self._latest: dict[str, tuple[Odometry | NavSatFix, float]] = {}
        self._delivered_s: dict[str, float] = {}

        self._transforms = tf2_ros.Buffer() if tf2_ros else None
        if tf2_ros:
            self._listener = tf2_ros.TransformListener(self._transforms, node)
            # Buffer drops whatever is older than its newest transform, which after a reset is everything.
            self._reset = node.get_clock().create_jump_callback(BACKWARD, post_callback=self._forget)
        if "tf" in self._sources and on_pose:
            node.create_timer(TF_PERIOD_S, lambda: self._deliver("tf"))
        qos = SENSOR_BACKLOG if on_pose else SENSOR
        if "odom" in self._sources:
            node.create_subscription(Odometry, "odom", lambda message: self._take("odom", message), qos)
        if "fix" in self._sources:
            node.create_subscription(NavSatFix, "fix", lambda message: self._take("fix", message), qos)
        diagnostics.watch(self._report)

    def current(self) -> MapPose:
        """The robot's pose now. NoPose says what is wrong with each source."""
        reasons = []
        for source in self._sources:
            try:
                pose = self._read(source)
            except InputError as error:
                reasons.append(f"{source}: {error}")
                continue
            age_s = now_s(self._node) - pose.at_s
            if abs(age_s) <= self._max_age_s:
                return pose
            when = f"is stale, {age_s:.1f} s old" if age_s > 0 else f"is stamped {-age_s:.1f} s in the future"
            reasons.append(f"{source}: the last pose {when} (check use_sim_time and max_pose_age_s)")
        raise NoPose(f"the robot's pose is not known: {'; '.join(reasons)}")

    def to_map(self, stamped: PoseStamped) -> MapPose:
        """A goal or another given pose in the map frame, by the latest transform. Its age does not matter."""
        return self._in_map(stamped.header, stamped.pose, seconds_of(stamped.header.stamp))

    def _take(self, source: str, message: Odometry | NavSatFix) -> None:
        self._latest[source] = message, seconds_of(message.header.stamp) or now_s(self._node)
        self._deliver(source)

    def _deliver(self, source: str) -> None:
        if self._on_pose is None:
            return
        try:
            pose = self._read(source)
        except InputError:
            return  # The diagnostics give the reason.
        if self._delivered_s.get(source) == pose.at_s:
            return
        self._delivered_s[source] = pose.at_s
        better = [self._delivered_s.get(name, math.inf) for name in SOURCES[: SOURCES.index(source)]]
        if all(abs(pose.at_s - at_s) > self._max_age_s for at_s in better):
            self._on_pose(pose)

    def _read(self, source: str) -> MapPose:
        if source == "tf":
            transform = self._lookup(self._robot_frame)
            at_s = seconds_of(transform.header.stamp) or now_s(self._node)
            return self._in_map(Header(frame_id=self._robot_frame), Pose(), at_s)
        if source not in self._latest:
            raise NoPose(f"nothing has arrived on {self._node.resolve_topic_name(source)}")
        message, at_s = self._latest[source]
        if source == "odom":
            pose = self._in_map(message.header, message.pose.pose, at_s)
            return pose._replace(accuracy_m=_sigma_m(*message.pose.covariance[[0, 7]]))
        if message.status.status < NavSatStatus.STATUS_FIX:
            raise NoPose("the receiver has no fix")
        if self.network is None:
            raise NoPose("no network is loaded, so there is no datum")
        _require_finite(message.latitude, message.longitude)
        place = LatLon(message.latitude, message.longitude)
        x, y = self.network.frame.to_xy(place.lat, place.lon).tolist()
        _require_finite(x, y)
        return MapPose(x, y, None, at_s, _sigma_m(*message.position_covariance[[0, 4]]))

    def _in_map(self, header: Header, pose: Pose, at_s: float) -> MapPose:
        x, y, yaw = pose.position.x, pose.position.y, yaw_of(pose.orientation)
        _require_finite(x, y, pose.position.z, yaw)
        if header.frame_id.lstrip("/") != self.map_frame:
            from scipy.spatial.transform import Rotation

            transform = self._lookup(header.frame_id).transform
            turn, shift = transform.rotation, transform.translation
            rotation = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w])
            point, ahead = rotation.apply([[x, y, pose.position.z], [math.cos(yaw), math.sin(yaw), 0.0]])
            x, y, yaw = float(point[0] + shift.x), float(point[1] + shift.y), math.atan2(ahead[1], ahead[0])
        return MapPose(x, y, yaw, at_s)

    def _lookup(self, frame: str) -> TransformStamped:
        if self._transforms is not None:
            with suppress(tf2_ros.TransformException):
                return self._transforms.lookup_transform(self.map_frame, frame.lstrip("/"), Time())
        why = "TF has no transform between them" if self._transforms else "tf2_ros is not installed"
        raise UnknownFrame(f'the frame "{frame}" is unknown: it is not "{self.map_frame}", and {why}')

    def _forget(self, _: object) -> None:
        if self._transforms is not None:
            self._transforms.clear()

    def _report(self) -> None:
        try:
            pose = self.current()
        except NoPose as error:
            self._diagnostics.report("pose", "warn", str(error), log=False)
        else:
            self._diagnostics.report("pose", "ok", "known", x=f"{pose.x:.2f}", y=f"{pose.y:.2f}")


def _require_finite(*numbers: float) -> None:
    if not all(map(math.isfinite, numbers)):
        raise InputError("the pose is not finite")


def _sigma_m(east_variance: float, north_variance: float) -> float:
    variance = (east_variance + north_variance) / 2
    return math.sqrt(variance) if 0 < variance < math.inf else 0.0
