"""How long a deviation from the usual time lasts."""

from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.learning.completion.covariates import Covariates
from sidewalk_robust_planner.learning.completion.evidence import HOUR_S, Evidence
from sidewalk_robust_planner.learning.completion.readings import Readings
from sidewalk_robust_planner.learning.completion.seasonality import Seasonality


@dataclass(frozen=True, kw_only=True)
class AutocorrelationParams:
    """What is assumed where the data cannot tell, and how readily it is believed. These are judgements."""

    ceiling: float = 0.98
    """Even at once, a reading is not quite the next traversal."""
    fast_s: float = 120.0
    """A knot of people has passed in minutes."""
    slow_s: float = 1800.0
    """An event or a blockage takes longer."""
    least_slow_s: float = 600.0
    """Even where readings seem independent, a jam that one of them finds is not gone at once."""
    lasting: float = 0.5
    """As much of a delay is the street's as is chance."""
    lasting_at_a_signal: float = 0.1
    """One wait at a signal says little about the next."""
    own_pairs: float = 100.0
    """So many pairs, with an error of 0.1, weigh as much for a segment's lasting share as the network's."""
    useful_lag_s: float = 1800.0
    """The curve is fitted mostly to shorter lags, since that is when a reading is worth using."""
    least_correlation: float = 0.1
    """Less is not worth a curve, however significant."""
    significance: float = 4.0
    """In standard errors: many, since pairs overlap."""
    fewest_pairs: float = 200.0
    """It takes so many to show that there is no correlation at a lag."""


AUTOCORRELATION = AutocorrelationParams()
# Pairs of readings are this many readings apart, and are counted in bins of the time between them.
_STEPS = (1, 2, 3, 4, 6, 9, 13, 20, 30, 48, 96, 192)
_LAG_ENDS_S = np.geomspace(25, 6.2 * HOUR_S, 18)
_TIME_SCALES_S = np.geomspace(30, 4 * HOUR_S, 37)
_LASTING_SHARES = np.linspace(1, 0.2, 17)


@dataclass(frozen=True, kw_only=True, eq=False)
class Autocorrelation:
    """Two times of segment j, Δ apart, correlate by ceiling × (aⱼ e^(−Δ/slow_s) + (1 − aⱼ) e^(−Δ/fast_s)).

    `lasting` is a: the share of a deviation that is a condition of the street, and not one robot's chance.
    """

    lasting: Floats
    fast_s: float = AUTOCORRELATION.fast_s
    slow_s: float = AUTOCORRELATION.slow_s

    @classmethod
    def assumed(cls, covariates: Covariates, slow_s: float = AUTOCORRELATION.slow_s) -> "Autocorrelation":
        """For data that cannot tell."""
        lasting = np.where(covariates.signalled, AUTOCORRELATION.lasting_at_a_signal, AUTOCORRELATION.lasting)
        return cls(lasting=lasting, slow_s=slow_s)


def learn_autocorrelation(
    evidence: Evidence, covariates: Covariates, seasonality: Seasonality | None, otherwise: Autocorrelation
) -> Autocorrelation:
    """Fit the correlation to pairs of measured times. Simulated rows are independent, and teach nothing."""
    params = AUTOCORRELATION
    measured = np.isfinite(evidence.row_at_s) & ~evidence.row_simulated
    if seasonality is None or not (measured.any() or evidence.log):
        return otherwise
    sums = np.zeros((4, len(covariates.kinds), len(_LAG_ENDS_S)), dtype=np.float32)
    for segments, readings in evidence.timed_blocks(1):
        readings = readings.take(np.lexsort((readings.at_s, readings.segment)))
        readings = readings.take(~readings.simulated)
        factors = seasonality.mean[evidence.hours(readings.at_s), segments[readings.segment]]
        sums[:, segments] = _pair_sums(readings, _residuals(readings, factors), len(segments))

    pairs, lags_s, products, squares = sums.sum(axis=1, dtype=float)
    lag_s, correlation = lags_s / np.maximum(pairs, 1), products / np.maximum(squares, 1e-9)
    if not (
        (correlation > params.least_correlation) & (correlation * np.sqrt(pairs) > params.significance)
    ).any():
        # What is gone by the next reading still lasted for some time before it.
        shortest_s = lag_s[pairs >= params.fewest_pairs].min(initial=np.inf)
        return (
            Autocorrelation.assumed(covariates, max(shortest_s, params.least_slow_s))
            if shortest_s < otherwise.slow_s
            else otherwise
        )

    lag_weights = 1 / (1 + lag_s / params.useful_lag_s) ** 2
    fast_s, slow_s, usual = _best_curve(lag_s, correlation / params.ceiling, pairs * lag_weights)
    fast = np.exp(-lag_s / fast_s)
    gain = np.exp(-lag_s / slow_s) - fast
    own = sums[2] / np.maximum(sums[3], 1e-9) / params.ceiling - fast
    weights = sums[0] * lag_weights
    lasting = ((weights * own) @ gain + params.own_pairs * usual) / (weights @ gain**2 + params.own_pairs)
    return Autocorrelation(lasting=np.clip(lasting, 0.02, 1), fast_s=fast_s, slow_s=slow_s)


def _residuals(readings: Readings, factors: Floats) -> Floats:
    """Each time less its segment's mean at that hour, in units of the segment's standard deviation."""

    def mean(values: Floats) -> Floats:
        return (np.bincount(readings.segment, values) / np.maximum(np.bincount(readings.segment), 1))[
            readings.segment
        ]

    residual_s = readings.seconds - factors * mean(readings.seconds) / mean(factors)
    return residual_s / (np.sqrt(mean(residual_s**2)) + 1e-3)


def _pair_sums(readings: Readings, residuals: Floats, segments: int) -> Floats:
    """`[4, segment, lag bin]`: the number of pairs, and their summed lags, products and mean squares."""
    sums = np.zeros((4, segments * len(_LAG_ENDS_S)))
    for step in _STEPS:
        lag_s = readings.at_s[step:] - readings.at_s[:-step]
        same = readings.segment[step:] == readings.segment[:-step]
        first: Ints = np.flatnonzero(same & (lag_s > 0) & (lag_s < _LAG_ENDS_S[-1]))
        lag_s, early, late = lag_s[first], residuals[first], residuals[first + step]
        cell = readings.segment[first] * len(_LAG_ENDS_S) + np.searchsorted(_LAG_ENDS_S, lag_s)
        for total, values in zip(sums, (None, lag_s, early * late, (early**2 + late**2) / 2), strict=True):
            total += np.bincount(cell, values, len(total))
    return sums.reshape(4, segments, -1)


def _best_curve(lag_s: Floats, correlation: Floats, weights: Floats) -> tuple[float, float, float]:
    """The fast and slow time scales and the lasting share that fit best, by least squares on a grid."""
    fast, slow = np.triu_indices(len(_TIME_SCALES_S))
    decay = np.exp(-lag_s / _TIME_SCALES_S[:, None])
    curves = decay[fast] + _LASTING_SHARES[:, None, None] * (decay[slow] - decay[fast])
    # The slight preference for one time scale keeps a long second one from being fitted to noise.
    misfit = (curves - correlation) ** 2 @ weights / weights.sum() + 5e-4 * (1 - _LASTING_SHARES[:, None])
    share, pair = np.unravel_index(np.argmin(misfit), misfit.shape)
    return float(_TIME_SCALES_S[fast[pair]]), float(_TIME_SCALES_S[slow[pair]]), float(_LASTING_SHARES[share])
