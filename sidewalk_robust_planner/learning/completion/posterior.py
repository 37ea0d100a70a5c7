"""Segments' distributions of times, and how readings change them. Each array has a row for a segment."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats

_INSTANT_S = 1e-3
_GOLDEN = (5**0.5 - 1) / 2


class Posteriors(NamedTuple):
    """`[segment, atom]` times, each with a weight that counts in readings."""

    seconds: Floats
    weights: Floats

    @classmethod
    def of(cls, seconds: Floats, strength: Floats | float) -> "Posteriors":
        """Equally likely times, of which each segment's together count as `strength` readings."""
        return cls(seconds, np.broadcast_to(np.reshape(strength, (-1, 1)) / seconds.shape[1], seconds.shape))

    def updated(self, seconds: Floats, weights: Floats, free_flow_s: Floats) -> "Posteriors":
        """The posterior of a Dirichlet process, in rising order: the readings join the earlier times.

        The earlier times also slide to the readings' level once those outweigh them. Otherwise a prior that
        was far too slow would stay on as a tail, which is just what a robust route avoids.
        """
        earlier_s = self.seconds
        if seconds.size:
            strength, count = self.weights.sum(axis=1), weights.sum(axis=1)
            level = _dot(weights, np.log(seconds + _INSTANT_S)) / np.maximum(count, 1e-300)
            level -= _dot(self.weights, np.log(earlier_s + _INSTANT_S)) / strength
            least_s = np.minimum(free_flow_s, np.minimum(seconds.min(axis=1), earlier_s.min(axis=1)))
            slide = np.exp(level * (count / (count + strength)) ** 2)
            earlier_s = np.maximum(earlier_s * slide[:, None], least_s[:, None])
        joined = np.hstack([earlier_s, seconds])
        order = np.argsort(joined) + joined.shape[1] * np.arange(len(joined))[:, None]
        return Posteriors(joined.take(order), np.hstack([self.weights, weights]).take(order))

    def moments(self) -> tuple[Floats, Floats]:
        """Each segment's mean and standard deviation."""
        total = self.weights.sum(axis=1)
        mean_s = _dot(self.weights, self.seconds) / total
        return mean_s, np.sqrt(_dot(self.weights, (self.seconds - mean_s[:, None]) ** 2) / total)

    def quantiles(self, row: int, shares: Floats) -> Floats:
        """Those of one segment. Like the methods below, it needs the rising order that `updated` gives."""
        reached = np.cumsum(self.weights[row])
        return self.seconds[row, np.searchsorted(reached[:-1], shares * reached[-1])]

    def shares_below(self, seconds: Floats) -> Floats:
        """For `[segment, k]` times, the probability of a shorter one plus half that of an equal one."""
        reached, row = _running(self.weights), np.arange(len(seconds))[:, None]
        # Logarithms of times span less than 64, so one search serves all rows.
        atoms, wanted = (64 * row + np.log(times + _INSTANT_S) for times in (self.seconds, seconds))
        below, up_to = (reached.take(atoms.ravel().searchsorted(wanted, s) + row) for s in ("left", "right"))
        return (below + up_to) / (2 * reached[:, -1:])

    def scenarios(self, ranking: Floats) -> Floats:
        """A time for each segment and scenario, longer where `ranking` is higher.

        Each is the mean of an equal slice of the distribution, so no random draw loses or doubles the tail.
        """
        count, row = ranking.shape[1], np.arange(len(ranking))[:, None]
        shares = self.weights / self.weights.sum(axis=1, keepdims=True)
        reached, area = 2 * row + _running(shares), _running(shares * self.seconds)
        ends = np.interp(2 * row + np.linspace(0, 1, count + 1), reached.ravel(), area.ravel())
        ends[:, -1] = area[:, -1]
        slices = np.clip((np.diff(ends) * count).round(6), self.seconds[:, :1], self.seconds[:, -1:])
        seconds = np.empty(ranking.shape)
        seconds.ravel()[np.argsort(ranking) + count * row] = slices
        return seconds


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("ij,ij->i", first, second)


def _running(values: Floats) -> Floats:
    """Each row's running sum, from 0."""
    sums = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, out=sums[:, 1:])
    return sums


def normal_scores(shares: Floats) -> Floats:
    """The standard normal values that have these shares below them."""
    from scipy.special import ndtri

    return ndtri(np.clip(shares, 1e-6, 1 - 1e-6))


def rank_scores(values: Floats) -> Floats:
    """Normal scores of values among those of their row. Equal values have equal scores."""
    count = values.shape[-1]
    rows = values.reshape(-1, count)
    order = (np.argsort(rows) + count * np.arange(len(rows))[:, None]).ravel()
    rising = rows.take(order)
    new = np.concatenate([[True], rising[1:] != rising[:-1]])
    new[::count] = True
    starts = np.flatnonzero(new)
    ties = np.diff(starts, append=len(rising))
    scores = np.empty(values.size)
    scores[order] = _half_step_scores(count)[2 * (starts % count) + ties].repeat(ties)
    return scores.reshape(values.shape)


@lru_cache(maxsize=256)
def _half_step_scores(count: int) -> Floats:
    return normal_scores(np.linspace(0, 1, 2 * count + 1))


def low_discrepancy(count: int) -> Floats:
    """The midpoints of `count` equal slices of 0 to 1, in an order in which every run is spread evenly."""
    return (np.argsort(np.argsort((0.5 + _GOLDEN * np.arange(count)) % 1)) + 0.5) / count


def unrelated_shares(seconds: Floats) -> Floats:
    """`low_discrepancy` for the scenarios of a table, so as not to correlate with how slow each one is."""
    shares = np.empty(seconds.shape[1])
    shares[np.argsort(seconds.sum(axis=0), kind="stable")] = low_discrepancy(len(shares))
    return shares
