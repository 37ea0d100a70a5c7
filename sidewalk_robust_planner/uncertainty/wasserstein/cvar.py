"""Conditional value at risk: the mean of the worst share of scenarios (eq. 18)."""

import math

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.compiled import subkernel


@subkernel
def tail_weights(totals: Floats, count: float) -> tuple[Floats, float]:
    """The weights that average the `count` largest totals, and that average. `count` need not be whole."""
    edge = largest(totals.copy(), min(math.ceil(count), len(totals)))
    above, level = 0, 0
    for total in totals:
        above += total > edge
        level += total == edge
    at_edge = (count - above) / level
    weights = np.empty(len(totals))
    mean = 0.0
    for row in range(len(totals)):
        weights[row] = ((totals[row] > edge) + (totals[row] == edge) * at_edge) / count
        mean += weights[row] * totals[row]
    return weights, mean


@subkernel
def largest(values: Floats, rank: int) -> float:
    """The `rank`-th largest value, by a quickselect without branches. It overwrites `values`."""
    count = len(values)
    lower = np.empty(count)
    while True:
        first, middle, last = values[0], values[count // 2], values[count - 1]
        pivot = max(min(first, middle), min(max(first, middle), last))
        above, below = 0, 0
        for place in range(count):
            value = values[place]
            values[above], lower[below] = value, value
            above += value > pivot
            below += value < pivot
        if rank <= above:
            count = above
        elif rank <= count - below:
            return pivot
        else:
            rank -= count - below
            values, lower, count = lower, values, below
