"""What other segments say about one segment, where there is no prior."""

from collections.abc import Callable

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.learning.completion.posterior import Posterior
from sidewalk_robust_planner.learning.completion.similar import (
    SHORTEST_S,
    Traits,
    missing_spread,
    touching,
    unsettled,
)
from sidewalk_robust_planner.network.graph import Network

# Ratios are counted in bins that end at these shares of all ratios. They narrow toward the slow tail.
_BIN_ENDS = np.concatenate([np.arange(1, 35) / 40, 1 - 0.125 * 0.8 ** np.arange(25)])
# So many neighbouring bins are merged when two segments' readings are compared.
_MERGED = 4
_MOST_LENDERS = 512
# Weights of a segment that touches this one, and of one that joins the same two nodes, where all the alike
# ones weigh 1 together. They, and the strengths, were chosen on the Aarhus data of 1 to 21 August.
_TOUCHING, _TWIN = 0.05, 1.5
_STRENGTHS = (1.0, 2.0, 4.0, 6.0)
# However many readings a segment has, they count as at most this many when it is compared with a lender.
_COMPARED = 5.0
# A lender's weight falls by e for every so much squared distance between the traits.
_REACH = 3.0
# Eight equally likely values with the shape of an exponential distribution.
_CHANCE_DELAYS = -np.log1p(-(np.arange(8) + 0.5) / 8)


class EmpiricalPrior:
    """A mixture of other segments' delay ratios, for each segment.

    A lender counts for more when it is alike on the map, when it is near, and when the segment's own few
    readings look like its many.
    """

    def __init__(
        self, network: Network, traits: Traits, readings: Callable[[int], tuple[Floats, Floats]]
    ) -> None:
        """`readings(segment)` gives its times and their weights."""
        self._free_flow_s = traits.free_flow_s
        self._ratios, counts = _binned_ratios(traits.free_flow_s, readings)
        self._shares = _mixtures(network, traits, counts) if counts.any() else np.ones((len(counts), 1))
        self.strength = _likeliest_strength(_merged(counts), _merged(self._shares))

    def posterior(self, segment: int) -> Posterior:
        shares = self._shares[segment]
        ratios, shares = self._ratios[: len(shares)][shares > 1e-7], shares[shares > 1e-7]
        logs = np.log(ratios + 1e-3)
        if spread := missing_spread(shares @ (logs - shares @ logs) ** 2):
            ratios = unsettled(ratios[:, None], spread, _CHANCE_DELAYS).ravel()
            order = np.argsort(ratios)
            ratios, shares = (
                ratios[order],
                np.repeat(shares / len(_CHANCE_DELAYS), len(_CHANCE_DELAYS))[order],
            )
        return Posterior(self._free_flow_s[segment] * ratios, self.strength * shares)


def _binned_ratios(
    free_flow_s: Floats, readings: Callable[[int], tuple[Floats, Floats]]
) -> tuple[Floats, Floats]:
    """Each bin's mean ratio of time to free flow, and the `[segment, bin]` weights of the readings."""
    bins = len(_BIN_ENDS) + 1
    counts, sums = np.zeros((len(free_flow_s), bins)), np.zeros(bins)
    seen = [j for j in np.flatnonzero(free_flow_s >= SHORTEST_S).tolist() if len(readings(j)[0])]
    if not seen:
        return np.ones(bins), counts
    sample = [readings(j)[0] / free_flow_s[j] for j in seen[:: 1 + len(seen) // 2000]]
    ends = np.quantile(np.concatenate(sample), _BIN_ENDS)
    for segment in seen:
        seconds, weights = readings(segment)
        ratios = seconds / free_flow_s[segment]
        place = np.searchsorted(ends, ratios)
        counts[segment] = np.bincount(place, weights, bins)
        sums += np.bincount(place, weights * ratios, bins)
    return sums / np.maximum(counts.sum(axis=0), 1e-300), counts


def _merged(counts: Floats) -> Floats:
    return np.add.reduceat(counts, np.arange(0, counts.shape[1], _MERGED), axis=1)


def _mixtures(network: Network, traits: Traits, counts: Floats) -> Floats:
    """`[segment, bin]` probabilities."""
    from scipy.sparse import csr_matrix

    totals = counts.sum(axis=1, keepdims=True)
    seen = np.flatnonzero(totals)
    # A lender weighs as its readings do while they are few, and as one segment once they are many.
    lent = counts / (totals + 3)
    usual = _merged(lent).sum(axis=0) / lent.sum() + 1e-9
    log_shares = np.log((_merged(counts) + 3 * usual) / (totals + 3))
    compared = _merged(counts) * _COMPARED / (totals + 2 * _COMPARED)
    points = traits.points(np.arange(len(counts)), traits.common_kinds(seen))

    first, second = touching(network)
    near = csr_matrix(
        (np.ones(2 * len(first)), (np.r_[first, second], np.r_[second, first])), (len(counts),) * 2
    )
    near.data = np.where(near.data > 1, _TWIN, _TOUCHING)
    lenders = _spread_over_kinds(seen, traits)
    shares = np.empty_like(counts)
    for block in np.array_split(np.arange(len(counts)), 1 + len(counts) // 1000):
        distance = (points[block] ** 2).sum(axis=1)[:, None] - 2 * points[block] @ points[lenders].T
        distance += (points[lenders] ** 2).sum(axis=1)
        distance[block[:, None] == lenders] = 1e9
        alike = np.exp((distance.min(axis=1, keepdims=True) - distance) / _REACH)
        fit = compared[block] @ log_shares[lenders].T
        best = fit.max(axis=1, keepdims=True)
        shares[block] = (alike / alike.sum(axis=1, keepdims=True) * np.exp(fit - best)) @ lent[lenders]

        local = near[block].tocoo()
        own = block[local.row]
        fit = (compared[own] * log_shares[local.col]).sum(axis=1) - best[local.row, 0]
        local.data *= np.exp(fit - ((points[own] - points[local.col]) ** 2).sum(axis=1) / (2 * _REACH))
        shares[block] += local @ lent
    return shares / shares.sum(axis=1, keepdims=True)


def _spread_over_kinds(seen: Ints, traits: Traits) -> Ints:
    """As many lenders as are affordable, with each kind taking turns, so that a rare one is not left out."""
    shuffled = np.random.default_rng(0).permutation(seen)
    taken: dict[str, int] = {}
    turns = []
    for segment in shuffled:
        kind = traits.kinds[segment]
        taken[kind] = taken.get(kind, 0) + 1
        turns.append(taken[kind])
    return shuffled[np.argsort(turns, kind="stable")[:_MOST_LENDERS]]


def _likeliest_strength(counts: Floats, shares: Floats) -> float:
    """How many readings the pool is worth, by the Dirichlet-multinomial likelihood of the real ones."""
    from scipy.special import gammaln

    seen = counts.any(axis=1)
    counts, shares = counts[seen], shares[seen] + 1e-6

    def likelihood(strength: float) -> float:
        bins = gammaln(counts + strength * shares) - gammaln(strength * shares)
        return bins.sum() - (gammaln(counts.sum(axis=1) + strength) - gammaln(strength)).sum()

    # Where each segment was seen once, all strengths are equally likely, and the largest is the careful one.
    return max(_STRENGTHS, key=lambda strength: likelihood(strength) + 0.01 * strength)
