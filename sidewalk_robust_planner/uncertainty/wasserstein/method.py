"""Distributionally robust routing over a Wasserstein ball (eq. 18 and 19)."""

import math
from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.uncertainty.method import Method, UncertaintySet
from sidewalk_robust_planner.uncertainty.oracle import Cut, Oracle, Packed, View, pack
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios
from sidewalk_robust_planner.uncertainty.sums import ANY_ORDER, weighted_rows
from sidewalk_robust_planner.uncertainty.wasserstein.cvar import tail_weights
from sidewalk_robust_planner.uncertainty.wasserstein.transport import dual_norm, worst_tail


@dataclass(frozen=True, kw_only=True)
class Wasserstein(Method):
    """The mean of the worst `alpha` of trips, under the worst distribution within `epsilon` s of the data.

    No segment may become slower than its highest observed time. `samples` evenly spaced rows are used, or
    all.
    """

    name = "wasserstein"
    epsilon: float = 0.05
    alpha: float = 0.3
    norm: float = 2
    samples: int | None = 500

    def __post_init__(self) -> None:
        self._check_number("epsilon", 0)
        self._check_number("alpha", 1e-6, 1)
        self._check_choice("norm", 1, 2, math.inf)
        if self.samples is not None:
            self._check_number("samples", 1, whole=True)

    def fit(self, scenarios: Scenarios) -> UncertaintySet:
        rows = scenarios.evenly_spaced(self.samples)
        scalars = [self.alpha * rows.shape[1], self.epsilon / self.alpha, self.norm]
        packed = pack(scalars=scalars, vectors=[scenarios.highest_s], matrix=rows)
        mean = scenarios.mean_s if rows is scenarios.seconds else rows.mean(axis=1)
        return UncertaintySet(centre_s=mean, oracle=Oracle(packed, _value, _cut))


def _value(packed: Packed, columns: Ints, weights: Floats, cutoff: float) -> float:
    """CVaR + (ε/α)‖x‖* while the support leaves room for that, and the whole of eq. 19 otherwise."""
    count, radius, norm = packed.scalars[0], packed.scalars[1], packed.scalars[2]
    table, highest = packed.matrix, packed.vectors[0]
    totals = weighted_rows(table, columns, weights)
    shares, cvar = tail_weights(totals, count)
    if cvar >= cutoff or radius == 0 or len(columns) == 0:
        return cvar
    size = dual_norm(weights, norm)
    if _free_distance(packed, columns, weights, shares, size) >= radius:
        return cvar + radius * size
    rooms = np.empty((len(totals), len(columns)))
    for k in range(len(columns)):
        for row in range(len(totals)):
            rooms[row, k] = highest[columns[k]] - table[columns[k], row]
    return worst_tail(totals, rooms, weights, count, radius, norm)


@subkernel
def _free_distance(packed: Packed, columns: Ints, weights: Floats, shares: Floats, size: float) -> float:
    """How far the tail's scenarios can move, on average, in the direction that hurts the route most."""
    norm = packed.scalars[2]
    reach = np.full(len(shares), 0.0 if norm == 1 else np.inf)
    for k in range(len(columns)):
        column, highest = columns[k], packed.vectors[0, columns[k]]
        stretch = size / weights[k] if norm == 2 else 1.0
        if norm != 1:
            for row in range(len(reach)):
                reach[row] = min(reach[row], (highest - packed.matrix[column, row]) * stretch)
        elif weights[k] == size:
            for row in range(len(reach)):
                reach[row] += highest - packed.matrix[column, row]
    distance = 0.0
    for row in range(len(reach)):
        distance += shares[row] * reach[row]
    return distance


def _cut(packed: Packed, view: View, price: Floats) -> Cut:
    """The mean times of the flow's worst scenarios, each lifted within the ball and the support."""
    radius, norm = packed.scalars[1], packed.scalars[2]
    driven = np.empty(len(price))
    for arc in range(len(price)):
        driven[arc] = view.flow[arc] * view.weights[arc]
    shares, _ = tail_weights(weighted_rows(packed.matrix, view.columns, driven), packed.scalars[0])
    lifts = np.full(len(price), radius) if norm > 2 else _lifts(packed, view.columns, driven, shares)
    mean = 0.0
    for arc in range(len(price)):
        column = view.columns[arc]
        if arc == 0 or column != view.columns[arc - 1] or lifts[arc] != lifts[arc - 1]:
            mean = _lifted_mean(packed.matrix, column, shares, lifts[arc], packed.vectors[0, column])
        price[arc] = view.weights[arc] * mean
    return 0.0, 0.0, 0.0


@subkernel
def _lifts(packed: Packed, columns: Ints, driven: Floats, shares: Floats) -> Floats:
    """Under the 1- or 2-norm: the seconds to add to each arc so that scenarios move the radius at most."""
    radius, norm = packed.scalars[1], packed.scalars[2]
    most = dual_norm(driven, 1.0)
    lifts = np.empty(len(driven))
    for arc in range(len(driven)):
        lifts[arc] = driven[arc] if norm == 2 else 1.0 * (driven[arc] >= 0.999 * most > 0)
    stretch = radius / max(dual_norm(lifts, 2.0 if norm == 2 else np.inf), 1e-100)
    # The support cuts moves short. Their length is concave in the stretch, so spending the rest stays within.
    for _ in range(3):
        lengths = np.zeros(len(shares))
        for arc in range(len(driven)):
            if lifts[arc] > 0:
                column, lift = columns[arc], stretch * lifts[arc]
                for row in range(len(shares)):
                    move = min(lift, packed.vectors[0, column] - packed.matrix[column, row])
                    lengths[row] += move * move if norm == 2 else move
        used = 0.0
        for row in range(len(shares)):
            used += shares[row] * (math.sqrt(lengths[row]) if norm == 2 else lengths[row])
        if used <= 1e-12 * radius:
            break
        stretch *= radius / used
        if used > 0.99 * radius:
            break
    for arc in range(len(driven)):
        lifts[arc] *= stretch
    return lifts


@subkernel(fastmath=ANY_ORDER | {"nnan"})
def _lifted_mean(table: Floats, column: int, shares: Floats, lift: float, highest: float) -> float:
    mean = 0.0
    for row in range(len(shares)):
        mean += shares[row] * min(table[column, row] + lift, highest)
    return mean
