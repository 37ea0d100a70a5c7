"""The parameters that the simulation's nodes must agree on to share a street."""

from datetime import datetime
from typing import NamedTuple

from sidewalk_robust_planner.crowd.profile import CrowdProfile, load_crowd
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot, load_robot
from sidewalk_robust_planner.ros.parameters import Parameters


class StreetSettings(NamedTuple):
    network: Network
    robot: Robot
    crowd: CrowdProfile
    seed: int


def declare_street(parameters: Parameters) -> StreetSettings:
    """Declare `network`, `datum`, `robot`, `crowd` and `seed`, and load what they name."""
    parameters.declare_network()
    robot = parameters.declare("robot", "", "The robot's YAML profile; empty is the paper's robot")
    crowd = parameters.declare("crowd", "", "The crowd's YAML profile; empty is the default")
    seed = parameters.declare(
        "seed", 0, "Places people and obstacles; give every node the same", limits=(0, 2**63 - 1)
    )
    return StreetSettings(parameters.load_network(), load_robot(robot or None), load_crowd(crowd), seed)


def declare_start_s(parameters: Parameters, network: Network) -> float:
    """Declare `start_time`, and give it in seconds since 1970."""
    text = parameters.declare(
        "start_time", "", "ISO 8601, in the network's zone if none; empty is noon today"
    )
    noon = datetime.now(network.zone).replace(hour=12, minute=0, second=0, microsecond=0)
    try:
        when = datetime.fromisoformat(text.strip()) if text else noon
    except ValueError:
        raise InputError(f'parameter start_time: "{text}" is not a time such as 2025-06-13T17:00') from None
    if not 1971 <= when.year <= 2037:
        raise InputError(f"parameter start_time: ROS time holds the years 1971 to 2037, not {when.year}")
    return network.epoch_s(when)
