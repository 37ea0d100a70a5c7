"""The distribution of a route's time."""

from functools import cached_property

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.uncertainty.conditions import Adjustment
from sidewalk_robust_planner.uncertainty.model import Model


class Arrival:
    """A route's time in each scenario. Summing within a scenario keeps the correlation along the route."""

    def __init__(self, model: Model, segments: Ints, shares: Floats, adjustment: Adjustment | None) -> None:
        self._model, self._segments, self._shares, self._adjustment = model, segments, shares, adjustment

    def _total_s(self, seconds: Floats) -> Floats:
        if self._adjustment is None:
            return self._shares @ seconds[self._segments]
        shift_s, scale = self._adjustment.shift_s[self._segments], self._adjustment.scale[self._segments]
        return self._shares @ shift_s + (self._shares * scale) @ seconds[self._segments]

    @cached_property
    def mean_s(self) -> float:
        return float(self._total_s(self._model.scenarios.mean_s))

    def quantile_s(self, p: float) -> float:
        return float(np.quantile(self._total_s(self._model.scenarios.seconds), p))

    def on_time_probability(self, deadline_s: float) -> float:
        return float(np.mean(self._total_s(self._model.scenarios.seconds) <= deadline_s))
