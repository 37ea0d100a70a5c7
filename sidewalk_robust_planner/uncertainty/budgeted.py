"""Budgeted uncertainty (eq. 3 and 4)."""

from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.uncertainty.method import Method, UncertaintySet
from sidewalk_robust_planner.uncertainty.oracle import Cut, Oracle, Packed, View, pack
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios


@dataclass(frozen=True, kw_only=True)
class Budgeted(Method):
    """At most `gamma` segments take their worst observed time; the rest take their best."""

    name = "budgeted"
    gamma: int = 1

    def __post_init__(self) -> None:
        self._check_number("gamma", 0, whole=True)

    def fit(self, scenarios: Scenarios) -> UncertaintySet:
        lowest = scenarios.lowest_s
        packed = pack(scalars=[self.gamma], vectors=[lowest, scenarios.highest_s - lowest])
        return UncertaintySet(centre_s=lowest, oracle=Oracle(packed, _value, _cut))


def _value(packed: Packed, columns: Ints, weights: Floats, cutoff: float) -> float:
    """Σ lowest + the Γ largest deviations (eq. 4)."""
    largest = np.zeros(min(int(packed.scalars[0]), len(columns)))
    total = 0.0
    for arc in range(len(columns)):
        total += weights[arc] * packed.vectors[0, columns[arc]]
        deviation = weights[arc] * packed.vectors[1, columns[arc]]
        for rank in range(len(largest)):
            largest[rank], deviation = max(largest[rank], deviation), min(largest[rank], deviation)
    for deviation in largest:
        total += deviation
    return total


def _cut(packed: Packed, view: View, price: Floats) -> Cut:
    """Eq. 4 is Γθ + Σ lowest + Σ (deviation − θ)⁺, with θ the path's Γ-th largest deviation. The level is Γθ.

    Each term takes θ at the end of the interval that makes it least. θ is 0 or some arc's deviation, so the
    interval first shrinks to those; once it holds only one, the prices are exact.
    """
    gamma = packed.scalars[0]
    if len(view.overlap) and gamma > 0:
        return _cut_with_repeats(packed, view, price)
    least, most = 0.0 if view.low == 0 else np.inf, 0.0
    for arc in range(len(price)):
        deviation = view.weights[arc] * packed.vectors[1, view.columns[arc]]
        if view.low <= gamma * deviation <= view.high:
            least, most = min(least, deviation), max(most, deviation)
    least = min(least, view.high / max(gamma, 1))
    most = max(least, most)
    for arc in range(len(price)):
        weight, column = view.weights[arc], view.columns[arc]
        price[arc] = weight * packed.vectors[0, column] + max(weight * packed.vectors[1, column] - most, 0.0)
    return gamma * least, gamma * (most - least), gamma * (most + least) / 2


@subkernel
def _cut_with_repeats(packed: Packed, view: View, price: Floats) -> Cut:
    """θ need not be one arc's deviation here. The arcs of a segment that is driven twice pay θ only once."""
    most, constant = view.high / packed.scalars[0], view.low
    for arc in range(len(price)):
        weight, deviation = view.weights[arc], packed.vectors[1, view.columns[arc]]
        price[arc] = weight * packed.vectors[0, view.columns[arc]]
        if view.overlap[arc] * deviation > most:
            price[arc] += weight * deviation
            constant -= most * view.flow[arc] * weight / view.overlap[arc]
        else:
            price[arc] += max(weight * deviation - most, 0.0)
    return constant, view.high - view.low, (view.low + view.high) / 2
