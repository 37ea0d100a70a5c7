"""`gazebo_bridge`: makes the pedestrian models of an exported Gazebo world follow the simulated crowd."""

import importlib
import math
from collections.abc import Sequence
from contextlib import suppress

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from sidewalk_robust_planner.crowd.gazebo.model_pool import Placement, read_pool
from sidewalk_robust_planner.errors import Error, InputError
from sidewalk_robust_planner.msg import Crowd
from sidewalk_robust_planner.ros.conversions import yaw_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.poses import NoPose, PoseSource
from sidewalk_robust_planner.ros.running import run

# Jetty and later, Ionic, Harmonic.
_BINDINGS = (("gz.transport", "gz.msgs"), ("gz.transport14", "gz.msgs11"), ("gz.transport13", "gz.msgs10"))
# While Gazebo is slow to answer, only the newest crowd is worth sending.
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class Gazebo:
    """A world's `set_pose_vector` service, over gz-transport."""

    def __init__(self, world: str, timeout_s: float) -> None:
        self.service = f"/world/{world}/set_pose_vector"
        self._timeout_ms = round(1000 * timeout_s)
        for transport, messages in _BINDINGS:
            with suppress(ImportError, AttributeError):
                self._request = importlib.import_module(f"{messages}.pose_v_pb2").Pose_V
                self._response = importlib.import_module(f"{messages}.boolean_pb2").Boolean
                self._node = importlib.import_module(transport).Node()
                return
        raise Error(
            "Gazebo's Python bindings are missing: for Harmonic, install python3-gz-transport13 and "
            "python3-gz-msgs10 (see docs/gazebo.md)"
        )

    def move(self, placements: Sequence[Placement]) -> bool:
        """Send one request for all the models, and say whether Gazebo took it."""
        request = self._request()
        for name, x, y, z, yaw in placements:
            pose = request.pose.add(name=name)
            pose.position.x, pose.position.y, pose.position.z = x, y, z
            pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        answered, response = self._node.request(
            self.service, request, self._request, self._response, self._timeout_ms
        )
        return bool(answered and response.data)


class GazeboBridge(Node):
    """One request to Gazebo for each message on `pedestrians`."""

    def __init__(self) -> None:
        super().__init__("gazebo_bridge")
        parameters = Parameters(self)
        world = parameters.declare("world", "", "The SDF file from `export --format gazebo`")
        timeout_s = parameters.declare("timeout_s", 0.1, "How long to wait for Gazebo", limits=(0.001, 5.0))
        if not world:
            raise InputError("parameter world: it is empty, so set it to the SDF file that Gazebo runs")
        self._pool = read_pool(world)
        self._gazebo = Gazebo(self._pool.world, timeout_s)
        self._diagnostics = Diagnostics(self)
        self._diagnostics.report("gazebo", "warn", "no crowd has arrived yet", log=False)
        self._poses = PoseSource(self, parameters, self._diagnostics)
        self._robot = (0.0, 0.0)
        self.create_subscription(Crowd, "pedestrians", self._show, _NEWEST)

    def _show(self, crowd: Crowd) -> None:
        if (frame := crowd.header.frame_id) != self._poses.map_frame:
            problem = f'the crowd is in the frame "{frame}", not "{self._poses.map_frame}", and is not shown'
            self._diagnostics.report("gazebo", "error", problem)
            return
        with suppress(NoPose):
            self._robot = self._poses.current().xy
        people = {
            person.id: (person.pose.position.x, person.pose.position.y, yaw_of(person.pose.orientation))
            for person in crowd.pedestrians
        }
        if self._gazebo.move(self._pool.place(people, self._robot)):
            self._diagnostics.report("gazebo", "ok", "following", people=len(people), pool=self._pool.size)
        else:
            self._diagnostics.report(
                "gazebo", "warn", f"no answer on {self._gazebo.service}: is Gazebo running?"
            )


def main() -> int:
    return run(GazeboBridge)
