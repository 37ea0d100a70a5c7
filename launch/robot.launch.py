"""A robot: the planner, the logger that improves its model, and with `hold_at` the stop at the kerb."""

from launch.launch_description import LaunchDescription

from sidewalk_robust_planner.ros.launching import ROBOT, described


def generate_launch_description() -> LaunchDescription:
    return described(ROBOT, lambda given: [given.planner(), given.logger(), *given.guard(), *given.rviz()])
