"""How each segment's times change over the hours of the week.

Plain hourly means mistake one bad afternoon for a habit. Here a pattern counts only as far as it repeats on
separate occasions, and it is sought from coarse to fine: the network's own profile, then each segment's hour
of the day, its weekend, and its single weekdays.
"""

from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.learning.completion.covariates import Covariates
from sidewalk_robust_planner.learning.completion.donors import most_similar
from sidewalk_robust_planner.learning.completion.evidence import EVIDENCE, HOUR_S, WEEK_HOURS, Evidence
from sidewalk_robust_planner.learning.completion.readings import Readings

_HOURS = np.arange(WEEK_HOURS)
_DAY_KIND_HOUR = _HOURS % 24 + 24 * (_HOURS >= 5 * 24)
_LEVELS = (_HOURS % 24, _DAY_KIND_HOUR, _HOURS)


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
            for hour in _HOURS:
                own[hour, recipients] = donated[hour, donors].mean(axis=1) if donors.size else 1


def learn_seasonality(
    evidence: Evidence, covariates: Covariates, prior: Seasonality | None, strength: Floats | None
) -> Seasonality | None:
    """The pattern in the evidence, built on the prior's and in its memory. None if no time has an instant.

    `strength` is how many readings each segment's prior is worth, and None without a prior.
    """
    at_s = np.concatenate([evidence.row_at_s, evidence.log.at_s])
    seasonality, seen = prior, np.zeros(len(evidence.table), dtype=bool)
    for segments, readings in evidence.timed_blocks(min(len(np.unique(at_s // HOUR_S)), 2200)):
        recent = readings.take(evidence.weight(readings.at_s, readings.simulated) >= SEASONALITY.least_weight)
        if recent:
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
    counts = np.bincount(segment, minlength=count)
    occasions = _Occasions(readings, hours, count)

    def mean(values: Floats) -> Floats:
        return np.bincount(segment, values, count) / np.maximum(counts, 1)

    def refined(factors: Floats, values: Floats, overall: Floats) -> Floats:
        """Factors under which `values` average to `overall` times the factor of their hour."""
        plain = values / factors[hours, segment]
        pattern = occasions.pattern(plain / (mean(plain) + 1e-9)[segment] - 1)
        shaped = factors[:WEEK_HOURS] * np.maximum(1 + pattern, SEASONALITY.least_factor)
        level = (mean(values) + 1e-9) / (overall * mean(shaped[hours, segment]) + 1e-9)
        shaped *= level ** (counts / np.maximum(counts + prior_count, 1))
        known = occasions.known | (factors[:WEEK_HOURS] != 1).any(axis=1)
        return np.vstack(
            [np.where(known[:, None], np.clip(shaped, SEASONALITY.least_factor, 1e3), 1), np.ones(count)]
        )

    mean_s = mean(readings.seconds)
    factors = seasonality.mean[:, segments] = refined(seasonality.mean[:, segments], readings.seconds, mean_s)
    # Absolute deviations show the pattern, since a single jam would decide a mean of squares.
    residual_s = np.abs(readings.seconds - mean_s[segment] * factors[hours, segment])
    spreads = refined(seasonality.spread[:, segments], residual_s, mean(residual_s))
    variance = mean((readings.seconds - mean_s[segment]) ** 2)
    level = np.sqrt((mean(residual_s**2) + 1e-12) / (variance * mean(spreads[hours, segment] ** 2) + 1e-12))
    known = (factors != 1).any(axis=1) | (spreads != 1).any(axis=1)
    spreads[known] *= np.clip(level, SEASONALITY.least_factor, 1) ** (
        counts / (counts + np.maximum(prior_count, EVIDENCE.prior_strength))
    )
    seasonality.spread[:, segments] = spreads


class _Occasions:
    """Readings grouped into independent occasions: one hour of one day, or one simulated row."""

    def __init__(self, readings: Readings, hours: Ints, segments: int) -> None:
        clock = (readings.at_s // HOUR_S).astype(np.int64) * WEEK_HOURS + hours
        key = np.where(readings.simulated, 2 * readings.trip + 1, 2 * clock)
        _, first, occasion = np.unique(key, return_index=True, return_inverse=True)
        self._hours = hours[first]
        self._cell = occasion * segments + readings.segment
        self._counts = np.bincount(self._cell, minlength=len(first) * segments).reshape(-1, segments)
        self.known: Bools = np.isin(_DAY_KIND_HOUR, _DAY_KIND_HOUR[self._hours])

    def pattern(self, values: Floats) -> Floats:
        """The `[hour, segment]` part of the readings' values that repeats."""
        sums = np.bincount(self._cell, values, self._counts.size).reshape(self._counts.shape)
        seen = (self._counts > 0).astype(float)
        cells = sums / np.maximum(self._counts, 1)
        shared = self._shared(cells, seen)
        return shared + _repeating(cells - seen * shared[self._hours], seen, self._hours)

    def _shared(self, cells: Floats, seen: Floats) -> Floats:
        """The network's profile, times how strongly each segment follows it."""
        size = np.sqrt((cells**2).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)) + 1e-9
        overall = (cells / size).sum(axis=1, keepdims=True) / seen.sum(axis=1, keepdims=True)
        profile = _repeating(overall, np.ones_like(overall), self._hours)[:, 0]
        then = profile[self._hours]
        information = then**2 @ seen + 1e-9
        following = then @ cells / size / information
        # Segments differ in how they follow only as far as their estimates differ by more than chance.
        usual = np.average(following, weights=information)
        excess = (
            information @ (following - usual) ** 2 - len(size) - SEASONALITY.caution * np.sqrt(2 * len(size))
        )
        trust = information / (information + information.sum() / max(excess, 1e-9))
        return np.outer(profile, size * (usual + trust * (following - usual)))


def _repeating(cells: Floats, seen: Floats, hours: Ints) -> Floats:
    """Shrunken `[hour, column]` means of `[occasion, column]` values, which are 0 where not seen."""
    from scipy.sparse import csr_matrix

    pattern = np.zeros((WEEK_HOURS, cells.shape[1]))
    for bin_of_hour in _LEVELS:
        bins = bin_of_hour[hours]
        in_bin = csr_matrix(
            (np.ones(len(bins)), (bins, np.arange(len(bins)))), (bin_of_hour.max() + 1, len(bins))
        )
        effects = _shrunken_means(in_bin @ seen, in_bin @ cells, in_bin @ cells**2)
        pattern += effects[bin_of_hour]
        cells = cells - seen * effects[bins]
    return pattern


def _shrunken_means(counts: Floats, sums: Floats, squares: Floats) -> Floats:
    """Random-effects estimates for `[bin, column]`: mean × τ² / (τ² + σ² / n).

    τ², the variance of the true effects, is the mean product of two occasions in one bin.
    """
    pairs = (counts * (counts - 1)).sum(axis=0)
    total = squares.sum(axis=0) / np.maximum(counts.sum(axis=0), 1) + 1e-12
    repeats = (sums**2 - squares).sum(axis=0) / total
    own = (repeats - SEASONALITY.caution * np.sqrt(2 * pairs)) / np.maximum(pairs, 1)
    signal = total * np.clip(own, 0, 1)

    scatter = squares - sums**2 / np.maximum(counts, 1)
    noise = scatter.sum(axis=0) / np.maximum(np.maximum(counts - 1, 0).sum(axis=0), 1)
    # A bin that owes its mean to one wild occasion is trusted less than the others.
    noise = np.maximum(noise, scatter / np.maximum(counts - 1, 1))
    return sums * signal / (counts * signal + noise + 1e-12)
