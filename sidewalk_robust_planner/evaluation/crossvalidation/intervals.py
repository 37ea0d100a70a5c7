"""Confidence intervals for a mean over pairs and folds."""

import math
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats


class Estimate(NamedTuple):
    """A figure and its 95% confidence interval, which is infinite where the data cannot give one."""

    value: float
    low: float
    high: float


def estimate(scores: Floats, *, pairs_sampled: bool) -> Estimate:
    """The mean of `[fold, pair]` scores, first over folds and then over pairs. NaN is a score not taken.

    All pairs share a fold's rows, so the scores are not independent. The variance is that of the folds' means
    plus, when the pairs are a sample, that of the pairs' means; Satterthwaite's rule gives the t quantile.
    """
    from scipy.special import stdtrit

    by_pair = np.nanmean(scores, axis=0)
    value = float(by_pair.mean())
    # A pair that was scored in one fold only says nothing about how folds differ.
    residuals = (scores - by_pair)[:, np.isfinite(scores).sum(axis=0) > 1]
    by_fold = np.nanmean(residuals[np.isfinite(residuals).any(axis=1)], axis=1) if residuals.size else []
    sources = [by_fold, by_pair] if pairs_sampled else [by_fold]
    if min(map(len, sources)) < 2:
        return Estimate(value, -math.inf, math.inf)
    variances = np.array([np.var(means, ddof=1) / len(means) for means in sources])
    if variances.sum() < 1e-24:
        return Estimate(value, value, value)
    freedom = variances.sum() ** 2 / (variances**2 / [len(means) - 1 for means in sources]).sum()
    reach = float(stdtrit(freedom, 0.975) * math.sqrt(variances.sum()))
    return Estimate(value, value - reach, value + reach)
