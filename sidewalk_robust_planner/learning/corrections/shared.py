"""The corrections that all segments share, and how they change a prior."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.learning.completion.covariates import Covariates
from sidewalk_robust_planner.learning.completion.posterior import normal_scores, unrelated_shares
from sidewalk_robust_planner.learning.completion.readings import batches
from sidewalk_robust_planner.learning.completion.scenario_table import ScenarioTable
from sidewalk_robust_planner.learning.completion.seasonality import Seasonality

LEAST_FACTOR = 0.1
"""No correction leaves less than this of a time or of a delay."""


@dataclass(frozen=True, kw_only=True)
class Corrections:
    """A prior time, its segment's least time l plus a delay d, becomes (pace l + scale d + wait) × trip."""

    pace: float = 1.0
    crowd_scale: float = 1.0
    signal_scale: float = 1.0
    """In place of `crowd_scale` where the delay is mostly the wait for a signal."""
    waits_s: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The mean and standard deviation of an extra wait, by kind of segment."""
    trip_spread: float = 0.0
    """The standard deviation of the logarithm of a factor that all segments of one trip share."""
    area_scales: Floats | None = field(default=None, compare=False, repr=False)
    """Added to `crowd_scale`, for each segment."""

    @property
    def changes_anything(self) -> bool:
        return self != Corrections() or self.area_scales is not None

    def delay_scales(self, covariates: Covariates) -> Floats:
        crowd = np.maximum(
            self.crowd_scale + (0 if self.area_scales is None else self.area_scales), LEAST_FACTOR
        )
        return np.where(covariates.signalled, self.signal_scale, crowd)

    def segment_waits_s(self, covariates: Covariates) -> Floats:
        """`[2, segment]` means and standard deviations."""
        names, kind = covariates.kind_codes
        return np.array([self.waits_s.get(name, (0.0, 0.0)) for name in names])[kind].T

    def apply(self, prior: ScenarioTable, seasonality: Seasonality | None, covariates: Covariates) -> None:
        """Correct a table and its weekly pattern, in place."""
        if not self.changes_anything:
            return
        scores, rng = normal_scores(unrelated_shares(prior.seconds)), np.random.default_rng(0)
        scales, (wait_s, wait_sd_s) = self.delay_scales(covariates), self.segment_waits_s(covariates)
        for some in batches(np.arange(len(prior.seconds)), len(scores)):
            seconds, scale = prior.seconds[some], scales[some]
            least_s = seconds.min(axis=1, keepdims=True)
            mean_s, variance = scale * seconds.mean(axis=1), scale**2 * seconds.var(axis=1)
            seconds = self.pace * least_s + scale[:, None] * (seconds - least_s) + wait_s[some, None]
            varying = np.flatnonzero(wait_sd_s[some] > 0)
            usual_s, sd_s = wait_s[some[varying], None], wait_sd_s[some[varying], None]
            drawn = rng.permuted(np.tile(scores, (len(varying), 1)), axis=1)
            seconds[varying] += usual_s * (_log_normal(np.sqrt(np.log1p((sd_s / usual_s) ** 2)) * drawn) - 1)
            seconds = np.maximum(seconds, LEAST_FACTOR * least_s) * _log_normal(self.trip_spread * scores)
            prior.seconds[some] = seconds
            if seasonality is not None:
                # The hours move the delays alone, which are now another share of the whole.
                seasonality.dilute(
                    some, mean_s / (seconds.mean(axis=1) + 1e-9), variance / (seconds.var(axis=1) + 1e-9)
                )


def _log_normal(logs: Floats) -> Floats:
    """Factors that average 1 along the last axis."""
    factors = np.exp(logs)
    return factors / factors.mean(axis=-1, keepdims=True)
