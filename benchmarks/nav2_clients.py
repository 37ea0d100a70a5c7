"""What the two benchmarks of the node share: starting it as Nav2 would, and sending it goals."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from bond.msg import Status
from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav2_msgs.action import ComputeRoute
from rclpy.action import ActionClient

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.ros.conversions import seconds_of, set_pose
from sidewalk_robust_planner.ros.loopback import Loopback, Program
from sidewalk_robust_planner.ros.qos import RELIABLE
from sidewalk_robust_planner.routing.search.engine import compile_meanwhile
from sidewalk_robust_planner.uncertainty.methods import METHODS

SERVER = "/route_server"
LOST_AFTER_S = 30.0


def start_server(ros: Loopback, parameters: Mapping[str, object]) -> tuple[Program, list[Status]]:
    """The active planner, and its heartbeats."""
    _compile()
    program = ros.start("global_planner", {**parameters, "autostart": False}, remap={"__node": SERVER[1:]})
    beats = ros.listen(Status, "/bond")
    for number in (Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE):
        if not ros.call(ChangeState, f"{SERVER}/change_state", transition=Transition(id=number)).success:
            raise RuntimeError(program.output)
    return program, beats


def _compile() -> None:
    """With an empty cache the node would search in plain Python for its first half minute."""
    model = Model.free_flow(Network([Segment(id="s", from_node="a", to_node="b", length_m=1.0)]))
    compile_meanwhile(model.fitted(kind()).oracle for kind in METHODS.values() if not kind.slow).wait()


def longest_gap_ms(beats: list[Status]) -> float:
    return 1e3 * float(np.diff([seconds_of(beat.header.stamp) for beat in beats]).max())


def pose_at(xy: Floats) -> PoseStamped:
    stamped = PoseStamped()
    stamped.header.frame_id = "map"
    set_pose(stamped.pose, xy[0], xy[1], 0.0)
    return stamped


class RouteGoals:
    def __init__(self, ros: Loopback) -> None:
        deep = {"goal_service_qos_profile": RELIABLE, "result_service_qos_profile": RELIABLE}
        self._ros, self._client = ros, ActionClient(ros.node, ComputeRoute, "/compute_route", **deep)
        ros.wait_for(self._client.server_is_ready)
        self.accepted_s: list[float] = []

    def send(self, start: Floats, goal: Floats) -> Any:
        """The goal's result. The time until it was accepted is added to `accepted_s`."""
        request = ComputeRoute.Goal(use_poses=True, use_start=True, start=pose_at(start), goal=pose_at(goal))
        began = time.perf_counter()
        handle = self._ros.result(self._client.send_goal_async(request), LOST_AFTER_S)
        self.accepted_s.append(time.perf_counter() - began)
        return self._ros.result(handle.get_result_async(), LOST_AFTER_S).result
