"""What an arc costs at the moment of one request, worked out only when the search reaches it."""

from typing import Any, NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.learning.adjustment import Adjustment
from sidewalk_robust_planner.routing.search.digraph import Index
from sidewalk_robust_planner.routing.search.workspace import Arcs


class Conditions(NamedTuple):
    """An `Adjustment` and the cost of failures, by segment. What does not apply is empty."""

    failure_s: Floats
    hour_mean: Floats
    hour_spread: Floats
    usual_s: Floats
    least_s: Floats
    live_segments: Ints
    live: Floats


_NONE, _NO_FACTORS = np.empty(0), np.empty(0, np.float32)
USUAL = Conditions(_NONE, _NO_FACTORS, _NO_FACTORS, _NONE, _NONE, np.empty(0, np.intp), np.empty((2, 0)))
_TYPES = [array.dtype for array in USUAL]


def conditions_of(adjustment: Adjustment | None, failure_s: Floats | None) -> Conditions:
    """In exactly the types of `USUAL`, which the search was compiled for. No large array is copied."""
    if adjustment is None and failure_s is None:
        return USUAL
    arrays: list[Any] = [_NONE if failure_s is None else failure_s, *USUAL[1:]]
    if adjustment is not None:
        if (factors := adjustment.factors) is not None:
            arrays[1:5] = *factors, adjustment.model.scenarios.mean_s, adjustment.model.scenarios.least_s
        arrays[5:] = adjustment.live_segments, adjustment.live
    return Conditions._make(map(np.ascontiguousarray, arrays, _TYPES))


class Prices(NamedTuple):
    """All that `cost` reads. `live` is the workspace's."""

    arcs: Arcs
    centre_s: Floats
    conditions: Conditions
    live: Ints
    usual: bool
    """Whether no condition applies."""


@subkernel(_nrt=False, forceinline=True)
def cost(prices: Prices, arc: Index) -> tuple[float, float, float]:
    """Its price at the set's centre; and as weight × its segment's time + fixed seconds."""
    now, column = prices.conditions, np.uint32(prices.arcs.columns[arc])
    share, shift_s, scale = prices.arcs.shares[arc], 0.0, 1.0
    if prices.usual:
        fixed_s = share * prices.arcs.extra_s[arc]
        return share * prices.centre_s[column] + fixed_s, share, fixed_s
    if len(now.live_segments) and prices.live[column]:
        shift_s, scale = now.live[0, prices.live[column] - 1], now.live[1, prices.live[column] - 1]
    elif len(now.hour_mean):
        # `adjustment.affine`, for one segment.
        usual_s, least_s = now.usual_s[column], now.least_s[column]
        mean_s = usual_s * now.hour_mean[column]
        scale = min(np.float64(now.hour_spread[column]), (mean_s + 1e-9) / (max(usual_s - least_s, 0) + 1e-9))
        shift_s = max(mean_s - scale * usual_s, -scale * least_s)
    if len(now.failure_s):
        shift_s += now.failure_s[column]
    weight, fixed_s = share * scale, share * (shift_s + prices.arcs.extra_s[arc])
    return max(weight * prices.centre_s[column] + fixed_s, 0.0), weight, fixed_s
