"""A robot: the planner, and the logger that improves its model."""

from launch.launch_description import LaunchDescription

from sidewalk_robust_planner.ros.launching import ROBOT, described


def generate_launch_description() -> LaunchDescription:
    return described(ROBOT, lambda given: [given.planner(), given.logger(), *given.rviz()])
