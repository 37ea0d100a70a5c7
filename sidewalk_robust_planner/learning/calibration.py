"""Widening or narrowing the quantiles by how earlier promises held."""

from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class CalibrationParams:
    """How the record of past trips is made, and how far it is believed."""

    promise: float = 0.9
    """The quantile that is made to hold, with its mirror image below the median."""
    fewest_trips: int = 10
    """A shorter record has no 90% quantile."""
    most_trips: int = 400
    """The latest so many count. They pin the share of promises kept to 1.5 points."""
    significance: float = 2.0
    """A factor within so many standard errors of 1 stays 1, so that a right model is left alone."""
    coincidence: float = 0.025
    """So does one for which a right model would break so many promises, or so few, this often."""
    largest_factor: float = 5.0
    """Beyond it, or its inverse, the record tells of a fault and not of a spread."""
    refits: int = 3
    """`fit` predicts the log's later half in so many blocks, each from the trips before it."""
    most_segments: int = 1500
    """And only the latest trips, on so many segments, which bounds the cost."""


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
    def from_record(cls, took_s: Floats, quantiles_s: Floats) -> "Calibration":
        """Conformal scaling. `quantiles_s[trip]` are uncalibrated, at 10, 50 and 90%, oldest first."""
        took_s, (low_s, median_s, high_s) = (
            each[-CALIBRATION.most_trips :].T for each in (took_s, quantiles_s)
        )
        if len(took_s) < CALIBRATION.fewest_trips:
            return cls()
        least_s = 1e-3 * median_s + 1e-9
        return cls(
            below=_factor((median_s - took_s) / np.maximum(median_s - low_s, least_s)),
            above=_factor((took_s - median_s) / np.maximum(high_s - median_s, least_s)),
            trips=len(took_s),
        )

    def applied(self, sorted_s: Floats) -> Floats:
        """`[route, scenario]` times in rising order, so scaled."""
        if self.below == self.above == 1:
            return sorted_s
        median_s = sorted_s[:, (sorted_s.shape[1] - 1) // 2, None]
        distance_s = sorted_s - median_s
        return np.maximum(median_s + distance_s * np.where(distance_s < 0, self.below, self.above), 0)


def _factor(scores: Floats) -> float:
    """What the scores' 90% quantile should have been multiplied by to be 1, shrunk by the garrote."""
    from scipy.special import bdtr, bdtrc

    kept, limit = int((scores <= 1).sum()), CALIBRATION.largest_factor
    tails = bdtr(kept, len(scores), CALIBRATION.promise), bdtrc(kept - 1, len(scores), CALIBRATION.promise)
    if min(tails) > CALIBRATION.coincidence:
        return 1.0
    found = float(np.clip(np.quantile(scores, CALIBRATION.promise), 1 / limit, limit))
    noise = (CALIBRATION.significance * _QUANTILE_ERROR) ** 2 / len(scores)
    return 1 + (found - 1) * max(1 - noise / (np.log(found) ** 2 + 1e-12), 0.0)
