"""Node parameters that describe themselves and check their values."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node
from rclpy.parameter import Parameter

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network

Value = TypeVar("Value", bool, int, float, str, list[float])
KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list of numbers",
}


class Parameters:
    """A node's parameters. A value has its default's type, but 1 is taken for 1.0, and 7 for "7"."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._readers: dict[str, Callable[[Any], Any]] = {}
        node.add_on_set_parameters_callback(self._check)

    def declare(
        self,
        name: str,
        default: Value,
        description: str,
        *,
        limits: tuple[float, float] | None = None,
        choices: Sequence[str] = (),
        check: Callable[[Any], object] | None = None,
        changeable: bool = False,
    ) -> Value:
        """Declare a parameter and return its value. `check` raises InputError at a value that it refuses."""

        def read(given: Any) -> Any:
            value = _as_type_of(default, given)
            if value is None:
                raise InputError(f"must be {KINDS[type(default)]}, not {given!r}")
            if limits and not limits[0] <= value <= limits[1]:
                raise InputError(f"must be from {limits[0]:g} to {limits[1]:g}, not {value}")
            if choices and value not in choices:
                raise InputError(f'must be one of {", ".join(choices)}, not "{value}"')
            if check:
                check(value)
            return value

        descriptor = ParameterDescriptor(
            description=description, read_only=not changeable, dynamic_typing=True
        )
        if choices:
            descriptor.additional_constraints = f"one of {', '.join(choices)}"
        if limits and isinstance(default, float):
            low, high = map(float, limits)
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
        elif limits:
            descriptor.integer_range = [IntegerRange(from_value=int(limits[0]), to_value=int(limits[1]))]
        self._readers[name] = read
        try:
            self._node.declare_parameter(name, default, descriptor)
        except InvalidParameterValueException as error:
            raise InputError(str(error).rpartition("Reason: ")[2].removesuffix(f": {name}")) from None
        return self[name]

    def __getitem__(self, name: str) -> Any:
        return self._readers[name](self._node.get_parameter(name).value)

    def declare_network(self, *, changeable: bool = False) -> None:
        """Declare `network` and `datum`, which `load_network` reads."""
        self.declare(
            "network", "", "The network file: ours, an edge list or a Nav2 graph", changeable=changeable
        )
        self.declare(
            "datum",
            list[float](),
            "[latitude, longitude] of the map frame's origin; unset, the network file's own",
            check=_datum,
            changeable=changeable,
        )

    def load_network(self, path: str = "") -> Network:
        """The network at `path`, or else the one that the `network` parameter names."""
        if not (path or self["network"]):
            raise InputError("parameter network: it is empty, so set it to a network file")
        network = load_network(path or self["network"], datum=_datum(self["datum"]))
        if network.datum_guessed:
            raise InputError(
                f"{path or self['network']}: has no datum, so set the datum parameter to the"
                " [latitude, longitude] of the map frame's origin"
            )
        return network

    def _check(self, parameters: list[Parameter]) -> SetParametersResult:
        for parameter in parameters:
            try:
                if parameter.name in self._readers:
                    self._readers[parameter.name](parameter.value)
            except InputError as error:
                return SetParametersResult(successful=False, reason=f"parameter {parameter.name}: {error}")
        return SetParametersResult(successful=True)


def _as_type_of(default: Any, given: Any) -> Any:
    """`given` in the type of `default`, or None if it is not that kind of value."""
    if isinstance(default, list):
        if given is None or given == "":
            return []
        numbers = [_as_type_of(0.0, item) for item in given] if isinstance(given, Sequence) else [None]
        return None if None in numbers else numbers
    if type(given) is int and type(default) in (float, str):
        return type(default)(given)
    if type(given) is not type(default) or (isinstance(given, float) and not math.isfinite(given)):
        return None
    return given


def _datum(value: list[float]) -> LatLon | None:
    if len(value) not in (0, 2):
        raise InputError(f"must be [latitude, longitude], not {value}")
    return LatLon(*value) if value else None
