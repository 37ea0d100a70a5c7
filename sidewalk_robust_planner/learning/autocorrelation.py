"""How long a departure from the usual time lasts."""

from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.learning.completion.evidence import HOUR_S, Evidence, Readings
from sidewalk_robust_planner.learning.completion.seasonality import Seasonality
from sidewalk_robust_planner.learning.completion.similar import Traits

# Even at once, a reading is not quite the next traversal.
CEILING = 0.98
# Pairs of readings are this many readings apart, and are counted in bins of the time between them.
_STEPS = (1, 2, 3, 4, 6, 9, 13, 20, 30, 48, 96, 192)
_LAG_ENDS_S = np.geomspace(25, 6.2 * HOUR_S, 18)
_TIME_SCALES_S = np.geomspace(30, 4 * HOUR_S, 37)
_LASTING_SHARES = np.linspace(1, 0.2, 17)
# So many pairs weigh as much for a segment's own lasting share as the network's does.
_OWN_PAIRS = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class Autocorrelation:
    """Two times of segment j, Δ apart, correlate by CEILING (aⱼ e^(−Δ/slow_s) + (1 − aⱼ) e^(−Δ/fast_s)).

    `lasting` is a: the share of a departure that is a condition of the street, not one robot's luck.
    """

    lasting: Floats
    fast_s: float = 120.0
    slow_s: float = 1800.0

    @classmethod
    def assumed(cls, traits: Traits, slow_s: float = 1800.0) -> "Autocorrelation":
        """For data that cannot tell. One wait at a signal says little about the next."""
        return cls(lasting=np.where(traits.signalled, 0.1, 0.5), slow_s=slow_s)


def learn_autocorrelation(
    evidence: Evidence, traits: Traits, seasonality: Seasonality | None, otherwise: Autocorrelation
) -> Autocorrelation:
    """Fit the correlation to pairs of measured times. Simulated rows are independent, and teach nothing."""
    measured = np.isfinite(evidence.row_at_s) & ~evidence.row_simulated
    if seasonality is None or not (measured.any() or evidence.log):
        return otherwise
    sums = np.zeros((4, len(traits.kinds), len(_LAG_ENDS_S)), dtype=np.float32)
    for segments, readings in evidence.timed_blocks(1):
        readings = readings.take(np.lexsort((readings.at_s, readings.segment)))
        readings = readings.take(~readings.simulated)
        factors = seasonality.mean[evidence.hours(readings.at_s), segments[readings.segment]]
        sums[:, segments] = _pair_sums(readings, _departures(readings, factors), len(segments))

    pairs, lags_s, products, squares = sums.sum(axis=1, dtype=float)
    lag_s, correlation = lags_s / np.maximum(pairs, 1), products / np.maximum(squares, 1e-9)
    if not ((correlation > 0.1) & (correlation * np.sqrt(pairs) > 4)).any():
        # What is gone by the next reading still lasted for some time before it.
        shortest_s = lag_s[pairs >= 200].min(initial=np.inf)
        return (
            Autocorrelation.assumed(traits, max(shortest_s, 600.0))
            if shortest_s < otherwise.slow_s
            else otherwise
        )

    # Short lags matter most, since that is when a reading is worth using.
    stress = 1 / (1 + lag_s / 1800) ** 2
    fast_s, slow_s, usual = _best_curve(lag_s, correlation / CEILING, pairs * stress)
    fast = np.exp(-lag_s / fast_s)
    gain = np.exp(-lag_s / slow_s) - fast
    own = sums[2] / np.maximum(sums[3], 1e-9) / CEILING - fast
    weights = sums[0] * stress
    lasting = ((weights * own) @ gain + _OWN_PAIRS * usual) / (weights @ gain**2 + _OWN_PAIRS)
    return Autocorrelation(lasting=np.clip(lasting, 0.02, 1), fast_s=fast_s, slow_s=slow_s)


def _departures(readings: Readings, factors: Floats) -> Floats:
    """Each time less its segment's mean at that hour, in units of the segment's standard deviation."""

    def mean(values: Floats) -> Floats:
        return (np.bincount(readings.segment, values) / np.maximum(np.bincount(readings.segment), 1))[
            readings.segment
        ]

    left_s = readings.seconds - factors * mean(readings.seconds) / mean(factors)
    return left_s / (np.sqrt(mean(left_s**2)) + 1e-3)


def _pair_sums(readings: Readings, departures: Floats, segments: int) -> Floats:
    """`[4, segment, lag bin]`: the number of pairs, and their summed lags, products and mean squares."""
    sums = np.zeros((4, segments * len(_LAG_ENDS_S)))
    for step in _STEPS:
        lag_s = readings.at_s[step:] - readings.at_s[:-step]
        same = readings.segment[step:] == readings.segment[:-step]
        first: Ints = np.flatnonzero(same & (lag_s > 0) & (lag_s < _LAG_ENDS_S[-1]))
        lag_s, early, late = lag_s[first], departures[first], departures[first + step]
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
