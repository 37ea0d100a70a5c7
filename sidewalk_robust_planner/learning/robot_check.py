"""Whether some times are those of the robot that they are used for."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.errors import InputWarning
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.times import Times, WideTimes


@dataclass(frozen=True, kw_only=True)
class RobotCheckParams:
    """When a table is taken to be another robot's."""

    marked_tolerance: float = 0.01
    """A simulated table names its robot's speed, to 1 mm/s."""
    factor: float = 1.3
    """In another, each segment's quickest time shows it. Crowds seldom add this much to the quickest."""
    fewest_times: int = 10
    """A segment needs so many times for one of them to be a clear run."""


ROBOT_CHECK = RobotCheckParams()


def check_robot(network: Network, tables: Iterable[Times], robot: Robot) -> None:
    """Give an `InputWarning` if a wide table's times are for a robot of another speed.

    Free flow, and so every delay, follows from the robot's speed.
    """
    for table in tables:
        if not isinstance(table, WideTimes):
            continue
        if table.simulated_speed_mps is None:
            speed_mps, allowed, how = (
                _clear_speed_mps(table, network),
                ROBOT_CHECK.factor,
                "look like those of",
            )
        else:
            speed_mps, allowed, how = (
                table.simulated_speed_mps,
                1 + ROBOT_CHECK.marked_tolerance,
                "were simulated for",
            )
        if speed_mps is not None and not 1 / allowed <= speed_mps / robot.speed_mps <= allowed:
            warnings.warn(
                f"the times {how} a {'slower' if speed_mps < robot.speed_mps else 'faster'} robot, with a"
                f" speed of {speed_mps:.2f} m/s and not {robot.speed_mps:.2f}, so free flow and delays will"
                " be wrong: give its profile with --robot, or as robot= in Python",
                InputWarning,
                stacklevel=3,
            )
            return


def _clear_speed_mps(table: WideTimes, network: Network) -> float | None:
    """The median of the segments' top speeds. One with a free-flow time of its own says nothing."""
    speeds_mps = []
    for column in range(0, len(table.segment_ids), 1 + len(table.segment_ids) // 500):
        place, seconds = network.segment_index.get(table.segment_ids[column]), table.seconds[:, column]
        seconds = seconds[seconds > 0]
        if place is not None and len(seconds) >= ROBOT_CHECK.fewest_times:
            segment = network.segments[place]
            if segment.free_flow_s is None and segment.length_m > 0:
                speeds_mps.append(segment.length_m / np.quantile(seconds, 1 / ROBOT_CHECK.fewest_times))
    return float(np.median(speeds_mps)) if speeds_mps else None
