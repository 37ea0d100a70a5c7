import math

import numpy as np
import pytest
from scipy import stats

from sidewalk_robust_planner.evaluation.crossvalidation.intervals import estimate


def test_for_given_pairs_it_is_students_interval_over_the_folds():
    scores = np.random.default_rng(0).normal(size=(5, 7))
    expected = stats.ttest_1samp(scores.mean(axis=1), 0).confidence_interval()
    assert estimate(scores, pairs_sampled=False) == pytest.approx((scores.mean(), *expected))


@pytest.mark.parametrize(("fold_spread", "pair_spread"), [(1, 0), (0, 1), (0.3, 1), (0, 0)])
def test_it_covers_the_true_mean_whether_folds_or_pairs_vary(fold_spread, pair_spread):
    rng = np.random.default_rng(1)
    covered = []
    for _ in range(600):
        scores = (
            rng.normal(0, fold_spread, (5, 1)) + rng.normal(0, pair_spread, 40) + rng.normal(0, 0.3, (5, 40))
        )
        scores[1:][rng.random((4, 40)) < 0.1] = np.nan
        found = estimate(scores, pairs_sampled=True)
        covered.append(found.low < 0 < found.high)
    # Noise that belongs to neither is counted twice, which errs on the safe side.
    assert 0.92 <= np.mean(covered) <= (0.98 if fold_spread or pair_spread else 1)


def test_pairs_weigh_the_same_however_many_folds_scored_them():
    assert estimate(np.array([[1, 10], [3, np.nan], [2, np.nan]]), pairs_sampled=False).value == 6


def test_one_fold_gives_no_interval_and_equal_scores_an_exact_one():
    assert estimate(np.array([[1.0, 3], [np.nan, np.nan]]), pairs_sampled=False) == (2, -math.inf, math.inf)
    assert estimate(np.zeros((5, 3)), pairs_sampled=True) == (0, 0, 0)
