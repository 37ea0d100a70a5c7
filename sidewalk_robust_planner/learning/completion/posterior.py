"""One segment's distribution of times, and how readings change it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats

PRIOR_STRENGTH = 5.0
"""How many fresh readings of a segment weigh as much as its prior."""
_INSTANT_S = 1e-3


class Posterior(NamedTuple):
    """Times in rising order, each with a weight that counts in readings."""

    seconds: Floats
    weights: Floats

    @classmethod
    def of(cls, seconds: Floats, strength: float) -> "Posterior":
        """Equally likely times that together count as `strength` readings."""
        return cls(np.sort(seconds), np.full(len(seconds), strength / len(seconds)))

    def updated(self, seconds: Floats, weights: Floats, free_flow_s: float) -> "Posterior":
        """The posterior of a Dirichlet process: the readings join the earlier times, with their weights.

        The earlier times also slide to the readings' level once those outweigh them. Otherwise a prior that
        was far too slow would stay on as a tail, which is just what a robust route avoids.
        """
        if not len(seconds):
            return self
        strength, count = self.weights.sum(), weights.sum()
        level = weights @ np.log(seconds + _INSTANT_S) / count
        level -= self.weights @ np.log(self.seconds + _INSTANT_S) / strength
        slid = self.seconds * np.exp(level * (count / (count + strength)) ** 2)
        slid = np.maximum(slid, min(free_flow_s, seconds.min(), self.seconds[0]))
        joined = np.concatenate([slid, seconds])
        order = np.argsort(joined, kind="stable")
        return Posterior(joined[order], np.concatenate([self.weights, weights])[order])

    def quantiles(self, shares: Floats) -> Floats:
        reached = np.cumsum(self.weights)
        return self.seconds[np.searchsorted(reached[:-1], shares * reached[-1])]

    def shares_below(self, seconds: Floats) -> Floats:
        """The probability of a shorter time, plus half that of an equal one."""
        reached = np.concatenate([[0], np.cumsum(self.weights)])
        below, up_to = (reached[np.searchsorted(self.seconds, seconds, side)] for side in ("left", "right"))
        return (below + up_to) / (2 * reached[-1])

    def column(self, ranking: Floats) -> Floats:
        """A time for each scenario, longer where `ranking` is higher.

        Each is the mean of an equal slice of the distribution, so no chance draw loses or doubles the tail.
        """
        rows = len(ranking)
        reached = np.concatenate([[0], np.cumsum(self.weights)])
        area = np.concatenate([[0], np.cumsum(self.weights * self.seconds)])
        slices = np.diff(np.interp(np.linspace(0, reached[-1], rows + 1), reached, area)) * rows / reached[-1]
        column = np.empty(rows)
        column[np.argsort(ranking)] = np.clip(slices.round(9), self.seconds[0], self.seconds[-1])
        return column


def normal_scores(shares: Floats) -> Floats:
    """The standard normal values that have these shares below them."""
    from scipy.special import ndtri

    return ndtri(np.clip(shares, 1e-6, 1 - 1e-6))


def rank_scores(seconds: Floats) -> Floats:
    """Normal scores of the times among themselves. Equal times have equal scores."""
    order = np.argsort(seconds)
    rising = seconds[order]
    ends = np.concatenate([[0], (rising[1:] != rising[:-1]).nonzero()[0] + 1, [len(rising)]])
    scores = np.empty(len(seconds))
    scores[order] = _half_step_scores(len(seconds))[ends[:-1] + ends[1:]].repeat(ends[1:] - ends[:-1])
    return scores


@lru_cache(maxsize=256)
def _half_step_scores(count: int) -> Floats:
    return normal_scores(np.linspace(0, 1, 2 * count + 1))
