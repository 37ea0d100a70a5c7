"""The whole loop without a robot: the planner, the logger, the crowd and a simulated robot."""

from typing import Any

from launch.actions import LogInfo
from launch.launch_description import LaunchDescription

from sidewalk_robust_planner.ros.launching import Launch, described
from sidewalk_robust_planner.ros.simulation.first_run import SIMULATION, STREET, after, first_model, folder_of

ARGUMENTS = {
    **SIMULATION,
    "model": ("", "The model file, which a refit replaces; empty simulates and fits one on the first run"),
    "scenarios": ("200", "How many scenarios to simulate for the first model"),
}


def actions(given: Launch) -> list[Any]:
    folder = folder_of(given, "simulation")
    commands = [] if given.values["model"] else first_model(given.values, folder)
    started = [
        given.planner(),
        given.logger(folder),
        given.node("crowd_simulator", *STREET, "start_time", "volume", "speedup", lockstep=True),
        given.node("sim_robot", *STREET, "start"),
        *given.guard(cmd_in=""),
        *given.rviz(),
        LogInfo(msg="The robot drives to each pose on goal_pose, such as one from RViz's 2D Goal Pose"),
    ]
    return after(commands, started)


def generate_launch_description() -> LaunchDescription:
    return described(ARGUMENTS, actions)
