"""The whole loop in Gazebo: the planner, the logger on noisy GPS, the crowd, and a robot with physics."""

import os
import re
from pathlib import Path
from typing import Any

from launch.actions import ExecuteProcess, IncludeLaunchDescription, LogInfo, SetEnvironmentVariable, Shutdown
from launch.launch_description import LaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from sidewalk_robust_planner.ros.launching import CONFIG, ROBOT, Launch, described
from sidewalk_robust_planner.ros.simulation.first_run import (
    SIMULATION,
    STREET,
    after,
    first_model,
    flags_of,
    folder_of,
)

ARGUMENTS = {
    **SIMULATION,
    "scenarios": ("0", "Without a model, fit a first one to this many simulated scenarios; 0 is none"),
    "world": ("", "The SDF file that was exported from the same network; empty exports one to the folder"),
    "lidar": ("false", "Whether the robot in that new world has a range sensor"),
    "gui": ("true", "Whether to open Gazebo's window"),
    "gazebo": ("true", "Whether to start Gazebo; with false, start it yourself, before or after"),
    "driver": ("follower", "Who sends cmd_vel: follower, nav2, or none for a controller of your own"),
    "nav2_params": ("", "With driver:=nav2, your Nav2 parameter file; empty leaves starting Nav2 to you"),
}
STEPS_PER_S = 100
# Gazebo's TF and odometry are both the truth, and odometry costs a Python node less.
TRUE_POSE = [{"pose_source": "odom"}]


def actions(given: Launch) -> list[Any]:
    values, folder = given.values, folder_of(given, "gazebo")
    if values["driver"] not in ("follower", "nav2", "none"):
        raise ValueError(f'driver must be follower, nav2 or none, not "{values["driver"]}"')
    commands = first_model(values, folder) if not values["model"] and given.numbers("scenarios")[0] else []
    commands += _world(given, folder)
    values["log"] = values["log"] or str(folder / "trips.sqlite")
    stamped = values["driver"] == "nav2" and os.environ.get("ROS_DISTRO", "jazzy") >= "kilted"
    relay = ("network", "datum", "seed", "start_time")
    started = [
        *([_gazebo(given)] if given.flag("gazebo") else []),
        given.node("gazebo_relay", *relay, defaults=[{"stamped_cmd_vel": stamped}], use_sim_time=False),
        given.node("gazebo_bridge", "world", defaults=TRUE_POSE),
        given.node("crowd_simulator", *STREET, "volume", defaults=TRUE_POSE),
        *(_nav2(given) if values["driver"] == "nav2" else _ours(given)),
    ]
    return [*_private(given), *after(commands, started)]


def _private(given: Launch) -> list[Any]:
    """Unless you have chosen otherwise, Gazebo stays on loopback, apart from other ROS domains and robots."""
    partition = f"sidewalks-{os.environ.get('ROS_DOMAIN_ID', '0')}-{given.namespace}".strip("-")
    wanted = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": partition}
    chosen = {name: os.environ.get(name) or value for name, value in wanted.items()}
    settings = " ".join(f"{name}={value}" for name, value in chosen.items())
    said = LogInfo(msg=f"Gazebo: {settings} gz sim -r {given.values['world']}")
    return [*(SetEnvironmentVariable(name, value) for name, value in chosen.items()), said]


def _world(given: Launch, folder: Path) -> list[list[str]]:
    """Name the world, and return the command that exports it, if it is not given."""
    values = given.values
    if not values["world"]:
        values["world"] = str(folder / "world.sdf")
        flags = [
            *flags_of(values, "robot", "crowd", "seed", "start", "datum"),
            *["--lidar"] * given.flag("lidar"),
        ]
        return [["export", values["network"], "--format=gazebo", *flags, "-o", values["world"]]]
    if values["start"] or given.flag("lidar"):
        raise ValueError("start and lidar are part of the world: give them to `export`, or leave out world")
    # With another seed, the nodes would steer round obstacles that are not where the world has them.
    if seed := re.search(rb"<sidewalk:seed>(\d+)<", Path(values["world"]).read_bytes()):
        if values["seed"] and int(values["seed"]) != int(seed[1]):
            raise ValueError(f"seed is {values['seed']}, but the world was exported with {int(seed[1])}")
        values["seed"] = seed[1].decode()
    return []


def _gazebo(given: Launch) -> ExecuteProcess:
    def ended(event: Any, _: object) -> list[Any]:
        return [LogInfo(msg="Gazebo has died. The nodes wait for it") if event.returncode else Shutdown()]

    rate = str(round(STEPS_PER_S * given.numbers("speedup")[0]))
    headless = [] if given.flag("gui") else ["-s", "--headless-rendering"]
    command = ["gz", "sim", "-r", "-z", rate, *headless, given.values["world"]]
    return ExecuteProcess(cmd=command, output="screen", on_exit=ended)


def _ours(given: Launch) -> list[Any]:
    ours = [given.planner(defaults=TRUE_POSE), given.logger(pose_source="fix"), *given.rviz()]
    if given.values["driver"] == "none":
        return [*ours, *given.guard()]
    return [
        *ours,
        *given.guard(cmd_in=""),
        given.node("path_follower", *STREET, use_sim_time=False),
        LogInfo(msg="The robot drives to each pose on goal_pose, such as one from RViz's 2D Goal Pose"),
    ]


def _nav2(given: Launch) -> list[Any]:
    source = PythonLaunchDescriptionSource(str(CONFIG.parent / "launch" / "nav2.launch.py"))
    values = {**given.values, "use_sim_time": "true"}
    arguments = [(name, values[name]) for name in (*ROBOT, "nav2_params")]
    return [IncludeLaunchDescription(source, launch_arguments=arguments)]


def generate_launch_description() -> LaunchDescription:
    return described(ARGUMENTS, actions)
