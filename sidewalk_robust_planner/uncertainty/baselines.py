"""The two baselines: sets of a single point."""

from dataclasses import dataclass

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.uncertainty.method import Method, UncertaintySet
from sidewalk_robust_planner.uncertainty.oracle import Cut, Oracle, Packed, View, pack
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios


@dataclass(frozen=True, kw_only=True)
class FreeFlow(Method):
    """The shortest route: every segment takes its time when empty."""

    name = "free_flow"

    def fit(self, scenarios: Scenarios) -> UncertaintySet:
        return _point(scenarios.free_flow_s)


@dataclass(frozen=True, kw_only=True)
class MeanTime(Method):
    """The quickest route on average: every segment takes its mean time."""

    name = "mean_time"

    def fit(self, scenarios: Scenarios) -> UncertaintySet:
        return _point(scenarios.mean_s)


def _point(seconds: Floats) -> UncertaintySet:
    packed = pack(vectors=[seconds])
    return UncertaintySet(centre_s=packed.vectors[0], oracle=Oracle(packed, _value, _cut))


def _value(packed: Packed, columns: Ints, weights: Floats, cutoff: float) -> float:
    total = 0.0
    for arc in range(len(columns)):
        total += weights[arc] * packed.vectors[0, columns[arc]]
    return total


def _cut(packed: Packed, view: View, price: Floats) -> Cut:
    for arc in range(len(price)):
        price[arc] = view.weights[arc] * packed.vectors[0, view.columns[arc]]
    return 0.0, 0.0, 0.0
