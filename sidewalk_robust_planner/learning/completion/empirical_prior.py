"""What other segments say about one segment, where there is no prior."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.learning.completion.covariates import Covariates
from sidewalk_robust_planner.learning.completion.donors import (
    DONORS,
    embedded,
    missing_spread,
    touching,
    with_random_delays,
)
from sidewalk_robust_planner.learning.completion.posterior import Posteriors
from sidewalk_robust_planner.learning.completion.readings import Batch, batches
from sidewalk_robust_planner.network.graph import Network


@dataclass(frozen=True, kw_only=True)
class EmpiricalPriorParams:
    """How donors are weighed, where all those that are alike on the map weigh 1 together."""

    touching: float = 0.05
    """A segment that touches this one. Chosen on the Aarhus data of 1 to 21 August, as were the next two."""
    reverse: float = 1.5
    """One that joins the same two nodes."""
    strengths: tuple[float, ...] = (1.0, 2.0, 4.0, 6.0)
    """How many readings the mixture may be worth."""
    most_compared: float = 5.0
    """A segment's readings count as at most so many when compared with a donor's, or one donor would win."""
    half_trust: float = 3.0
    """A donor with so many readings weighs half: fewer hardly show a distribution."""
    bandwidth: float = 3.0
    """A donor's weight falls by e for so much squared distance, so another kind counts for nothing."""
    most_donors: int = 512
    """It keeps the cost linear."""


EMPIRICAL_PRIOR = EmpiricalPriorParams()
# Ratios are counted in bins that end at these shares of all ratios. They narrow toward the slow tail.
_BIN_ENDS = np.concatenate([np.arange(1, 35) / 40, 1 - 0.125 * 0.8 ** np.arange(25)])
# So many neighbouring bins are merged when two segments' readings are compared.
_MERGED = 4
# Eight equally likely values with the shape of an exponential distribution.
_DELAYS = -np.log1p(-(np.arange(8) + 0.5) / 8)


class EmpiricalPrior:
    """A mixture of other segments' delay ratios, for each segment.

    A donor counts for more when it is alike on the map, when it is near, and when the segment's own few
    readings look like its many. `readings(segments)` gives their times.
    """

    def __init__(
        self, network: Network, covariates: Covariates, readings: Callable[[Ints], Iterator[Batch]]
    ) -> None:
        self._free_flow_s = covariates.free_flow_s
        ratios, counts = _binned_ratios(covariates.free_flow_s, readings)
        shares = _mixtures(network, covariates, counts) if counts.any() else np.ones((len(counts), 1))
        self._strength = _likeliest_strength(_merged(counts), _merged(shares))
        used = np.flatnonzero(shares.any(axis=0))
        self._ratios, self._shares = ratios[used], shares[:, used]
        logs = np.log(self._ratios + 1e-3)
        self._spread = missing_spread(self._shares @ logs**2 - (self._shares @ logs) ** 2)
        self.too_narrow = self._spread > 0
        """The segments whose donors hardly vary, so that random delays are added. Those cost more."""

    def of(self, segments: Ints) -> Posteriors:
        ratios, weights = self._ratios, self._strength * self._shares[segments]
        if self.too_narrow[segments].any():
            ratios = with_random_delays(ratios[:, None], self._spread[segments, None, None], _DELAYS)
            ratios, weights = (
                ratios.reshape(len(segments), -1),
                weights.repeat(len(_DELAYS), 1) / len(_DELAYS),
            )
        return Posteriors(self._free_flow_s[segments, None] * ratios, weights)


