"""Gazebo's readings as ROS messages."""

import array
import math
from typing import Any

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, LaserScan, NavSatFix, NavSatStatus
from std_msgs.msg import Header

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.gazebo.gps import METRES_PER_DEGREE, GpsNoise
from sidewalk_robust_planner.ros.conversions import seconds_of, yaw_of


def stamp_s(message: Any) -> float:
    """Gazebo's time of one of its messages."""
    return message.header.stamp.sec + message.header.stamp.nsec / 1e9


def odometry_of(header: Header, child: str, source: Any, before: Odometry | None) -> Odometry:
    """The pose, with the velocity since the pose `before`.

    Gazebo's own angular velocity leaps by hundreds of radians a second when the heading wraps round.
    """
    odometry = Odometry(header=header, child_frame_id=child)
    pose, twist = odometry.pose.pose, odometry.twist.twist
    _copy(source.pose.position, pose.position, "xyz")
    _copy(source.pose.orientation, pose.orientation, "xyzw")
    if before and (seconds := seconds_of(header.stamp) - seconds_of(before.header.stamp)) > 0:
        last = before.pose.pose
        turn = math.remainder(yaw_of(pose.orientation) - yaw_of(last.orientation), math.tau)
        yaw = yaw_of(last.orientation) + turn / 2
        dx, dy = pose.position.x - last.position.x, pose.position.y - last.position.y
        twist.linear.x = (dx * math.cos(yaw) + dy * math.sin(yaw)) / seconds
        twist.linear.y = (dy * math.cos(yaw) - dx * math.sin(yaw)) / seconds
        twist.angular.z = turn / seconds
    return odometry


def transform_of(odometry: Odometry, parent: str) -> TransformStamped:
    stamped = TransformStamped(child_frame_id=odometry.child_frame_id)
    stamped.header.stamp, stamped.header.frame_id = odometry.header.stamp, parent
    _copy(odometry.pose.pose.position, stamped.transform.translation, "xyz")
    stamped.transform.rotation = odometry.pose.pose.orientation
    return stamped


def fix_of(header: Header, source: Any, noise: GpsNoise, drift_m: Floats) -> NavSatFix:
    """The fix, moved east and north by the drift."""
    fix = NavSatFix(header=header, altitude=source.altitude)
    fix.status.status, fix.status.service = NavSatStatus.STATUS_FIX, NavSatStatus.SERVICE_GPS
    east_deg, north_deg = (drift_m / METRES_PER_DEGREE).tolist()
    fix.latitude = source.latitude_deg + north_deg
    fix.longitude = source.longitude_deg + east_deg / math.cos(math.radians(fix.latitude))
    fix.position_covariance[::4] = noise.jitter_m**2 + noise.drift_m**2
    fix.position_covariance_type = NavSatFix.COVARIANCE_TYPE_APPROXIMATED
    return fix


def imu_of(header: Header, source: Any) -> Imu:
    imu = Imu(header=header)
    _copy(source.orientation, imu.orientation, "xyzw")
    for name in ("angular_velocity", "linear_acceleration"):
        _copy(getattr(source, name), getattr(imu, name), "xyz")
        if variances := list(getattr(source, f"{name}_covariance").data):
            getattr(imu, f"{name}_covariance")[:] = variances
    return imu


def scan_of(header: Header, source: Any) -> LaserScan:
    return LaserScan(
        header=header,
        angle_min=source.angle_min,
        angle_max=source.angle_max,
        angle_increment=source.angle_step,
        range_min=source.range_min,
        range_max=source.range_max,
        ranges=array.array("f", source.ranges),
    )


def _copy(source: Any, target: Any, axes: str) -> None:
    for axis in axes:
        setattr(target, axis, getattr(source, axis))
