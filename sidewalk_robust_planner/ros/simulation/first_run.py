"""What the two simulations' launch files share: their arguments, and the files that a first run makes."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from launch.actions import ExecuteProcess, LogInfo, Shutdown

from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.ros.launching import COMMAND, ROBOT, Arguments, Launch

SIMULATION: Arguments = {
    **{name: ROBOT[name] for name in ROBOT if name != "use_sim_time"},
    "network": (str(example_path()), "The network file"),
    "log": ("", "The trip log; empty is trips.sqlite in the folder"),
    "folder": (
        "",
        "Where the log and whatever is made are kept; empty is under ~/.ros/sidewalk_robust_planner",
    ),
    "robot": ("", "The robot's YAML profile; empty is the paper's robot"),
    "crowd": ("", "The crowd's YAML profile; empty is the default"),
    "start": ("", "Where the robot starts: a node id or LAT,LON; empty is the middle of the network"),
    "start_time": ("", "The simulated date and time, in ISO 8601; empty is noon today"),
    "volume": ("", "A factor on the number of people"),
    "seed": ("", "Places the people and the obstacles"),
    "speedup": ("1", "How many times faster than real time the simulation may run"),
}
STREET = ("network", "datum", "robot", "crowd", "seed")


def folder_of(given: Launch, prefix: str) -> Path:
    """Another network, robot or crowd needs another model, and so another folder."""
    values = given.values
    contents = [Path(values[name]).read_bytes() for name in ("network", "robot", "crowd") if values[name]]
    digest = hashlib.sha256(b"".join([*contents, values["scenarios"].encode()])).hexdigest()[:8]
    return Path(values["folder"] or given.home / f"{prefix}-{digest}")


def flags_of(values: dict[str, str], *names: str) -> list[str]:
    """Those arguments that are given, as options of a command."""
    return [f"--{name}={values[name]}" for name in names if values[name]]


def first_model(values: dict[str, str], folder: Path) -> list[list[str]]:
    """Name the prior and the model, and return the commands that make whichever is missing."""
    network = values["network"]
    prior = values["prior"] = values["prior"] or str(folder / "times.csv")
    model = values["model"] = str(folder / "district.model")
    making = {
        prior: ["simulate", network, *flags_of(values, "scenarios", "robot", "crowd")],
        model: ["fit", network, prior, *flags_of(values, "robot")],
    }
    return [[*command, "-o", path] for path, command in making.items() if not Path(path).exists()]


def after(commands: Sequence[list[str]], actions: list[Any]) -> list[Any]:
    """Run `sidewalk-planner` commands in turn, and start the actions if all succeed."""
    if not commands:
        return actions
    command, then = commands[0], after(commands[1:], actions)

    def ended(event: Any, _: object) -> list[Any]:
        return [Shutdown(reason=f"{command[0]} failed")] if event.returncode else then

    return [
        LogInfo(msg=f"Making {command[-1]}"),
        ExecuteProcess(cmd=[COMMAND, *command], name=command[0], output="screen", on_exit=ended),
    ]
