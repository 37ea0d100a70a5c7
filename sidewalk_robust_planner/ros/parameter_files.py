"""Layers of ROS parameter files in which the later one wins.

ROS orders the sections of all files by where each section's name first appears. So `/**` in a later file
loses to a node's name in an earlier one, and a bare name never matches a node in a namespace. Here each node
gets files of its own, with one section, `/**`.
"""

import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

_PARAMETERS = "ros__parameters"


class NodeSections:
    """A user's YAML file, as it applies to the robot in `namespace`."""

    def __init__(self, path: str, namespace: str) -> None:
        self._namespace = namespace
        try:
            # Composed, not loaded: PyYAML and ROS disagree on what 1e-3 or a date is, so ROS is to judge.
            root = yaml.compose(Path(path).read_text(encoding="utf-8"), yaml.SafeLoader)
        except (OSError, UnicodeError, yaml.YAMLError) as error:
            raise ValueError(f"{path}: cannot be read as a ROS parameter file: {error}") from None
        self._sections = list(_sections(root, ""))
        if root is not None and not self._sections:
            raise ValueError(f"{path}: has no {_PARAMETERS} under a node's name or /**")

    def files_for(self, node: str) -> list[Path]:
        """One file for each section that is meant for the node, those with its name last."""
        return [_written(yaml.serialize(_for_any_node(section), width=10**9)) for section in self._for(node)]

    def text(self, node: str, parameter: str) -> str:
        """A parameter's value as it is written, or "" if the file does not set it."""
        values = (
            value for section in self._for(node) for key, value in section.value if key.value == parameter
        )
        return ["", *(value.value for value in values if isinstance(value, yaml.ScalarNode))][-1]

    def _for(self, node: str) -> list[yaml.MappingNode]:
        names = (f"/{node}", f"/{self._namespace}/{node}")
        meant = [each for each in self._sections if any(_pattern(each[0]).fullmatch(name) for name in names)]
        meant.sort(key=lambda each: (each[0].endswith(node), each[0].startswith(f"/{self._namespace}/")))
        return [section for _, section in meant]


def file_of(parameters: Mapping[str, object]) -> Path:
    return _written(yaml.safe_dump({"/**": {_PARAMETERS: dict(parameters)}}, width=10**9))


def _sections(node: Any, name: str) -> Iterator[tuple[str, yaml.MappingNode]]:
    """Each section with its full name. A namespace may be a level of its own."""
    for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
        if key.value != _PARAMETERS:
            yield from _sections(value, f"{name}/{str(key.value).strip('/')}")
        elif name and isinstance(value, yaml.MappingNode):
            yield name, value


def _pattern(name: str) -> re.Pattern[str]:
    wildcards = {"**": "(/[^/]+)*", "*": "/[^/]+"}
    return re.compile("".join(wildcards.get(part, f"/{re.escape(part)}") for part in name.split("/") if part))


def _for_any_node(section: yaml.MappingNode) -> yaml.Node:
    root: Any = yaml.compose(f"/**: {{{_PARAMETERS}: 0}}", yaml.SafeLoader)
    inner = root.value[0][1]
    inner.value, inner.flow_style = [(inner.value[0][0], section)], False
    return root


def _written(text: str) -> Path:
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", prefix="launch_params_", delete=False) as file:
        file.write(text)
    return Path(file.name)
