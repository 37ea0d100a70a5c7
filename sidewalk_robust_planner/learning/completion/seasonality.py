"""How each segment's times change over the hours of the week.

Plain hourly means mistake one bad afternoon for a habit. Here a pattern counts only as far as it repeats on
separate occasions, and it is sought from coarse to fine: the network's own profile, then each segment's hour
of the day, its weekend, and its single weekdays.
"""

from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.learning.completion.covariates import Covariates
from sidewalk_robust_planner.learning.completion.donors import most_similar
from sidewalk_robust_planner.learning.completion.evidence import EVIDENCE, HOUR_S, WEEK_HOURS, Evidence
from sidewalk_robust_planner.learning.completion.occasions import Occasions
from sidewalk_robust_planner.learning.completion.readings import Readings, Runs


@dataclass(frozen=True, kw_only=True)
class SeasonalityParams:
    """How readily a weekly pattern is believed. These are judgements."""

    caution: float = 4.0
    """Its strength is taken so many standard errors below its estimate: many, as times are heavy-tailed."""
    least_weight: float = 1 / 8
    """Readings over three half-lives old are of another season."""
    least_factor: float = 0.02
    """No hour is taken as free of all time or spread."""


SEASONALITY = SeasonalityParams()


@dataclass(frozen=True, kw_only=True, eq=False)
class Seasonality:
    """`[hour, segment]` factors on a segment's mean and standard deviation over all hours, as float32.

    Hour 0 starts on Monday at midnight. The last row, `WEEK_HOURS`, is for an unknown hour. It holds ones, as
    do the hours without data.
    """

    mean: Floats
    spread: Floats

    @classmethod
    def flat(cls, segments: int) -> "Seasonality":
        shape = (WEEK_HOURS + 1, segments)
        return cls(mean=np.ones(shape, dtype=np.float32), spread=np.ones(shape, dtype=np.float32))

    def factors(self, hour: int, segment: int) -> tuple[float, float]:
        return float(self.mean[hour, segment]), float(self.spread[hour, segment])

    def says_nothing(self, hour: int) -> bool:
        return bool((self.mean[hour] == 1).all() and (self.spread[hour] == 1).all())

    def dilute(self, segments: Ints, mean_share: Floats, variance_share: Floats) -> None:
        """Let the pattern move only these shares of the segments' means and variances."""
        least = SEASONALITY.least_factor
        self.mean[:, segments] = np.maximum(1 + mean_share * (self.mean[:, segments] - 1), least)
        variance = 1 + np.minimum(variance_share, 1) * (self.spread[:, segments] ** 2 - 1)
        self.spread[:, segments] = np.sqrt(np.maximum(variance, least**2))

    def borrow(self, recipients: Ints, other: "Seasonality", donors: Ints) -> None:
        """Give each recipient the mean pattern of its row of `donors`, which are segments of `other`."""
        for own, donated in ((self.mean, other.mean), (self.spread, other.spread)):
            for hour in range(WEEK_HOURS):
                own[hour, recipients] = donated[hour, donors].mean(axis=1) if donors.size else 1


def learn_seasonality(
    evidence: Evidence, covariates: Covariates, prior: Seasonality | None, strength: Floats | None
) -> Seasonality | None:
    """The pattern in the evidence, built on the prior's and in its memory. None if no time has an instant.

    `strength` is how many readings each segment's prior is worth, and None without a prior.
    """
    at_s = np.concatenate([evidence.row_at_s, evidence.log.at_s])
    seasonality, seen = prior, np.zeros(len(evidence.table), dtype=bool)
    for segments, readings in evidence.timed_blocks(min(len(np.unique(np.floor(at_s / HOUR_S))), 2200)):
        fresh = evidence.weight(readings.at_s, readings.simulated) >= SEASONALITY.least_weight
        if recent := readings if fresh.all() else readings.take(fresh):
            seasonality = seasonality or Seasonality.flat(len(seen))
            prior_count = 0.0 if strength is None else strength[segments]
            _learn_block(seasonality, segments, recent, evidence.hours(recent.at_s), prior_count)
            seen[segments] = True
    if seasonality is not None and strength is None:
        unseen = np.flatnonzero(~seen)
        seasonality.borrow(
            unseen, seasonality, most_similar(covariates, unseen, covariates, np.flatnonzero(seen))
        )
    return seasonality


def _learn_block(
    seasonality: Seasonality, segments: Ints, readings: Readings, hours: Ints, prior_count: Floats | float
) -> None:
    segment, count = readings.segment, len(segments)
    runs = Runs(segment, count)
    counts, mean, each = runs.sizes, runs.means, runs.repeated
    occasions = Occasions(readings, hours, count, SEASONALITY.caution)
    cell = hours * count + segment

    def refined(factors: Floats, values: Floats, overall: Floats) -> Floats:
        """Factors under which `values` average to `overall` times the factor of their hour."""
        plain = values / factors.take(cell)
        pattern = occasions.pattern(plain / each(mean(plain) + 1e-9) - 1)
        shaped = np.ones_like(factors)
        shaped[:WEEK_HOURS] = factors[:WEEK_HOURS] * np.maximum(1 + pattern, SEASONALITY.least_factor)
        level = (mean(values) + 1e-9) / (overall * mean(shaped.take(cell)) + 1e-9)
        shaped *= (level ** (counts / np.maximum(counts + prior_count, 1))).astype(np.float32)
        shaped[~np.append(occasions.known | (factors[:WEEK_HOURS] != 1).any(axis=1), False)] = 1
        return shaped.clip(SEASONALITY.least_factor, 1e3, out=shaped)

    mean_s = mean(readings.seconds)
    factors = seasonality.mean[:, segments] = refined(
        seasonality.mean.take(segments, axis=1), readings.seconds, mean_s
    )
    # Absolute deviations show the pattern, since a single jam would decide a mean of squares.
    residual_s = np.abs(readings.seconds - each(mean_s) * factors.take(cell))
    spreads = refined(seasonality.spread.take(segments, axis=1), residual_s, mean(residual_s))
    variance = mean((readings.seconds - each(mean_s)) ** 2)
    level = np.sqrt((mean(residual_s**2) + 1e-12) / (variance * mean(spreads.take(cell) ** 2) + 1e-12))
    known = (factors != 1).any(axis=1) | (spreads != 1).any(axis=1)
    spreads[known] *= np.clip(level, SEASONALITY.least_factor, 1) ** (
        counts / (counts + np.maximum(prior_count, EVIDENCE.prior_strength))
    )
    seasonality.spread[:, segments] = spreads
