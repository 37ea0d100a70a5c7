"""The parameters that `crowd_simulator` and `sim_robot` must agree on to share a street."""

from typing import NamedTuple

from sidewalk_robust_planner.crowd.profile import CrowdProfile, load_crowd
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot, load_robot
from sidewalk_robust_planner.ros.parameters import Parameters


class Street(NamedTuple):
    network: Network
    robot: Robot
    crowd: CrowdProfile
    seed: int


def declare_street(parameters: Parameters) -> Street:
    """Declare `network`, `datum`, `robot`, `crowd` and `seed`, and load what they name."""
    parameters.declare_network()
    robot = parameters.declare("robot", "", "The robot's YAML profile; empty is the paper's robot")
    crowd = parameters.declare("crowd", "", "The crowd's YAML profile; empty is the default")
    seed = parameters.declare(
        "seed", 0, "Places people and obstacles; give both simulators the same", limits=(0, 2**63 - 1)
    )
    return Street(parameters.load_network(), load_robot(robot or None), load_crowd(crowd), seed)
