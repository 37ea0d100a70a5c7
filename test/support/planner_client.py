"""Talking to a `global_planner` in another process, as a robot's other nodes do."""

import math

import numpy as np
from block import block, block_model
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from sidewalk_robust_planner.msg import Place
from sidewalk_robust_planner.srv import PlanRoute, SetClosures

from sidewalk_robust_planner.network.formats.geojson import save_network
from sidewalk_robust_planner.ros.qos import SENSOR


def block_files(folder, **options):
    """The `network` and `model` parameters for the block."""
    files = {"network": folder / "block.geojson", "model": folder / "block.model"}
    save_network(block(), files["network"])
    block_model(block(), **options).save(files["model"])
    return files


def pose(x, y, yaw=0.0, frame="map"):
    stamped = PoseStamped()
    stamped.header.frame_id = frame
    stamped.pose.position.x, stamped.pose.position.y = float(x), float(y)
    stamped.pose.orientation.z, stamped.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return stamped


def goals_field(poses):
    """Kilted wraps the poses to pass in a message."""
    from nav2_msgs.action import ComputePathThroughPoses

    empty = ComputePathThroughPoses.Goal().goals
    return poses if isinstance(empty, list) else type(empty)(goals=poses)


def place(where):
    if isinstance(where, Place):
        return where
    if isinstance(where, str):
        return Place(kind=Place.NODE, node=where)
    return Place() if where is None else Place(kind=Place.POSE, pose=pose(*where))


def points_of(path):
    return np.array([(each.pose.position.x, each.pose.position.y) for each in path.poses])


def yaws_of(path):
    return np.array([2 * math.atan2(each.pose.orientation.z, each.pose.orientation.w) for each in path.poses])


class Goal:
    """An action's goal, with the feedback so far."""

    def __init__(self, ros, client, request):
        self.ros, self.feedback = ros, []
        sent = client.send_goal_async(request, lambda message: self.feedback.append(message.feedback))
        self.handle = ros.result(sent)
        self.outcome = self.handle.get_result_async() if self.handle.accepted else None

    @property
    def status(self):
        return self.ros.result(self.outcome).status

    @property
    def result(self):
        return self.ros.result(self.outcome).result


class PlannerClient:
    def __init__(self, ros, parameters, *, name="global_planner", namespace="", environment=None):
        self.ros, self.namespace, self.name = ros, namespace, f"{namespace}/{name}"
        self.parameters = parameters
        remap = {"__node": name, "__ns": namespace or "/"}
        self.program = ros.start("global_planner", parameters, remap=remap, environment=environment)
        self._diagnostics = ros.listen(DiagnosticArray, "/diagnostics")
        self._odom = ros.node.create_publisher(Odometry, f"{namespace}/odom", SENSOR)
        self._actions = {}

    def plan(self, start, goal, **fields):
        return self.ros.call(
            PlanRoute, f"{self.name}/plan_route", start=place(start), goal=place(goal), **fields
        )

    def segments(self, start, goal, **fields):
        answer = self.plan(start, goal, **fields)
        assert answer.error_code == 0, answer.error_msg
        return answer.route.segments

    def closures(self, **fields):
        return self.ros.call(SetClosures, f"{self.name}/set_closures", **fields)

    def change(self, *labels):
        """Whether each lifecycle transition succeeded. Nav2's manager asks by number."""
        numbers = [getattr(Transition, f"TRANSITION_{label.upper()}") for label in labels]
        service = f"{self.name}/change_state"
        return [self.ros.call(ChangeState, service, transition=Transition(id=n)).success for n in numbers]

    def set(self, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.ros.call(SetParameters, f"{self.name}/set_parameters", parameters=parameters).results[0]

    def status(self, subject, condition=lambda status: True):
        """The next diagnostic status of a subject that meets the condition."""
        self._diagnostics.clear()
        name = f"{self.name[1:]}: {subject}"

        def found():
            statuses = (status for array in self._diagnostics for status in array.status)
            return next((status for status in statuses if status.name == name and condition(status)), None)

        return self.ros.wait_for(found)

    def odometry(self, x, y, yaw=0.0, frame="map", age_s=0):
        message = Odometry()
        message.header.frame_id, message.pose.pose = frame, pose(x, y, yaw).pose
        message.header.stamp = self.ros.node.get_clock().now().to_msg()
        message.header.stamp.sec -= age_s
        self.ros.wait_for(self._odom.get_subscription_count)
        self._odom.publish(message)

    def put_robot(self, x, y, yaw=0.0):
        """Publish odometry until the planner starts from there."""

        def arrived():
            self.odometry(x, y, yaw)
            answer = self.plan(None, (x, y), method="free_flow")
            return answer.error_code == 0 and answer.route.length_m < 1e-3

        self.ros.wait_for(arrived)

    def action(self, kind, name):
        if name not in self._actions:
            self._actions[name] = ActionClient(self.ros.node, kind, f"{self.namespace}/{name}")
        self.ros.wait_for(self._actions[name].server_is_ready)
        return self._actions[name]

    def send(self, kind, action, **fields):
        return Goal(self.ros, self.action(kind, action), kind.Goal(**fields))
