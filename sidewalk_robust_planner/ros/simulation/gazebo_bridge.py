"""`gazebo_bridge`: makes the pedestrian models of an exported Gazebo world follow the simulated crowd."""

import math
from collections.abc import Sequence
from contextlib import suppress

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header

from sidewalk_robust_planner.crowd.gazebo.model_pool import (
    ModelPose,
    parking_place,
    pedestrian_name,
    read_pool,
)
from sidewalk_robust_planner.crowd.live.crowd import JUMP_S
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.msg import Crowd
from sidewalk_robust_planner.ros.conversions import seconds_of, yaw_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.poses import NoPose, PoseSource
from sidewalk_robust_planner.ros.running import run
from sidewalk_robust_planner.ros.simulation.gazebo.transport import Transport

# While Gazebo is slow to answer, only the newest crowd is worth sending.
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class GazeboBridge(Node):
    """One request to Gazebo for each message on `pedestrians`."""

    def __init__(self) -> None:
        super().__init__("gazebo_bridge")
        parameters = Parameters(self)
        world = parameters.declare("world", "", "The SDF file from `export --format gazebo`")
        self._timeout_s = parameters.declare(
            "timeout_s", 0.1, "How long to wait for Gazebo", limits=(0.001, 5.0)
        )
        if not world:
            raise InputError("parameter world: it is empty, so set it to the SDF file that Gazebo runs")
        self._pool = read_pool(world)
        self._gazebo = Transport()
        self._diagnostics = Diagnostics(self)
        self._diagnostics.report("gazebo", "warn", "no crowd has arrived yet", log=False)
        self._poses = PoseSource(self, parameters, self._diagnostics)
        self._robot, self._shown_s = (0.0, 0.0), math.nan
        self._shown = self.create_publisher(Header, "~/shown", 1)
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
        at_s, pool = seconds_of(crowd.header.stamp), self._pool
        if not 0 <= at_s - self._shown_s <= JUMP_S:
            pool.restart()
        self._shown_s = at_s
        if (slots := pool.shortfall(people, self._robot)) and self._add(slots):
            pool.size = slots.stop
        if self._move(pool.place(people, self._robot)):
            self._shown.publish(crowd.header)
            self._diagnostics.report("gazebo", "ok", "following", people=len(people), pool=pool.size)
        else:
            problem = f"no answer on /world/{pool.world}/set_pose_vector: is Gazebo running?"
            self._diagnostics.report("gazebo", "warn", problem)

    def _add(self, slots: range) -> bool:
        """Gazebo refuses a name that it has, so asking twice does no harm."""
        request = self._gazebo.kind("EntityFactory_V")()
        for slot in slots:
            place = request.data.add(name=pedestrian_name(slot), sdf=self._pool.pattern).pose.position
            place.x, place.y, place.z = parking_place(slot)
        return self._gazebo.request(f"/world/{self._pool.world}/create_multiple", request, self._timeout_s)

    def _move(self, placements: Sequence[ModelPose]) -> bool:
        request = self._gazebo.kind("Pose_V")()
        for name, x, y, z, yaw in placements:
            pose = request.pose.add(name=name)
            pose.position.x, pose.position.y, pose.position.z = x, y, z
            pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        return self._gazebo.request(f"/world/{self._pool.world}/set_pose_vector", request, self._timeout_s)


def main() -> int:
    return run(GazeboBridge)
