"""Ellipsoidal uncertainty (eq. 5 to 8)."""

import math
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.uncertainty.covariance import Covariance, factor_covariance, sample_covariance
from sidewalk_robust_planner.uncertainty.method import Arrays, Method, UncertaintySet, stored
from sidewalk_robust_planner.uncertainty.oracle import Cut, Oracle, Packed, View, pack
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios
from sidewalk_robust_planner.uncertainty.sums import dot_at, row_dot, weighted_rows

AUTO_SAMPLE_SEGMENTS = 500
"""`auto` is the paper's sample covariance up to this many segments, and factors beyond."""

# Every size of ellipsoid on one table has the same covariance.
_COVARIANCES: WeakKeyDictionary[Scenarios, dict[bool, Covariance]] = WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True, eq=False)
class Ellipsoid(UncertaintySet):
    covariance: Covariance
    factored: bool

    def arrays(self) -> dict[str, Any]:
        return self.covariance._asdict() if self.factored else {}


@dataclass(frozen=True, kw_only=True)
class Ellipsoidal(Method):
    """Mean time plus √`size` standard deviations of the whole route: mean·x + √(λ xᵀΣx)."""

    name = "ellipsoidal"
    size: float = 3
    covariance: str = "auto"

    def __post_init__(self) -> None:
        self._check_number("size", 0)
        self._check_choice("covariance", "auto", "sample", "factor")

    def fit(self, scenarios: Scenarios) -> Ellipsoid:
        large = len(scenarios.seconds) > AUTO_SAMPLE_SEGMENTS
        factored = self.covariance == "factor" or (self.covariance == "auto" and large)
        known = _COVARIANCES.setdefault(scenarios, {})
        if factored not in known:
            known[factored] = (factor_covariance if factored else sample_covariance)(scenarios.seconds)
        covariance = known[factored]
        packed = pack(
            scalars=[self.size], vectors=[scenarios.mean_s, covariance.own], matrix=covariance.loadings
        )
        oracle = Oracle(packed, _value, _cut)
        return Ellipsoid(centre_s=scenarios.mean_s, oracle=oracle, covariance=covariance, factored=factored)

    def restore(self, arrays: Arrays, scenarios: Scenarios) -> Ellipsoid:
        if arrays:
            count = len(scenarios.seconds)
            covariance = Covariance(
                stored(arrays, "loadings", (count, None)), stored(arrays, "own", (count,))
            )
            if (covariance.own < 0).any():
                raise InputError("the fitted set has a negative variance")
            _COVARIANCES.setdefault(scenarios, {})[True] = covariance
        return self.fit(scenarios)


@subkernel
def _variances(packed: Packed, columns: Ints, weights: Floats, flow: Floats) -> tuple[Floats, float, float]:
    """Fᵀx, λ|Fᵀx|², and λ Σ d x². The last is linear in the flow, since a path takes an arc or does not."""
    driven = np.empty(len(flow))
    own = 0.0
    for arc in range(len(flow)):
        driven[arc] = flow[arc] * weights[arc]
        if driven[arc] != 0:
            own += driven[arc] * weights[arc] * packed.vectors[1, columns[arc]]
    exposure = weighted_rows(packed.matrix, columns, driven)
    shared = 0.0
    for part in exposure:
        shared += part * part
    return exposure, packed.scalars[0] * shared, packed.scalars[0] * own


def _value(packed: Packed, columns: Ints, weights: Floats, cutoff: float) -> float:
    """mean·x + √(λ xᵀΣx) (eq. 8)."""
    _, shared, own = _variances(packed, columns, weights, np.ones(len(columns)))
    return dot_at(packed.vectors[0], columns, weights) + math.sqrt(shared + own)


def _cut(packed: Packed, view: View, price: Floats) -> Cut:
    """The tangent of eq. 8, with the level √(λ Σ d x²) replaced by its secant over the interval.

    Where the flow drives a segment X times, more than once, its x² is bounded by the tangent 2Xx − X².
    """
    size, low, high = packed.scalars[0], view.low, view.high
    exposure, shared, own = _variances(packed, view.columns, view.weights, view.flow)
    repeats, squares = len(view.overlap) > 0, 0.0
    for arc in range(len(view.overlap)):
        if view.overlap[arc] > 0:
            variance = size * packed.vectors[1, view.columns[arc]] * view.flow[arc] * view.weights[arc]
            own += variance * (view.overlap[arc] - view.weights[arc])
            squares += variance * view.overlap[arc]
    secant = (own + low * high) / (low + high)
    radius = max(math.sqrt(shared + secant**2), 1e-100)
    slope = secant / radius / (low + high)
    last, per_unit = -1, 0.0
    for arc in range(len(price)):
        column, weight = view.columns[arc], view.weights[arc]
        if column != last:
            last = column
            per_unit = packed.vectors[0, column] + size / radius * row_dot(packed.matrix, column, exposure)
        rate = 2 * view.overlap[arc] if repeats and view.overlap[arc] > 0 else weight
        price[arc] = weight * (per_unit + slope * size * rate * packed.vectors[1, column])
    return slope * (low * high - squares), math.sqrt(shared + own) - radius, math.sqrt(own)
