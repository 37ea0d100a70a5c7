"""The distribution of a route's time."""

import math
import numbers
from functools import cached_property
from typing import Any

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.learning.adjustment import Adjustment
from sidewalk_robust_planner.learning.completion.evidence import WEEK_HOURS
from sidewalk_robust_planner.learning.completion.seasonality import Seasonality
from sidewalk_robust_planner.learning.model import Model


class Arrivals:
    """Routes' times in each scenario. Summing within a scenario keeps the correlation along a route.

    `shares[route, k]`, a dense or sparse array, is how much of `segments[k]` a route drives. A trip
    `from_rest` also takes the robot's time to start and stop, which no segment's time holds.
    """

    def __init__(
        self,
        model: Model,
        segments: Ints,
        shares: Any,
        adjustment: Adjustment | None,
        *,
        from_rest: bool = True,
    ) -> None:
        self._model, self._segments, self._shares, self._adjustment = model, segments, shares, adjustment
        self._start_and_stop_s = model.robot.start_and_stop_s if from_rest else 0.0

    @cached_property
    def mean_s(self) -> Floats:
        return self._with_start_and_stop(self._model.stops.mean_s(self._driving_s))

    def _with_start_and_stop(self, seconds: Floats) -> Floats:
        if not self._start_and_stop_s:
            return seconds
        return (seconds.T + self._start_and_stop_s * (self._shares @ np.ones(len(self._segments)) > 0)).T

    @cached_property
    def _driving_s(self) -> Floats:
        mean_s = self._model.scenarios.mean_s[self._segments]
        if self._adjustment is not None:
            shift_s, scale = self._adjustment.on(self._segments)
            mean_s = shift_s + scale * mean_s
        return self._shares @ mean_s

    def quantile_s(self, p: float) -> Floats:
        """The shortest time within which each route is done with probability `p` or more."""
        check_probability(p)
        return self._sorted_s[:, max(math.ceil(p * self._sorted_s.shape[1] - 1e-9) - 1, 0)]

    def on_time_probability(self, deadline_s: float) -> Floats:
        """The share of scenarios in which each route takes `deadline_s` or less."""
        if not isinstance(deadline_s, numbers.Real) or math.isnan(deadline_s):
            raise InputError(f"a deadline must be a number of seconds after departure, not {deadline_s!r}")
        return (self._sorted_s <= float(deadline_s) + 1e-9).mean(axis=1)

    @cached_property
    def _sorted_s(self) -> Floats:
        model, hourly = self._model, self._adjustment is not None and self._adjustment.hour < WEEK_HOURS
        sorted_s = (model.hourly_calibration if hourly else model.calibration).applied(
            np.sort(self._totals_s())
        )
        return self._with_start_and_stop(model.stops.added_to(sorted_s, self._driving_s))

    def _totals_s(self) -> Floats:
        model, adjustment = self._model, self._adjustment
        seconds = model.scenarios.seconds[self._segments]
        if adjustment is None:
            return self._shares @ seconds
        seconds -= model.scenarios.mean_s[self._segments, None]
        if adjustment.hour < WEEK_HOURS and model.seasonality is not None:
            seconds = _within_the_hour(seconds, model.seasonality, model.scenario_hours, self._segments)
        seconds *= adjustment.on(self._segments)[1][:, None]
        return np.maximum(self._driving_s[:, None] + self._shares @ seconds, 0)


class Arrival:
    """`Arrivals` for one route, which drives `shares` of the distinct `segments`."""

    def __init__(
        self,
        model: Model,
        segments: Ints,
        shares: Floats,
        adjustment: Adjustment | None,
        *,
        from_rest: bool = True,
    ) -> None:
        self._one = Arrivals(model, segments, shares[None], adjustment, from_rest=from_rest)

    @property
    def mean_s(self) -> float:
        return float(self._one.mean_s[0])

    def quantile_s(self, p: float) -> float:
        return float(self._one.quantile_s(p)[0])

    def on_time_probability(self, deadline_s: float) -> float:
        return float(self._one.on_time_probability(deadline_s)[0])


def check_probability(p: float) -> None:
    """Refuse what is no quantile's probability."""
    if not (isinstance(p, numbers.Real) and 0 <= float(p) <= 1):
        raise InputError(f"a quantile's probability must be from 0 to 1, such as 0.9, not {p!r}")


def _within_the_hour(deviations_s: Floats, seasonality: Seasonality, hours: Ints, segments: Ints) -> Floats:
    """`[segment, scenario]` deviations with the same variances, less what the scenarios' hours explain.

    A rush hour makes all segments slow together. Once the hour is known, that correlation is gone.
    """
    profile = seasonality.mean[:, segments].T.astype(float)
    profile = (profile - (profile @ np.bincount(hours, minlength=WEEK_HOURS + 1) / len(hours))[:, None])[
        :, hours
    ]
    residual_s = deviations_s - (_dot(deviations_s, profile) / (_dot(profile, profile) + 1e-12)) * profile
    residual_s /= seasonality.spread[:, segments].T[:, hours]
    residual_s -= residual_s.mean(axis=1, keepdims=True)
    return residual_s * np.sqrt(_dot(deviations_s, deviations_s) / (_dot(residual_s, residual_s) + 1e-12))


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("ij,ij->i", first, second)[:, None]
