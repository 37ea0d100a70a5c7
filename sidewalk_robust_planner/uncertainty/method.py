"""What every method is: a small frozen value that fits a set of possible travel times."""

import dataclasses
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.uncertainty.oracle import Oracle
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios

Arrays = Mapping[str, np.ndarray[Any, Any]]


@dataclass(frozen=True, kw_only=True, eq=False)
class UncertaintySet:
    """A convex set of per-segment times u. A route x is worth its worst case, max u·x."""

    centre_s: Floats
    """A point of the set with no negative time. The search starts from it."""
    oracle: Oracle

    def __post_init__(self) -> None:
        # Compiled code reads it without checking its type.
        object.__setattr__(self, "centre_s", np.ascontiguousarray(self.centre_s, dtype=float))

    def arrays(self) -> dict[str, np.ndarray[Any, Any]]:
        """What a model file keeps of this set. Nothing, where the table gives it back at once."""
        return {}


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A way to judge a route. `str(method)` is the text that the command, YAML and ROS take."""

    name: ClassVar[str]
    slow: ClassVar[bool] = False
    """Whether fitting takes too long for a robot to wait for it."""

    @abstractmethod
    def fit(self, scenarios: Scenarios) -> UncertaintySet:
        """The set for a complete table."""

    def restore(self, arrays: Arrays, scenarios: Scenarios) -> UncertaintySet:
        """The set whose `arrays()` a model file kept."""
        return self.fit(scenarios)

    def carry(self, fitted: UncertaintySet, source: Ints, scenarios: Scenarios) -> UncertaintySet:
        """The set after a map edit. `source` is each segment's old index, or -1 for a new one."""
        return self.fit(scenarios)

    def __str__(self) -> str:
        shown = [
            f"{field.name}={_text(getattr(self, field.name))}"
            for place, field in enumerate(dataclasses.fields(self))
            if place == 0 or getattr(self, field.name) != field.default
        ]
        return f"{self.name}:{','.join(shown)}" if shown else self.name

    def _check_number(self, name: str, low: float, high: float = math.inf, *, whole: bool = False) -> None:
        value = getattr(self, name)
        real = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (real and low <= value <= min(high, 1e12)) or (whole and value != int(value)):
            span = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
            kind = "a whole number" if whole else "a number"
            raise InputError(f"{self.name}: {name} must be {kind}, {span}, not {value!r}")
        object.__setattr__(self, name, int(value) if whole else float(value))

    def _check_choice(self, name: str, *choices: object) -> None:
        if getattr(self, name) not in choices:
            listed = ", ".join(map(_text, choices))
            raise InputError(f"{self.name}: {name} must be one of {listed}, not {getattr(self, name)!r}")


def stored(arrays: Arrays, name: str, shape: tuple[int | None, ...], dtype: type = np.float64) -> Any:
    """One of a model file's arrays, checked, because kernels index without checking. None is any length."""
    array = arrays.get(name)
    if (
        array is None
        or array.dtype != dtype
        or array.ndim != len(shape)
        or any(wanted not in (None, found) for wanted, found in zip(shape, array.shape, strict=True))
        or not np.isfinite(array).all()
    ):
        raise InputError(f'the fitted set\'s "{name}" is missing or damaged')
    return array


def _text(value: object) -> str:
    return "none" if value is None else str(value).removesuffix(".0")
