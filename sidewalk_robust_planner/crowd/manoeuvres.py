"""What a robot's limits cost it at bends, junctions and kerb ramps. A campaign's strips have none."""

import math

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.crossings import is_crossing
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.robot import Robot

RAMP_M = 1.5
"""The run of a kerb ramp. For a kerb of 12 cm that is 8%, just within the 1:12 of accessibility codes."""
INSET_M = 0.4
"""How far inside a corner a robot passes, as the path follower does in Gazebo."""


def is_on_road(segment: Segment) -> bool:
    """Whether a segment lies at the road's level, so that a ramp joins it to a sidewalk."""
    return is_crossing(segment) or segment.source == "shared"


def manoeuvres_s(network: Network, robot: Robot) -> Floats:
    """The seconds that each segment takes beyond its length over the speed. All 0 for a robot without limits.

    A segment that states its own free-flow time has paid for them already.
    """
    lost_s = np.zeros(len(network.segments))
    if robot.ramp_speed_mps is not None:
        on_road, ends = (
            np.array([is_on_road(each) for each in network.segments]),
            [network.tails, network.heads],
        )
        ramps = np.isin(ends, np.compress(~on_road, ends, axis=1)).sum(axis=0) * on_road
        lost_s += ramps * _slowing_s(robot, np.array(robot.ramp_speed_mps), RAMP_M)
    if robot.turn_rate_radps is not None and network.xy is not None:
        lost_s += _turns_s(network, robot, robot.turn_rate_radps)
    return lost_s * [each.free_flow_s is None and each.length_m > 0 for each in network.segments]


def _slowing_s(robot: Robot, slow_mps: Floats, over_m: Floats | float) -> Floats:
    """d (1/u − 1/v) at the lower speed u, and (v − u)² / (a v) for braking and regaining speed."""
    top_mps = robot.speed_mps
    slow_mps = np.minimum(slow_mps, top_mps)
    changing_s = (top_mps - slow_mps) ** 2 / ((robot.acceleration_mps2 or math.inf) * top_mps)
    return over_m * (1 / slow_mps - 1 / top_mps) + changing_s


def _turns_s(network: Network, robot: Robot, rate_radps: float) -> Floats:
    """Its own bends, and at each end half of the mean over the turns that it could take there."""

    def corner_s(before: np.ndarray, after: np.ndarray) -> Floats:
        half = np.clip(np.abs(np.angle(after * before.conj())), 1e-3, 3.0) / 2
        radius_m = INSET_M / (1 / np.cos(half) - 1)
        saved_s = 2 * radius_m * (np.tan(half) - half) / robot.speed_mps
        return np.maximum(_slowing_s(robot, rate_radps * radius_m, 2 * half * radius_m) - saved_s, 0)

    lost_s = np.zeros(len(network.segments))
    leaving: dict[int, list[tuple[int, complex]]] = {}
    for segment in range(len(lost_s)):
        steps = np.diff(network.line(segment) @ [1, 1j])
        if len(steps := steps[steps != 0]):
            lost_s[segment] = corner_s(steps[:-1], steps[1:]).sum()
            leaving.setdefault(network.tails[segment], []).append((segment, steps[0]))
            leaving.setdefault(network.heads[segment], []).append((segment, -steps[-1]))
    for ways in leaving.values():
        if len(ways) > 1:
            segments, outward = map(np.array, zip(*ways, strict=True))
            turns_s = corner_s(-outward[:, None], outward) * (1 - np.eye(len(ways)))
            np.add.at(lost_s, segments, turns_s.sum(axis=1) / (len(ways) - 1) / 2)
    return lost_s
