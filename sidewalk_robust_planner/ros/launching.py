"""What the launch files share. `ros2 launch` runs on ROS's own Python, so nothing here needs pip."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix, get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from sidewalk_robust_planner.ros.parameter_files import NodeSections, file_of

PACKAGE = "sidewalk_robust_planner"
CONFIG = Path(get_package_share_directory(PACKAGE)) / "config"
COMMAND = f"{get_package_prefix(PACKAGE)}/lib/{PACKAGE}/sidewalk-planner"
# As in Nav2, a robot in a namespace has its own TF.
OWN_TF = [("/tf", "tf"), ("/tf_static", "tf_static")]

Arguments = Mapping[str, tuple[str | None, str]]
"""Each argument's default, which is None for one that must be given, and its description."""

PLANNER: Arguments = {
    "network": (None, "The network file"),
    "model": ("", "The model file, which a refit replaces; empty routes on free flow"),
    "datum": ("", "LAT,LON of the map frame's origin; empty is the network file's"),
    "method": ("", "The routing method, such as budgeted:gamma=2; empty is the model's default"),
    "namespace": ("", "The robot's namespace"),
    "params_file": ("", "A YAML of your own, whose parameters override those in config/"),
    "rviz": ("false", "Whether to start RViz"),
}
ROBOT: Arguments = {
    **PLANNER,
    "prior": ("", "The table of times that the model was fitted to, from which every refit starts"),
    "log": ("", "The trip log; empty is trips.sqlite in ~/.ros/sidewalk_robust_planner/NAMESPACE"),
    "refit_after": ("", "Refit after this many new times; 0 or empty is only on request"),
    "hold_at": (
        "none",
        "The crossings before which the robot waits to be cleared: none, signals, roads or all",
    ),
    "use_sim_time": ("false", "Whether the nodes follow /clock"),
}
HOLD_AT = ("none", "signals", "roads", "all")
FILES = (
    "network",
    "model",
    "prior",
    "log",
    "robot",
    "crowd",
    "world",
    "folder",
    "params_file",
    "nav2_params",
)


def described(arguments: Arguments, actions: Callable[["Launch"], Sequence[Any]]) -> LaunchDescription:
    """A launch description that declares the arguments, and then starts the actions."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]

    def start(context: LaunchContext) -> Sequence[Any]:
        return actions(Launch({name: context.launch_configurations[name] for name in arguments}))

    return LaunchDescription([*declared, OpaqueFunction(function=start)])


class Launch:
    """Makes nodes from the arguments' `values`. An empty value leaves the parameter to the YAML files."""

    def __init__(self, values: Mapping[str, str]) -> None:
        # The shell does not expand the ~ in name:=~/file.
        files = {name: str(Path(values[name]).expanduser().absolute()) for name in FILES if values.get(name)}
        self.values = {**values, **files}
        self.namespace = values["namespace"].strip("/")
        self.use_sim_time = "use_sim_time" not in values or self.flag("use_sim_time")
        self.frames: dict[str, str] = {}
        """Defaults for `map_frame` and `robot_frame`, in each node that follows the robot."""
        path = self.values["params_file"]
        self._own = NodeSections(path, self.namespace) if path else None

    def flag(self, name: str) -> bool:
        if self.values[name].lower() not in ("true", "false"):
            raise ValueError(f'{name} must be true or false, not "{self.values[name]}"')
        return self.values[name].lower() == "true"

    def numbers(self, name: str) -> list[float]:
        try:
            return [float(part) for part in self.values[name].strip("[]").split(",")]
        except ValueError:
            raise ValueError(f'{name} must be written in numbers, not "{self.values[name]}"') from None

    @property
    def home(self) -> Path:
        """Where this robot's files are kept unless the arguments say otherwise."""
        return Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser() / PACKAGE / self.namespace

    def node(
        self,
        executable: str,
        *arguments: str,
        name: str = "",
        defaults: Sequence[Path | Mapping[str, object]] = (),
        remappings: Sequence[tuple[str, str]] = (),
        **parameters: object,
    ) -> Node:
        """One of our nodes, with its YAML, then `defaults`, the user's YAML, and the named arguments."""
        for argument in filter(self.values.get, arguments):
            parameters[argument] = self._value(argument)
        return Node(
            package=PACKAGE,
            executable=executable,
            name=name or executable,
            namespace=self.namespace or None,
            parameters=[
                CONFIG / f"{executable}.yaml",
                *(each if isinstance(each, Path) else file_of(each) for each in defaults if each),
                *(self._own.files_for(name or executable) if self._own else ()),
                {"use_sim_time": self.use_sim_time, **parameters},
            ],
            remappings=[*OWN_TF, *remappings],
            output="screen",
        )

    def planner(self, *, defaults: Sequence[Path | Mapping[str, object]] = (), **options: Any) -> Node:
        arguments = ("network", "datum", "model", "method")
        return self.node("global_planner", *arguments, defaults=[*defaults, self.frames], **options)

    def logger(self, folder: Path | None = None, **defaults: object) -> Node:
        log = {"log": str((folder or self.home) / "trips.sqlite")}
        arguments = ("network", "datum", "model", "prior", "log", "refit_after")
        return self.node("segment_logger", *arguments, defaults=[log | self.frames | defaults])

    @property
    def hold_at(self) -> str:
        """The argument, or where that is none, what the user's YAML gives the guard."""
        hold_at = self.values.get("hold_at") or "none"
        if hold_at == "none" and self._own:
            hold_at = self._own.text("crossing_guard", "hold_at") or hold_at
        if hold_at not in HOLD_AT:
            raise ValueError(f'hold_at must be one of {", ".join(HOLD_AT)}, not "{hold_at}"')
        return hold_at

    def guard(self, cmd_in: str = "cmd_vel_unguarded", cmd_out: str = "cmd_vel") -> list[Node]:
        """Unless `hold_at` is none, the guard and the gate between two topics. No `cmd_in`, no gate."""
        if self.hold_at == "none":
            return []
        guard = self.node("crossing_guard", "network", "datum", defaults=[self.frames], hold_at=self.hold_at)
        topics = [("cmd_vel_unguarded", cmd_in), ("cmd_vel", cmd_out)]
        return [guard, self.node("velocity_gate", remappings=topics)] if cmd_in else [guard]

    def rviz(self, planner: str = "global_planner") -> list[Node]:
        if not self.flag("rviz"):
            return []
        viewer = Node(
            package="rviz2",
            executable="rviz2",
            namespace=self.namespace or None,
            arguments=["--display-config", str(CONFIG / "sidewalks.rviz")],
            parameters=[{"use_sim_time": self.use_sim_time}],
            remappings=[*OWN_TF, ("global_planner/markers", f"{planner}/markers")],
        )
        return [viewer]

    def _value(self, name: str) -> object:
        if name == "datum":
            return self.numbers(name)
        if name in ("volume", "speedup"):
            return self.numbers(name)[0]
        if name in ("seed", "refit_after"):
            return int(self.numbers(name)[0])
        # Left to itself, launch would read a date or a node id such as 007 as YAML.
        return ParameterValue(self.values[name], value_type=str)
