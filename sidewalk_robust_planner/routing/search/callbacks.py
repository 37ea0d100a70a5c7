"""Calls out of compiled code: to a method's two functions, and to the clock.

A method's functions arrive as addresses, so the search is compiled and cached once for all methods.
"""

import time
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.uncertainty.oracle import Cut, Packed, View

_CLOCK = time.CLOCK_MONOTONIC
_clock_gettime: Any = types.ExternalFunction("clock_gettime", types.int32(types.int32, types.voidptr))


class Objective(NamedTuple):
    """A set as compiled code holds it: its numbers, and the addresses of `value` and `cut`."""

    packed: Packed
    value: int
    cut: int


def clock_s() -> float:
    """The time on the clock that deadlines refer to."""
    return time.clock_gettime(_CLOCK)


@subkernel
def is_past(deadline_s: float) -> bool:
    reading = np.empty(2, np.int64)
    _clock_gettime(_CLOCK, reading.ctypes)
    return reading[0] + 1e-9 * reading[1] > deadline_s


def _calling(result: Any) -> Any:
    def typed(_: Any, address: Any, arguments: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            parts = [builder.extract_value(values[1], place) for place in range(len(arguments))]
            kind = ir.FunctionType(context.get_value_type(result), [part.type for part in parts])
            return builder.call(builder.inttoptr(values[0], kind.as_pointer()), parts)

        return result(address, arguments), emit

    return intrinsic(typed)


_call_value, _call_cut = _calling(types.float64), _calling(types.UniTuple(types.float64, 3))


@subkernel
def value_of(objective: Objective, columns: Ints, weights: Floats, cutoff: float) -> float:
    return _call_value(objective.value, (objective.packed, columns, weights, cutoff))


@subkernel
def cut_at(objective: Objective, view: View, price: Floats) -> Cut:
    return _call_cut(objective.cut, (objective.packed, view, price))
