"""The two compiled functions through which the search sees a set.

`value(packed, columns, weights, cutoff)` is the worst case of a route that drives `weights` of the distinct
segments `columns`. Once it knows that this is `cutoff` or more, it may return any such number.

`cut(packed, view, price)` writes a price for every arc and returns `(constant, loss, split)`. For every
simple path, the constant plus the prices of its arcs must not exceed its value; and they should come as close
as they can to the value of `view.flow`. Any u in the set gives such prices: weight × u.

Some methods have a part of the value that is concave in the path, which linear prices bound badly. Call it
the path's level; value ≥ centre + level must hold. Prices then need to be valid only for paths with a level
from `view.low` to `view.high`. `loss` is what that interval's width costs at `view.flow`, and `split` is
where to divide it. Other methods return 0 for both.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import callback

Cut = tuple[float, float, float]


class Packed(NamedTuple):
    """A set's numbers, in the one layout that lets one compiled search serve every method."""

    scalars: Floats
    vectors: Floats
    matrix: Floats
    integers: Ints


class View(NamedTuple):
    """The arcs still in question. Each drives `weights` of the segment `columns`."""

    columns: Ints
    weights: Floats
    flow: Floats
    """A mixture of paths."""
    slack: Floats
    """How much dearer than the cheapest path each arc's own cheapest is: a hint where flow is silent."""
    overlap: Floats
    """Empty, unless a path can take two arcs of one segment. Then, for each arc: all that the flow drives of
    its segment if it drives it more than once, and otherwise 0."""
    low: float
    high: float


class Oracle(NamedTuple):
    """A set's numbers, and the plain Python source of its two functions."""

    packed: Packed
    value: Callable[[Packed, Ints, Floats, float], float]
    cut: Callable[[Packed, View, Floats], Cut]

    def addresses(self) -> tuple[int, int]:
        """Where the two functions are in memory. The first call compiles them, or reads the cache."""
        value, cut = _compiled(self.value, self.cut)
        return value.address, cut.address


def pack(*, scalars: Any = (), vectors: Any = ((),), matrix: Any = ((),), integers: Any = ()) -> Packed:
    """Arrays of the exact types that the search was compiled for, copied only where they are not."""
    floats = (np.require(array, np.float64, ["C", "W"]) for array in (scalars, vectors, matrix))
    return Packed(*floats, np.require(integers, np.int32, ["C", "W"]))  # type: ignore[call-arg]


@functools.cache
def _compiled(value: Callable[..., Any], cut: Callable[..., Any]) -> tuple[Any, Any]:
    from numba import types

    real, floats, table, ints = types.float64, types.float64[::1], types.float64[:, ::1], types.int32[::1]
    packed = types.NamedTuple([floats, table, table, ints], Packed)
    view = types.NamedTuple([ints, floats, floats, floats, floats, real, real], View)
    return (
        callback(value, real(packed, ints, floats, real)),
        callback(cut, types.UniTuple(real, 3)(packed, view, floats)),
    )
