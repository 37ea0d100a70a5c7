"""Widening or narrowing the quantiles by how earlier promises held."""

import math
from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.learning.completion.evidence import DAY_S


@dataclass(frozen=True, kw_only=True)
class CalibrationParams:
    """How the record of past trips is made, and how far it is believed."""

    promise: float = 0.9
    """The quantile that is made to hold, with its mirror image below the median."""
    fewest_trips: int = 10
    """A shorter record has no 90% quantile."""
    most_trips: int = 2000
    """Only the latest so many count."""
    most_predicted: int = 400
    """`fit` predicts so many of them, evenly spread. That pins the share of promises kept to 1.5 points."""
    significance: float = 2.0
    """A factor within so many standard errors of 1 stays 1, so that a right model is left alone."""
    coincidence: float = 0.025
    """So does one for which a right model would break so many promises, or so few, this often."""
    largest_factor: float = 5.0
    """Beyond it, or its inverse, the record tells of a fault and not of a spread."""
    refits: int = 3
    """`fit` predicts the log's later half in so many blocks, each from the trips before it."""
    most_segments: int = 1000
    """It stops at so many segments, and then fits only once, which bounds the cost."""


CALIBRATION = CalibrationParams()
# The relative standard error of a normal 90% quantile from one draw: √(0.9 × 0.1) / (φ(1.28) × 1.28).
_QUANTILE_ERROR = 1.33


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """Factors on the distance of a route's quantiles from its median, and how many trips they rest on."""

    below: float = 1.0
    above: float = 1.0
    trips: int = 0

    @classmethod
    def from_record(cls, record: Floats) -> "Calibration":
        """Conformal scaling. A row has a trip's instant, its time, and its plain 10, 50 and 90% quantiles."""
        at_s, took_s, low_s, median_s, high_s = record[-CALIBRATION.most_trips :].T
        if len(took_s) < CALIBRATION.fewest_trips:
            return cls()
        least_s, day = 1e-3 * median_s + 1e-9, np.unique(at_s // DAY_S, return_inverse=True)[1]
        return cls(
            below=_factor((median_s - took_s) / np.maximum(median_s - low_s, least_s), day),
            above=_factor((took_s - median_s) / np.maximum(high_s - median_s, least_s), day),
            trips=len(took_s),
        )

    def applied(self, sorted_s: Floats) -> Floats:
        """`[route, scenario]` times in rising order, so scaled."""
        if self.below == self.above == 1:
            return sorted_s
        median_s = sorted_s[:, (sorted_s.shape[1] - 1) // 2, None]
        distance_s = sorted_s - median_s
        return np.maximum(median_s + distance_s * np.where(distance_s < 0, self.below, self.above), 0)


def _factor(scores: Floats, day: Ints) -> float:
    """What the scores should have been divided by for 90% to be 1 or less, shrunk by the garrote."""
    from scipy.special import betainc, ndtri

    kept, promise, limit = scores <= 1, CALIBRATION.promise, CALIBRATION.largest_factor
    share, count = float(kept.mean()), len(kept) / _design_effect(kept, day)
    held, broken = share * count, (1 - share) * count
    # The two tails of the binomial distribution, for counts that need not be whole.
    tails = betainc(broken + 1e-9, held + 1, 1 - promise), betainc(held + 1e-9, broken + 1, promise)
    if min(tails) > CALIBRATION.coincidence:
        return 1.0
    found = float(np.clip(np.quantile(scores, promise), 1 / limit, limit))
    # A few routes with heavy tails must not set the factor of all, so it goes no further than the share of
    # promises kept would ask for with normal times.
    by_share = float(ndtri(promise) / max(ndtri(share), 1e-9))
    found = min(found, by_share) if found > 1 else max(found, by_share)
    noise = (CALIBRATION.significance * _QUANTILE_ERROR) ** 2 / count
    return 1 + (found - 1) * max(1 - noise / (math.log(found) ** 2 + 1e-12), 0.0)


def _design_effect(kept: Bools, day: Ints) -> float:
    """How many trips are worth one independent one, since a bad day breaks all its promises together."""
    days, deviations = int(day.max()) + 1, kept - kept.mean()
    between = (np.bincount(day, deviations) ** 2).sum() * days / max(days - 1, 1)
    return max(float(between / (deviations @ deviations + 1e-9)), 1.0)
