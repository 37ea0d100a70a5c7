"""Runs our launch files where ROS's `launch` is not installed, and keeps what they would start."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import rclpy
import yaml

ROOT = Path(__file__).parents[2]


def _record(*arguments, **keywords):
    return SimpleNamespace(arguments=arguments, **keywords)


_MODULES = {
    "launch": {},
    "launch.actions": {"DeclareLaunchArgument": _record, "OpaqueFunction": _record},
    "launch.launch_context": {"LaunchContext": object},
    "launch.launch_description": {"LaunchDescription": list},
    "launch_ros": {},
    "launch_ros.actions": {"Node": SimpleNamespace},
    "launch_ros.parameter_descriptions": {
        "ParameterValue": lambda value, value_type: value_type(value),
        "ParameterFile": _record,
    },
    "nav2_common": {},
    "nav2_common.launch": {"RewrittenYaml": _record},
}


def nodes_of(launch_file, **given):
    """Each node's description, by its name."""
    with mock.patch.dict(sys.modules, {name: SimpleNamespace(**names) for name, names in _MODULES.items()}):
        sys.modules.pop("sidewalk_robust_planner.ros.launching", None)
        launch = runpy.run_path(str(ROOT / "launch" / f"{launch_file}.launch.py"))
        *declared, start = launch["generate_launch_description"]()
        values = {each.arguments[0]: each.default_value for each in declared}
        values |= {name: str(value) for name, value in given.items()}
        nodes = start.function(SimpleNamespace(launch_configurations=values))
    return {node.name or node.executable: node for node in nodes}


def parameters_of(description, folder, context):
    """What ROS itself makes of a description's parameters. launch_ros puts a dict under the node's name."""
    namespace = f"/{description.namespace or ''}"
    section = f"{namespace}/{description.name}" if description.namespace else "/**"
    arguments = ["--ros-args"]
    for number, layer in enumerate(description.parameters):
        if isinstance(layer, dict):
            text, layer = (
                yaml.safe_dump({section: {"ros__parameters": layer}}),
                folder / f"layer{number}.yaml",
            )
            layer.write_text(text)
        arguments += ["--params-file", str(layer)]
    options = {"cli_args": arguments, "automatically_declare_parameters_from_overrides": True}
    node = rclpy.create_node(description.name, namespace=namespace, context=context, **options)
    values = {name: parameter.value for name, parameter in node.get_parameters_by_prefix("").items()}
    node.destroy_node()
    return values
