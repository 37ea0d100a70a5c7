"""Calls out of the search: to a method's two functions, and to the clock.

These are the plain Python forms. In compiled code, `native` takes their place.
"""

import time
from typing import Any, NamedTuple, TypeVar

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.uncertainty.oracle import Cut, Packed, View

Arguments = TypeVar("Arguments")


class Objective(NamedTuple):
    """A set's numbers and its two functions.

    Compiled code gets their addresses, so the search is compiled and cached once for all methods.
    """

    packed: Packed
    value: Any
    cut: Any


def borrowed(arguments: Arguments) -> Arguments:
    """Tuples of arrays that outlive the kernel, so that it need not count its references to them."""
    return arguments


def clock_s() -> float:
    """The time on the clock that deadlines refer to."""
    return time.clock_gettime(time.CLOCK_MONOTONIC)


@subkernel
def is_past(deadline_s: float) -> bool:
    return clock_s() > deadline_s


def value_of(objective: Objective, columns: Ints, weights: Floats, cutoff: float) -> float:
    return objective.value(objective.packed, columns, weights, cutoff)


def cut_at(objective: Objective, view: View, price: Floats) -> Cut:
    return objective.cut(objective.packed, view, price)
