"""`gazebo_relay`: the clock, the sensors and the commands of the robot in an exported Gazebo world."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from geometry_msgs.msg import TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, LaserScan, NavSatFix
from std_msgs.msg import Bool, Header

from sidewalk_robust_planner.crowd.gazebo.chassis import LIDAR_HEIGHT_M
from sidewalk_robust_planner.crowd.gazebo.gps import GpsDrift, GpsNoise
from sidewalk_robust_planner.crowd.gazebo.timeline import BREAK_S, Timeline
from sidewalk_robust_planner.ros.conversions import seconds_of, time_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.qos import LATCHED
from sidewalk_robust_planner.ros.running import run
from sidewalk_robust_planner.ros.simulation.crowd_settings import declare_start_s
from sidewalk_robust_planner.ros.simulation.gazebo import sensors
from sidewalk_robust_planner.ros.simulation.gazebo.camera import Camera
from sidewalk_robust_planner.ros.simulation.gazebo.motors import Lockstep, Motors
from sidewalk_robust_planner.ros.simulation.gazebo.transport import Transport

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

WORLD = "sidewalks"
DEAD_AFTER_S = 10.0
"""In wall time. Gazebo reports several times a second, even while it is paused."""


class GazeboRelay(Node):
    """`/clock` ticks with the robot's true pose, at `rate_hz`. Readings arrive on Gazebo's thread."""

    def __init__(self) -> None:
        super().__init__("gazebo_relay")
        self._settings = settings = Parameters(self)
        self._declare_parameters()
        start_s = declare_start_s(settings, settings.load_network())
        self._timeline = Timeline(start_s, given=bool(settings["start_time"]))
        self._noise = GpsNoise(drift_m=settings["gps_drift_m"])
        self._drift = GpsDrift(self._noise, settings["seed"])
        self._frames = settings["map_frame"], settings["robot_frame"]
        self._period_s = 1 / settings["rate_hz"]
        self._odometry: Odometry | None = None
        self._wheels: Odometry | None = None
        self._gazebo_s = self._touched_s = self._heard_at = self._posed_at = -math.inf
        self._paused, self._breaks_told = False, 0

        kinds = {"/clock": Clock, "odom": Odometry, "wheel_odom": Odometry, "fix": NavSatFix, "imu": Imu}
        kinds |= {"scan": LaserScan, "bumper": Bool} | ({"/tf": TFMessage} if TFMessage else {})
        self._out = {topic: self.create_publisher(kind, topic, 100) for topic, kind in kinds.items()}
        if TFMessage:
            self.create_publisher(TFMessage, "/tf_static", LATCHED).publish(self._fixed_frames())
        self._diagnostics = Diagnostics(self)
        self._diagnostics.watch(self._report)
        self._gazebo = gazebo = Transport()
        self._motors = Motors(gazebo, settings["command_timeout_s"])
        with suppress(ImportError):  # The first releases of Harmonic lack the camera's message.
            self._diagnostics.watch(Camera(gazebo).watch)
        self._lockstep = Lockstep(gazebo, WORLD) if settings["lockstep"] else None
        if self._lockstep:
            self.create_subscription(Header, "gazebo_bridge/shown", self._on_shown, 1)
        if settings["stamped_cmd_vel"]:
            self.create_subscription(TwistStamped, "cmd_vel", lambda stamped: self._command(stamped.twist), 1)
        else:
            self.create_subscription(Twist, "cmd_vel", self._command, 1)
        gazebo.subscribe("WorldStatistics", f"/world/{WORLD}/stats", self._on_statistics)
        gazebo.subscribe("Odometry", "/odom", self._on_odometry)
        gazebo.subscribe("Contacts", "/bumper", self._on_contact)
        self._forward("Odometry", "wheel_odom", "wheel_odom", self._wheel_odometry)
        self._forward("NavSat", "fix", self._frames[1], self._fix)
        self._forward("IMU", "imu", self._frames[1], sensors.imu_of)
        self._forward("LaserScan", "scan", "base_scan", sensors.scan_of)

    def destroy_node(self) -> None:
        # rclpy also destroys a node whose constructor failed.
        if hasattr(self, "_motors"):
            self._motors.stop()
            self._gazebo.close()
        super().destroy_node()

    def _declare_parameters(self) -> None:
        declare = self._settings.declare
        self._settings.declare_network()
        declare("map_frame", "map", "The frame of the network")
        declare("robot_frame", "base_link", "The robot's frame")
        declare("seed", 0, "For the GPS's drift", limits=(0, 2**63 - 1))
        declare(
            "gps_drift_m", GpsNoise.drift_m, "The slow part of the GPS's error, one sigma", limits=(0, 100)
        )
        declare(
            "command_timeout_s", 0.5, "The robot stops when cmd_vel is silent this long", limits=(0.1, 60)
        )
        declare("rate_hz", 20.0, "Poses and ticks of /clock per simulated second", limits=(10, 20))
        declare("stamped_cmd_vel", False, "Whether cmd_vel is a TwistStamped, as in Nav2 from Kilted on")
        declare("lockstep", False, "Whether Gazebo waits for a command after each pose")

    def _fixed_frames(self) -> Any:
        """The frames that Nav2's stock parameters name. The pose is true, so `odom` is the map."""
        fixed = {
            name: TransformStamped(child_frame_id=name) for name in ("odom", "base_footprint", "base_scan")
        }
        for name, transform in fixed.items():
            transform.header.frame_id = self._frames[name != "odom"]
        fixed["base_scan"].transform.translation.z = LIDAR_HEIGHT_M
        return TFMessage(
            transforms=[each for each in fixed.values() if each.child_frame_id not in self._frames]
        )

    def _forward(self, kind: str, topic: str, frame: str, convert: Callable[[Header, Any], Any]) -> None:
        def relay(reading: Any) -> None:
            at_s = self._timeline.time_s(sensors.stamp_s(reading))
            if at_s is not None and self._out[topic].get_subscription_count():
                self._out[topic].publish(convert(Header(stamp=time_of(at_s), frame_id=frame), reading))

        self._gazebo.subscribe(kind, f"/{topic}", relay)

    def _fix(self, header: Header, reading: Any) -> NavSatFix:
        return sensors.fix_of(header, reading, self._noise, self._drift.at(seconds_of(header.stamp)))

    def _wheel_odometry(self, header: Header, reading: Any) -> Odometry:
        self._wheels = sensors.odometry_of(header, self._frames[1], reading, self._wheels)
        return self._wheels

    def _on_statistics(self, statistics: Any) -> None:
        self._heard_at, self._paused = time.monotonic(), statistics.paused

    def _on_contact(self, _: Any) -> None:
        self._touched_s = self._gazebo_s

    def _on_odometry(self, reading: Any) -> None:
        before, breaks, place = self._odometry, self._timeline.breaks, reading.pose.position
        if 0 <= sensors.stamp_s(reading) - self._gazebo_s < self._period_s - 0.01:
            return
        self._gazebo_s, self._posed_at = sensors.stamp_s(reading), time.monotonic()
        speed_mps = before.twist.twist.linear.x if before else 0.0
        at_s = self._timeline.follow(self._gazebo_s, (place.x, place.y), speed_mps)
        if self._timeline.breaks > breaks:
            before, self._wheels, self._touched_s = None, None, -math.inf
            self._motors.stop()
        header = Header(stamp=time_of(at_s), frame_id=self._frames[0])
        self._odometry = odometry = sensors.odometry_of(header, self._frames[1], reading, before)
        self._motors.watch(at_s)
        self._out["/clock"].publish(Clock(clock=header.stamp))
        self._out["odom"].publish(odometry)
        self._out["bumper"].publish(Bool(data=self._gazebo_s - self._touched_s < 1.5 * self._period_s))
        if TFMessage:
            self._out["/tf"].publish(TFMessage(transforms=[sensors.transform_of(odometry, "odom")]))

    def _command(self, twist: Twist) -> None:
        if self._odometry:
            at_s = seconds_of(self._odometry.header.stamp)
            self._motors.command(twist, at_s)
            if self._lockstep:
                self._lockstep.answered(at_s, self._timeline.offset_s)

    def _on_shown(self, header: Header) -> None:
        if self._lockstep and self._odometry:
            self._lockstep.shown(seconds_of(header.stamp), self._timeline.offset_s)

    def _report(self) -> None:
        report, wall = self._diagnostics.report, time.monotonic()
        if self._timeline.breaks > self._breaks_told:
            self._breaks_told = self._timeline.breaks
            self.get_logger().info(f"Gazebo began again, so the clock leapt {BREAK_S / 60:g} minutes forward")
        if self._heard_at == -math.inf:
            report("gazebo", "warn", f"waiting for Gazebo, which needs {self._gazebo.partition}")
        elif wall - self._heard_at > DEAD_AFTER_S:
            report("gazebo", "error", "Gazebo has died or hangs, and the clock stands: start it again")
        elif wall - self._posed_at < 1:
            report("gazebo", "ok", "running", resets=self._timeline.breaks)
        elif self._odometry and self._lockstep:
            report("gazebo", "warn", "the clock waits for cmd_vel or the crowd", log=False)
            self._out["odom"].publish(self._odometry)
        else:
            report(
                "gazebo", "warn", "Gazebo is paused" if self._paused else "Gazebo sends no pose", log=False
            )


def main() -> int:
    return run(GazeboRelay)
