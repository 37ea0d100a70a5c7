"""The planner and the crowd in a Gazebo world from `sidewalk-planner export --format gazebo`."""

from typing import Any

from launch.actions import ExecuteProcess, Shutdown
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from sidewalk_robust_planner.ros.launching import OWN_TF, PLANNER, Launch, described

ARGUMENTS = {
    **PLANNER,
    "world": (None, "The SDF file that was exported from the same network"),
    "gui": ("true", "Whether to open Gazebo's window"),
    "start_time": ("", "The simulated date and time, in ISO 8601; empty is noon today"),
    "volume": ("", "A factor on the number of people"),
}
BRIDGED = [
    "/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock",
    "/cmd_vel@geometry_msgs/msg/Twist]gz.msgs.Twist",
    "/odom@nav_msgs/msg/Odometry[gz.msgs.Odometry",
    "/tf@tf2_msgs/msg/TFMessage[gz.msgs.Pose_V",
    "/fix@sensor_msgs/msg/NavSatFix[gz.msgs.NavSat",
]


def actions(given: Launch) -> list[Any]:
    gazebo = ["gz", "sim", "-r", *([] if given.flag("gui") else ["-s"]), given.values["world"]]
    return [
        ExecuteProcess(cmd=gazebo, output="screen", on_exit=Shutdown()),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=given.namespace or None,
            arguments=BRIDGED,
            remappings=[*OWN_TF, *((f"/{topic}", topic) for topic in ("cmd_vel", "odom", "fix"))],
        ),
        given.node("crowd_simulator", "network", "datum", "start_time", "volume"),
        given.node("gazebo_bridge", "world"),
        given.planner(),
        *given.rviz(),
    ]


def generate_launch_description() -> LaunchDescription:
    return described(ARGUMENTS, actions)