def _binned_ratios(free_flow_s: Floats, readings: Callable[[Ints], Iterator[Batch]]) -> tuple[Floats, Floats]:
    """Each bin's mean ratio of time to free flow, and the `[segment, bin]` weights of the readings."""
    bins, long_enough = len(_BIN_ENDS) + 1, np.flatnonzero(free_flow_s >= DONORS.shortest_s)
    counts, sums = np.zeros((len(free_flow_s), bins)), np.zeros(bins)
    seen = np.sort(
        np.concatenate([long_enough[:0], *(b.segments[b.weights.any(1)] for b in readings(long_enough))])
    )
    if not len(seen):
        return np.ones(bins), counts
    sample = readings(seen[:: 1 + len(seen) // 2000])
    ends = np.quantile(
        np.concatenate([(b.seconds / free_flow_s[b.segments, None])[b.weights > 0] for b in sample]),
        _BIN_ENDS,
    )
    for segments, seconds, weights, _ in readings(seen):
        ratios = seconds / free_flow_s[segments, None]
        place = np.searchsorted(ends, ratios)
        cell = place + bins * np.arange(len(segments))[:, None]
        counts[segments] = np.bincount(cell.ravel(), weights.ravel(), bins * len(segments)).reshape(-1, bins)
        sums += np.bincount(place.ravel(), (weights * ratios).ravel(), bins)
    return sums / np.maximum(counts.sum(axis=0), 1e-300), counts


def _merged(counts: Floats) -> Floats:
    return np.add.reduceat(counts, np.arange(0, counts.shape[1], _MERGED), axis=1)


def _mixtures(network: Network, covariates: Covariates, counts: Floats) -> Floats:
    """`[segment, bin]` probabilities."""
    from scipy.sparse import csr_matrix

    params, totals = EMPIRICAL_PRIOR, counts.sum(axis=1, keepdims=True)
    seen = np.flatnonzero(totals)
    # A donor weighs as its readings do while they are few, and as one segment once they are many.
    given = counts / (totals + params.half_trust)
    usual = _merged(given).sum(axis=0) / given.sum() + 1e-9
    log_shares = np.log((_merged(counts) + params.half_trust * usual) / (totals + params.half_trust))
    compared = _merged(counts) * params.most_compared / (totals + 2 * params.most_compared)
    points = embedded(covariates, np.arange(len(counts)), covariates.common_kinds(seen))
    points = (points - points.mean(axis=0)) / np.sqrt(params.bandwidth)

    donors = _spread_over_kinds(seen, covariates)
    shares, best = np.empty_like(counts), np.empty(len(counts))
    own_points, own_counts, donor_points, donor_logs, donated = (
        each.astype(np.float32)
        for each in (points, compared, points[donors], log_shares[donors], given[donors])
    )
    for block in batches(np.arange(len(counts)), len(donors)):
        nearness = 2 * own_points[block] @ donor_points.T - (donor_points**2).sum(axis=1)
        own = np.flatnonzero((block[0] <= donors) & (donors <= block[-1]))
        nearness[donors[own] - block[0], own] = -1e9
        nearness -= nearness.max(axis=1, keepdims=True)
        fit = own_counts[block] @ donor_logs.T
        best[block] = highest = fit.max(axis=1)
        # The floor keeps single precision clear of denormal numbers, which are slow.
        weights = np.exp(np.maximum(nearness + fit - highest[:, None], -60))
        shares[block] = weights @ donated / np.exp(np.maximum(nearness, -60)).sum(axis=1, keepdims=True)

    first, second = touching(network)
    near = csr_matrix(
        (np.ones(2 * len(first)), (np.r_[first, second], np.r_[second, first])), (len(best),) * 2
    )
    own, other = np.repeat(np.arange(len(best)), np.diff(near.indptr)), near.indices
    fit = np.einsum("ij,ij->i", compared[own], log_shares[other]) - best[own]
    near.data = np.where(near.data > 1, params.reverse, params.touching)
    near.data *= np.exp(fit - ((points[own] - points[other]) ** 2).sum(axis=1) / 2)
    shares += near @ given
    return shares / shares.sum(axis=1, keepdims=True)


def _spread_over_kinds(seen: Ints, covariates: Covariates) -> Ints:
    """As many donors as are affordable, with each kind taking turns, so that a rare one is not left out."""
    shuffled = np.random.default_rng(0).permutation(seen)
    kind = covariates.kind_codes[1][shuffled]
    by_kind, turns = np.argsort(kind, kind="stable"), np.empty(len(seen))
    turns[by_kind] = np.arange(len(seen)) - kind[by_kind].searchsorted(kind[by_kind])
    return shuffled[np.argsort(turns, kind="stable")[: EMPIRICAL_PRIOR.most_donors]]


def _likeliest_strength(counts: Floats, shares: Floats) -> float:
    """How many readings the mixture is worth, by the Dirichlet-multinomial likelihood of the real ones."""
    from scipy.special import gammaln

    totals = counts.sum(axis=1)[counts.any(axis=1)]
    counts, shares = counts[counts > 0], np.broadcast_to(shares, counts.shape)[counts > 0] + 1e-6

    def likelihood(strength: float) -> float:
        bins = gammaln(counts + strength * shares) - gammaln(strength * shares)
        return bins.sum() - (gammaln(totals + strength) - gammaln(strength)).sum()

    # Where each segment was seen once, all strengths are equally likely, and the largest is the careful one.
    return max(EMPIRICAL_PRIOR.strengths, key=lambda strength: likelihood(strength) + 0.01 * strength)
