"""Filling the gaps of a table so that each row stays one coherent moment."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.learning.completion.donors import touching
from sidewalk_robust_planner.learning.completion.posterior import Posteriors, rank_scores
from sidewalk_robust_planner.network.graph import Network


@dataclass(frozen=True, kw_only=True)
class GapParams:
    """Which segments predict a gap."""

    candidates: int = 128
    """Spread over the network, beside the segments that touch. A fixed number keeps the cost linear."""
    predictors: int = 5
    """More would fit noise in a table of a hundred rows."""
    significance: float = 3.0
    """Of so many candidates some match by chance, so one must stand this many standard errors out."""
    many_gaps: float = 0.1
    """From this share on, a segment's gaps are drawn thrice: the first pass weakens correlation."""


GAPS = GapParams()


def fill_gaps(
    table: Floats,
    counts: Ints,
    network: Network,
    posteriors: Callable[[Ints], Iterator[tuple[Ints, Posteriors]]],
) -> None:
    """Fill a `[segment, row]` table in place, from each segment's posterior. `counts` are its measured cells.

    How slow a gap is comes from chained regressions on normal scores: each segment on the row's mean and on
    the few segments that move with it most, plus noise as large as the regression leaves.
    """
    from scipy.sparse import csr_matrix
    from scipy.special import ndtr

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
    candidates = seen[:: 1 + len(seen) // GAPS.candidates]

    def noise(segment: int) -> Floats:
        """Each cell has its own, so one more gap leaves the others' draws as they were."""
        return np.random.default_rng(segment).standard_normal((rows,))

    often = seen[counts[seen] < (1 - GAPS.many_gaps) * rows]
    for segment in np.concatenate([often, often, seen[counts[seen] < rows]]):
        gap = np.isnan(table[segment])
        others = np.union1d(candidates, near.indices[near.indptr[segment] : near.indptr[segment + 1]])
        total -= scores[segment]
        scores[segment, gap] = _drawn(
            scores[segment], gap, total, scores[others[others != segment]], noise(segment)[gap]
        )
        total += scores[segment]
    for segments, batch in posteriors(seen[counts[seen] < rows]):
        for row, segment in enumerate(segments):
            gap = np.isnan(table[segment])
            table[segment, gap] = batch.quantiles(row, ndtr(scores[segment, gap]))

    shared = _mean_correlation(scores, total, len(seen))
    for segments, batch in posteriors(np.flatnonzero(counts == 0)):
        own = np.array([noise(segment) for segment in segments])
        table[segments] = batch.scenarios(np.sqrt(shared) * _standard(total) + np.sqrt(1 - shared) * own)


def _drawn(own: Floats, gap: Bools, total: Floats, others: Floats, noise: Floats) -> Floats:
    """Scores for the gaps of `own`."""
    known = own[~gap].astype(float)
    together = np.abs(others @ np.where(gap, 0, own))
    chosen = np.argsort(-together)[: GAPS.predictors]
    chosen = chosen[together[chosen] > GAPS.significance * np.sqrt(len(known))]
    predictors = np.vstack([_standard(total), others[chosen]])
    given = predictors[:, ~gap]
    slopes = np.linalg.solve(given @ given.T + 2 * np.eye(len(given)), given @ known)
    left = (((known - slopes @ given) ** 2).sum() + 1) / max(len(known) - len(slopes) + 1, 1)
    # Tied times have scores that spread less than a standard normal, and the draws must make that up.
    left += max(1 - (known @ known + 1) / (len(known) + 1), 0)
    return slopes @ predictors[:, gap] + np.sqrt(min(left, 1)) * noise


def _standard(values: Floats) -> Floats:
    return (values - values.mean()) / (values.std() + 1e-3)


def _mean_correlation(scores: Floats, total: Floats, count: int) -> float:
    own = float(np.einsum("ij,ij->i", scores, scores).sum(dtype=float))
    return float(np.clip((total @ total - own) / (own * (count - 1) + 1), 0, 1))
