"""Where the robot is in the map frame: from TF, odometry or GPS."""

import math
from collections.abc import Callable

from geometry_msgs.msg import Pose, PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, NavSatStatus

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.ros.conversions import now_s, seconds_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.map_pose import LastGoodPose, MapPose, PoseCheckParams
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.qos import SENSOR, SENSOR_BACKLOG
from sidewalk_robust_planner.ros.transforms import HAS_TF, NotFinite, Transforms, require_finite

__all__ = ["MapPose", "NoPose", "PoseSource"]

SOURCES = ("tf", "odom", "fix")
TF_PERIOD_S = 0.1
_PARAMS = PoseCheckParams()


class NoPose(InputError):
    """The robot's pose is missing, stale, not finite or in an unknown frame."""


class _NoFix(NoPose):
    """The receiver says so."""


class PoseSource:
    """The robot's pose, from the first of TF, `odom` and `fix` that has a usable one.

    Set `network` before a GPS fix is needed: its datum places the fix. `on_pose` is given each new finite
    pose, whatever its age or its jump, unless a source earlier in that order is delivering too. Without
    `backlog`, a node that falls behind skips poses, and so stays in the present.
    """

    def __init__(
        self,
        node: Node,
        parameters: Parameters,
        diagnostics: Diagnostics,
        network: Network | None = None,
        on_pose: Callable[[MapPose], None] | None = None,
        *,
        backlog: bool = True,
    ) -> None:
        chosen = parameters.declare(
            "pose_source", "auto", "Where the robot's pose comes from", choices=("auto", *SOURCES)
        )
        self.map_frame = parameters.declare("map_frame", "map", "The frame of the network, in metres")
        self._robot_frame = parameters.declare("robot_frame", "base_link", "The robot's frame in TF")
        self._max_age_s = parameters.declare(
            "max_pose_age_s", 2.0, "An older pose of the robot is refused", limits=(0.01, 1e9)
        )
        if chosen == "tf" and not HAS_TF:
            raise InputError("parameter pose_source: tf2_ros is not installed, so choose odom or fix")
        self.network = network
        self._node, self._diagnostics, self._on_pose = node, diagnostics, on_pose
        self._sources = [name for name in SOURCES if chosen in (name, "auto") and (HAS_TF or name != "tf")]
        self._transforms = Transforms(node, self.map_frame)
        self._unread: dict[str, tuple[Odometry | NavSatFix, float]] = {}
        self._good = {name: LastGoodPose(_PARAMS, self._max_age_s) for name in SOURCES}
        self._faults: dict[str, str] = {}
        self._offered: dict[str, MapPose] = {}
        self._delivered_s: dict[str, float] = {}

        if "tf" in self._sources:
            node.create_timer(TF_PERIOD_S, lambda: self._deliver("tf"))
        qos = SENSOR_BACKLOG if on_pose and backlog else SENSOR
        if "odom" in self._sources:
            node.create_subscription(Odometry, "odom", lambda message: self._take("odom", message), qos)
        if "fix" in self._sources:
            node.create_subscription(NavSatFix, "fix", lambda message: self._take("fix", message), qos)
        diagnostics.watch(self._report)

    def current(self) -> MapPose:
        """The robot's pose now. Through a NaN, a lost fix or one jump, it is the last good one.

        Raises:
            NoPose: With what is wrong with each source.
        """
        reasons = []
        for source in self._sources:
            try:
                return self._fresh(source)
            except NoPose as error:
                reasons.append(f"{source}: {error}")
        raise NoPose(f"the robot's pose is not known: {'; '.join(reasons)}")

    def to_map(self, stamped: PoseStamped) -> MapPose:
        """A goal or another given pose in the map frame, by the latest transform. Its age does not matter."""
        return self._transforms.in_map(
            stamped.header.frame_id, stamped.pose, seconds_of(stamped.header.stamp)
        )

    def compare_with_fix(self) -> None:
        """Report `datum`: whether `fix`, placed by the network's datum, is where the robot's pose is."""
        if "fix" not in self._sources:
            self._node.create_subscription(NavSatFix, "fix", lambda fix: self._take("fix", fix), SENSOR)
        self._diagnostics.watch(self._report_datum)

    def _fresh(self, source: str) -> MapPose:
        self._update(source)
        pose, fault = self._good[source].pose, self._faults.get(source)
        if pose is None:
            raise NoPose(fault or f"nothing has arrived on {self._node.resolve_topic_name(source)}")
        age_s = now_s(self._node) - pose.at_s
        if abs(age_s) > self._max_age_s:
            when = f"is stale, {age_s:.1f} s old" if age_s > 0 else f"is stamped {-age_s:.1f} s in the future"
            raise NoPose(fault or f"the last pose {when} (check use_sim_time and max_pose_age_s)")
        return pose

    def _take(self, source: str, message: Odometry | NavSatFix) -> None:
        self._unread[source] = message, seconds_of(message.header.stamp) or now_s(self._node)
        self._deliver(source)

    def _deliver(self, source: str) -> None:
        pose = self._update(source)
        if self._on_pose is None or pose is None or self._delivered_s.get(source) == pose.at_s:
            return
        self._delivered_s[source] = pose.at_s
        better = [self._delivered_s.get(name, math.inf) for name in SOURCES[: SOURCES.index(source)]]
        if source in self._sources and all(abs(pose.at_s - at_s) > self._max_age_s for at_s in better):
            self._on_pose(pose)

    def _update(self, source: str) -> MapPose | None:
        """Read what is new. A message that waits for a transform or a datum is kept."""
        if source != "tf" and source not in self._unread:
            return None
        try:
            pose = self._read(source)
        except InputError as error:
            self._faults[source] = str(error)
            if not isinstance(error, NotFinite | _NoFix):
                self._good[source].pose = None
            return None
        self._faults.pop(source, None)
        # TF is polled, and one transform read twice does not confirm itself.
        if self._unread.pop(source, None) or pose != self._offered.get(source) or not self._good[source].pose:
            self._offered[source] = pose
            self._good[source].offer(pose)
        return pose

    def _read(self, source: str) -> MapPose:
        if source == "tf":
            at_s = seconds_of(self._transforms.latest(self._robot_frame).header.stamp) or now_s(self._node)
            return self._transforms.in_map(self._robot_frame, Pose(), at_s)
        message, at_s = self._unread[source]
        if source == "odom":
            pose = self._transforms.in_map(message.header.frame_id, message.pose.pose, at_s)
            return pose._replace(accuracy_m=_sigma_m(*message.pose.covariance[[0, 7]]))
        if message.status.status < NavSatStatus.STATUS_FIX:
            raise _NoFix("the receiver has no fix")
        if self.network is None:
            raise NoPose("no network is loaded, so there is no datum")
        require_finite(message.latitude, message.longitude)
        place = LatLon(message.latitude, message.longitude)
        x, y = self.network.frame.to_xy(place.lat, place.lon).tolist()
        require_finite(x, y)
        return MapPose(x, y, None, at_s, _sigma_m(*message.position_covariance[[0, 4]]))

    def _report(self) -> None:
        try:
            pose = self.current()
        except NoPose as error:
            self._diagnostics.report("pose", "warn", str(error), log=False)
        else:
            self._diagnostics.report("pose", "ok", "known", x=f"{pose.x:.2f}", y=f"{pose.y:.2f}")

    def _report_datum(self) -> None:
        try:
            pose, fix = self.current(), self._fresh("fix")
        except NoPose:
            return
        if pose is fix:
            return
        apart_m, driven_m = math.dist(pose.xy, fix.xy), _PARAMS.fastest_mps * abs(pose.at_s - fix.at_s)
        if apart_m <= _PARAMS.fix_apart_m + 3 * math.hypot(pose.accuracy_m, fix.accuracy_m) + driven_m:
            self._diagnostics.report("datum", "ok", "fix and the map pose agree", apart_m=f"{apart_m:.1f}")
        else:
            advice = "check the datum, and that navsat_transform has no yaw_offset or magnetic declination"
            self._diagnostics.report(
                "datum", "warn", f"fix and the map pose disagree: {advice}", apart_m=f"{apart_m:.1f}"
            )


def _sigma_m(east_variance: float, north_variance: float) -> float:
    variance = (east_variance + north_variance) / 2
    return math.sqrt(variance) if 0 < variance < math.inf else 0.0
