"""A complete table of times while it is being made."""

from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.learning.completion.seasonality import Seasonality


class ScenarioTable(NamedTuple):
    """`seconds[segment, scenario]`, and the hour of the week that each scenario stands for."""

    seconds: Floats
    hours: Ints

    def repeated(self, fewest: int) -> "ScenarioTable":
        """The same distribution in at least so many scenarios."""
        times = -(-fewest // len(self.hours))
        return self if times == 1 else ScenarioTable(np.tile(self.seconds, times), np.tile(self.hours, times))

    def residuals_s(self, segments: Ints, seasonality: Seasonality | None) -> Floats:
        """These segments' times less their hours' means, scaled to an hour whose spread factor is 1."""
        seconds = self.seconds[segments]
        mean_s = seconds.mean(axis=1, keepdims=True)
        if seasonality is None:
            return seconds - mean_s
        seconds -= mean_s * seasonality.mean.take(segments, axis=1)[self.hours].T
        seconds /= seasonality.spread.take(segments, axis=1)[self.hours].T
        return seconds - seconds.mean(axis=1, keepdims=True)
