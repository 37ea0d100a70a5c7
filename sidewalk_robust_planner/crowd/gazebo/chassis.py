"""The limits of the robot in Gazebo, which its motors and its path follower share."""

from dataclasses import dataclass

from sidewalk_robust_planner.network.robot import Robot

LIDAR_HEIGHT_M = 0.6


@dataclass(frozen=True, kw_only=True)
class Chassis:
    """A round differential drive. The defaults stand in where a robot's profile names no limit."""

    width_m: float
    speed_mps: float
    acceleration_mps2: float = 0.8
    """For speeding up and for planned stops: a gentle start, as of a powered wheelchair."""
    turn_rate_radps: float = 1.0
    """The limit in Nav2's stock velocity smoother is twice this. A tall load asks for less."""
    ramp_speed_mps: float = 0.8
    """On a kerb ramp, where a rigid chassis pitches by 5 degrees twice within two metres."""
    braking_mps2: float = 2.5
    """An emergency stop, as in Nav2's stock velocity smoother. The robot tips forward at about 4."""


def chassis_of(robot: Robot) -> Chassis:
    """The chassis with the profile's width, speed and whichever limits it names."""
    named = {
        name: getattr(robot, name) for name in ("acceleration_mps2", "turn_rate_radps", "ramp_speed_mps")
    }
    limits = {name: value for name, value in named.items() if value is not None}
    return Chassis(width_m=robot.width_m, speed_mps=robot.speed_mps, **limits)
