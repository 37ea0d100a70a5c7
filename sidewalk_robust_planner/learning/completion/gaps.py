"""Filling the gaps of a table so that each row stays one coherent moment."""

from collections.abc import Callable

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.learning.completion.posterior import Posterior, rank_scores
from sidewalk_robust_planner.learning.completion.similar import touching
from sidewalk_robust_planner.network.graph import Network

_ANCHORS, _PREDICTORS = 128, 5
_MANY_GAPS = 0.1


def fill_gaps(table: Floats, counts: Ints, network: Network, posterior: Callable[[int], Posterior]) -> None:
    """Fill a `[segment, row]` table in place, from each segment's belief. `counts` are its measured cells.

    How slow a gap is comes from chained regressions on normal scores: each segment on the row's mean and on
    the few segments that move with it most, plus noise as large as the regression leaves.
    """
    from scipy.sparse import csr_matrix
    from scipy.special import ndtr

    rng = np.random.default_rng(0)
    rows, seen = table.shape[1], np.flatnonzero(counts)
    scores = np.zeros(table.shape, dtype=np.float32)
    for segment in seen:
        known = np.isfinite(table[segment])
        scores[segment, known] = rank_scores(table[segment, known])
    total = scores.sum(axis=0, dtype=float)
    first, second = touching(network)
    near = csr_matrix(
        (np.ones(2 * len(first)), (np.r_[first, second], np.r_[second, first])), (len(table),) * 2
    )
    anchors = seen[:: 1 + len(seen) // _ANCHORS]

    # The first pass reads other segments' gaps as ordinary times, which weakens correlation if they are many.
    often = seen[counts[seen] < (1 - _MANY_GAPS) * rows]
    for segment in np.concatenate([often, often, seen[counts[seen] < rows]]):
        gap = np.isnan(table[segment])
        others = np.union1d(anchors, near.indices[near.indptr[segment] : near.indptr[segment + 1]])
        total -= scores[segment]
        scores[segment, gap] = _drawn(scores[segment], gap, total, scores[others[others != segment]], rng)
        total += scores[segment]
    for segment in seen[counts[seen] < rows]:
        gap = np.isnan(table[segment])
        table[segment, gap] = posterior(segment).quantiles(ndtr(scores[segment, gap]))

    shared = _mean_correlation(scores, total, len(seen))
    for unseen in np.flatnonzero(counts == 0).tolist():
        ranking = np.sqrt(shared) * _standard(total) + np.sqrt(1 - shared) * rng.standard_normal(rows)
        table[unseen] = posterior(unseen).column(ranking)


def _drawn(own: Floats, gap: Ints, total: Floats, others: Floats, rng: np.random.Generator) -> Floats:
    """Scores for the gaps of `own`."""
    known = own[~gap].astype(float)
    together = np.abs(others @ np.where(gap, 0, own))
    # Of many candidates some match by chance, so a predictor must stand three standard errors out.
    chosen = np.argsort(-together)[:_PREDICTORS]
    chosen = chosen[together[chosen] > 3 * np.sqrt(len(known))]
    predictors = np.vstack([_standard(total), others[chosen]])
    given = predictors[:, ~gap]
    slopes = np.linalg.solve(given @ given.T + 2 * np.eye(len(given)), given @ known)
    left = (((known - slopes @ given) ** 2).sum() + 1) / max(len(known) - len(slopes) + 1, 1)
    # Tied times have scores that spread less than a standard normal, and the draws must make that up.
    left += max(1 - (known @ known + 1) / (len(known) + 1), 0)
    return slopes @ predictors[:, gap] + np.sqrt(min(left, 1)) * rng.standard_normal(gap.sum())


def _standard(values: Floats) -> Floats:
    return (values - values.mean()) / (values.std() + 1e-3)


def _mean_correlation(scores: Floats, total: Floats, count: int) -> float:
    own = float(np.einsum("ij,ij->i", scores, scores).sum(dtype=float))
    return float(np.clip((total @ total - own) / (own * (count - 1) + 1), 0, 1))
