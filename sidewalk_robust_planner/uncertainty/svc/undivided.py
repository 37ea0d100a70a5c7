"""One SVC set over all segments (eq. 10 and 12).

In z = Qu the set is Σₖ gₖ(zₖ) ≤ θ with gₖ(z) = Σᵢ αᵢ |z − zₖⁱ|, convex and piecewise linear. The worst case
is a continuous knapsack: each zₖ moves out from its weighted median for as long as it gains η for a unit of
θ.

`matrix` is Q⁻¹. `vectors` stacks three tables with a row for each k: the sorted zₖⁱ, gₖ there, and its slope
just beyond.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.uncertainty.method import Arrays, UncertaintySet, stored
from sidewalk_robust_planner.uncertainty.oracle import Cut, Oracle, Packed, View, pack
from sidewalk_robust_planner.uncertainty.sums import row_dot, weighted_rows
from sidewalk_robust_planner.uncertainty.svc.polytope import Polytope


@dataclass(frozen=True, kw_only=True, eq=False)
class UndividedSvc(UncertaintySet):
    """`members` is each segment's dimension in `polytope`."""

    polytope: Polytope
    members: Ints

    def arrays(self) -> dict[str, Any]:
        kept = {**self.polytope._asdict(), "theta": np.array([self.polytope.theta])}
        return {**kept, "centre": self.centre_s, "members": self.members}


def undivided(polytope: Polytope, centre: Floats, members: Ints) -> UndividedSvc:
    """The set, with the tables that its knapsack reads."""
    points = polytope.directions @ polytope.support.T
    order = np.argsort(points, axis=1)
    points, alpha = np.take_along_axis(points, order, axis=1), polytope.alpha[order]
    slopes = 2 * np.cumsum(alpha, axis=1) - 1
    slopes[:, -1] = 1
    costs = np.zeros_like(points)
    costs[:, 1:] = np.cumsum(slopes[:, :-1] * np.diff(points, axis=1), axis=1)
    costs += (alpha * (points - points[:, :1])).sum(axis=1, keepdims=True)
    inverse = np.linalg.inv(polytope.directions)[members]
    packed = pack(scalars=[polytope.theta], vectors=np.vstack([points, costs, slopes]), matrix=inverse)
    oracle = Oracle(packed, _value, _cut)
    return UndividedSvc(centre_s=centre, oracle=oracle, polytope=polytope, members=members.astype(np.int32))


def restore_undivided(arrays: Arrays, segments: int) -> UndividedSvc:
    """The set for checked arrays."""
    support = stored(arrays, "support", (None, None))
    vectors, size = support.shape
    directions = stored(arrays, "directions", (size, size))
    members, centre = stored(arrays, "members", (segments,), np.int32), stored(arrays, "centre", (segments,))
    whole = vectors > 0 and 0 <= members.min() <= members.max() < size and centre.min() >= 0
    if not whole or np.linalg.slogdet(directions).sign == 0:
        raise InputError("the fitted set is damaged")
    theta = float(stored(arrays, "theta", (1,))[0])
    return undivided(
        Polytope(directions, support, stored(arrays, "alpha", (vectors,)), theta), centre, members
    )


def _value(packed: Packed, columns: Ints, weights: Floats, cutoff: float) -> float:
    gains = weighted_rows(packed.matrix, columns, weights)
    worst = _knapsack(packed.vectors, packed.scalars[0], gains)
    total = 0.0
    for k in range(len(gains)):
        total += gains[k] * worst[k]
    return total


def _cut(packed: Packed, view: View, price: Floats) -> Cut:
    for arc in range(len(price)):
        price[arc] = view.flow[arc] * view.weights[arc]
    worst = _knapsack(packed.vectors, packed.scalars[0], weighted_rows(packed.matrix, view.columns, price))
    for arc in range(len(price)):
        price[arc] = view.weights[arc] * row_dot(packed.matrix, view.columns[arc], worst)
    return 0.0, 0.0, 0.0


@subkernel
def _knapsack(tables: Floats, theta: float, gains: Floats) -> Floats:
    """The z that maximises gains·z, by bisection on 1/η between a point inside the set and one outside."""
    size = len(gains)
    steepest = 0
    for k in range(size):
        if abs(gains[k]) > abs(gains[steepest]):
            steepest = k
    low, high = 0.0, 1 / max(abs(gains[steepest]), 1e-100)
    first, last = np.zeros(size, np.int64), np.full(size, tables.shape[1] - 1)
    inner, outer, trial = first.copy(), first.copy(), first.copy()
    inner_cost = _place(tables, gains, low, first, last, inner)
    outer_cost = _place(tables, gains, high, first, last, outer)
    worst = np.empty(size)
    if outer_cost <= theta:
        # Beyond its last support vector a coordinate costs 1 per unit, so the steepest takes the rest.
        for k in range(size):
            worst[k] = tables[k, outer[k]]
        worst[steepest] += (theta - outer_cost) * np.sign(gains[steepest])
        return worst
    for _ in range(60):
        apart = 0
        for k in range(size):
            apart += abs(outer[k] - inner[k])
        if apart <= 1:
            break
        middle = (low + high) / 2
        cost = _place(tables, gains, middle, inner, outer, trial)
        if cost <= theta:
            low, inner_cost, inner, trial = middle, cost, trial, inner
        else:
            high, outer_cost, outer, trial = middle, cost, trial, outer
    part = max(theta - inner_cost, 0.0) / max(outer_cost - inner_cost, 1e-100)
    for k in range(size):
        worst[k] = tables[k, inner[k]] + part * (tables[k, outer[k]] - tables[k, inner[k]])
    return worst


@subkernel
def _place(tables: Floats, gains: Floats, scale: float, one: Ints, other: Ints, places: Ints) -> float:
    """Put each zₖ where gₖ's slope passes scale × gain, known to be between two places. Returns Σ gₖ."""
    size = len(gains)
    cost = 0.0
    for k in range(size):
        low, high = min(one[k], other[k]), max(one[k], other[k])
        while low < high:
            middle = (low + high) // 2
            low, high = (
                (low, middle) if tables[2 * size + k, middle] >= scale * gains[k] else (middle + 1, high)
            )
        places[k] = low
        cost += tables[size + k, low]
    return cost
