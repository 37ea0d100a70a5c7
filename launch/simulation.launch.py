"""The whole loop without a robot: the planner, the logger, the crowd and a simulated robot."""

import hashlib
from pathlib import Path
from typing import Any

from launch.actions import ExecuteProcess, LogInfo, Shutdown
from launch.launch_description import LaunchDescription

from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.ros.launching import COMMAND, ROBOT, Launch, described

ARGUMENTS = {
    **{name: ROBOT[name] for name in ROBOT if name != "use_sim_time"},
    "network": (str(example_path()), "The network file"),
    "model": ("", "The model file, which a refit replaces; empty simulates and fits one on the first run"),
    "log": ("", "The trip log; empty is trips.sqlite in the folder"),
    "folder": (
        "",
        "Where the first model and the log are kept; empty is under ~/.ros/sidewalk_robust_planner",
    ),
    "scenarios": ("200", "How many scenarios to simulate for the first model"),
    "robot": ("", "The robot's YAML profile; empty is the paper's robot"),
    "crowd": ("", "The crowd's YAML profile; empty is the default"),
    "start": ("", "Where the robot starts: a node id or LAT,LON; empty is the middle of the network"),
    "start_time": ("", "The simulated date and time, in ISO 8601; empty is noon today"),
    "volume": ("", "A factor on the number of people"),
    "seed": ("", "Places the people and the obstacles"),
    "speedup": ("1", "How many times faster than real time the simulation may run"),
}


def actions(given: Launch) -> list[Any]:
    values = given.values
    folder = Path(values["folder"] or given.home / f"simulation-{_digest(values)}")
    commands = [] if values["model"] else _first_model(values, folder)
    street = ("network", "datum", "robot", "crowd", "seed")
    started = [
        given.planner(),
        given.logger(folder),
        given.node("crowd_simulator", *street, "start_time", "volume", "speedup", lockstep=True),
        given.node("sim_robot", *street, "start"),
        *given.rviz(),
        LogInfo(msg="The robot drives to each pose on goal_pose, such as one from RViz's 2D Goal Pose"),
    ]
    for command in reversed(commands):
        started = _run_before(command, started)
    return started


def _digest(values: dict[str, str]) -> str:
    """Another network, robot or crowd needs another model."""
    contents = [Path(values[name]).read_bytes() for name in ("network", "robot", "crowd") if values[name]]
    return hashlib.sha256(b"".join([*contents, values["scenarios"].encode()])).hexdigest()[:8]


def _first_model(values: dict[str, str], folder: Path) -> list[list[str]]:
    """Name the prior and the model, and return the commands that make whichever is missing."""
    prior = values["prior"] = values["prior"] or str(folder / "times.csv")
    model = values["model"] = str(folder / "district.model")
    robot, crowd = ([f"--{name}", values[name]] if values[name] else [] for name in ("robot", "crowd"))
    making = {
        prior: ["simulate", values["network"], "--scenarios", values["scenarios"], *robot, *crowd],
        model: ["fit", values["network"], prior, *robot],
    }
    return [[*command, "-o", path] for path, command in making.items() if not Path(path).exists()]


def _run_before(command: list[str], then: list[Any]) -> list[Any]:
    def ended(event: Any, _: object) -> list[Any]:
        return [Shutdown(reason=f"{command[0]} failed")] if event.returncode else then

    return [
        LogInfo(msg=f"Making {command[-1]}, which later runs reuse"),
        ExecuteProcess(cmd=[COMMAND, *command], name=command[0], output="screen", on_exit=ended),
    ]


def generate_launch_description() -> LaunchDescription:
    return described(ARGUMENTS, actions)
