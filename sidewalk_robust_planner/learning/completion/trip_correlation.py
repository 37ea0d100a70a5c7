"""Which segments are slow together, as learned from the times within each trip."""

from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.learning.completion.donors import touching
from sidewalk_robust_planner.learning.completion.readings import Readings
from sidewalk_robust_planner.network.graph import Network


@dataclass(frozen=True, kw_only=True)
class TripCorrelationParams:
    """How correlations are shrunk. These are judgements."""

    assumed: float = 0.1
    """That of two segments before any trip shows it. With 0, a long route would seem almost certain."""
    assumed_trips: float = 3.0
    """How many trips that guess is worth."""
    own_trips: float = 25.0
    """With so many, and so an error of 0.2, a segment's or a pair's own counts as much as the network's."""


TRIP_CORRELATION = TripCorrelationParams()


def draw_scores(
    network: Network, log: Readings, scores: Floats, segments: Ints, rows: int, common: Floats | None
) -> Floats:
    """Standard normal `[segment, row]` draws for `segments` that correlate as the readings' `scores` do.

    A draw has a part that the whole row shares, `common` if given, and a part that passes from each segment
    to the next along a spanning tree of the most driven turns. That needs no matrix of all segments.
    """
    count = len(network.segments)
    first, second = np.divmod(np.unique(np.dot([count, 1], touching(network))), count)
    shared, linked, trips = _correlations(log, scores, first, second, count)
    place = np.full(count, -1)
    place[segments] = np.arange(len(segments))
    inside = (place[first] >= 0) & (place[second] >= 0)
    order, parent, link = _tree(
        place[first[inside]], place[second[inside]], trips[inside], linked[inside], len(segments)
    )

    rng = np.random.default_rng(0)
    draws = rng.standard_normal((len(segments), rows), dtype=np.float32)
    draws *= np.sqrt(1 - link[:, None] ** 2).astype(np.float32)
    for segment, weight in zip(order.tolist(), link[order].tolist(), strict=True):
        if weight:
            draws[segment] += weight * draws[parent[segment]]
    common = (rng.standard_normal(rows) if common is None else common).astype(np.float32)
    share = shared[segments, None].astype(np.float32)
    draws *= np.sqrt(1 - share)
    draws += np.sqrt(share) * common
    return draws


def _correlations(
    log: Readings, scores: Floats, first: Ints, second: Ints, count: int
) -> tuple[Floats, Floats, Floats]:
    """Each segment's shared part of variance; each touching pair's further correlation, and its trips."""
    from scipy.sparse import csc_matrix

    _, once = np.unique(log.trip * count + log.segment, return_index=True)
    trip, segment, scores = log.trip[once], log.segment[once], scores[once] - scores[once].mean()
    scores = scores / np.sqrt((scores @ scores + 0.01) / len(scores))
    mates, others = np.bincount(trip)[trip] - 1, np.bincount(trip, scores)[trip] - scores

    def over_pairs(values: Floats) -> Floats:
        table = csc_matrix((values, (trip, segment)), (trip.max() + 1, count))
        return np.asarray(table[:, first].multiply(table[:, second]).sum(axis=0)).ravel()

    def per_segment(values: Floats) -> Floats:
        return (np.bincount(first, values, count) + np.bincount(second, values, count)).astype(float)

    pair_sums, pair_trips = over_pairs(scores), over_pairs(np.ones(len(scores)))
    sums, pairs = (np.bincount(segment, values, count).astype(float) for values in (scores * others, mates))
    far_sums, far_pairs = sums - per_segment(pair_sums), pairs - per_segment(pair_trips)
    pairs_per_trip = max(pairs.sum() / (trip.max() + 1), 1)
    usual = _shrunk(
        far_sums.sum(),
        far_pairs.sum(),
        TRIP_CORRELATION.assumed,
        TRIP_CORRELATION.assumed_trips * pairs_per_trip,
    )
    prior_count = TRIP_CORRELATION.own_trips * max(mates.mean(), 1)
    shared = np.minimum(
        _shrunk(far_sums, far_pairs, usual, prior_count), _shrunk(sums, pairs, usual, prior_count)
    )
    shared = np.clip(shared, 0, 0.98)

    further = (pair_sums - pair_trips * np.sqrt(shared[first] * shared[second])) / np.sqrt(
        (1 - shared[first]) * (1 - shared[second])
    )
    linked = _shrunk(
        further,
        pair_trips,
        _shrunk(further.sum(), pair_trips.sum(), 0, TRIP_CORRELATION.own_trips),
        TRIP_CORRELATION.own_trips,
    )
    return shared, np.clip(linked, -0.98, 0.98), pair_trips


def _shrunk(sums: Floats, counts: Floats, usual: Floats | float, prior_count: float) -> Floats:
    return (sums + usual * prior_count) / (counts + prior_count)


def _tree(first: Ints, second: Ints, trips: Floats, linked: Floats, count: int) -> tuple[Ints, Ints, Floats]:
    """The segments with parents first, each one's parent, and its correlation with that parent."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

    # A root that joins every segment, at the highest cost, makes the forest one tree.
    tails, heads = np.r_[first, np.arange(count)], np.r_[second, np.full(count, count)]
    costs = csr_matrix((np.r_[1 / (1 + trips), np.full(count, 2)], (tails, heads)), (count + 1,) * 2)
    order, parent = breadth_first_order(minimum_spanning_tree(costs), count, directed=False)
    link = np.zeros(count)
    for child, other in ((first, second), (second, first)):
        in_tree = parent[child] == other
        link[child[in_tree]] = linked[in_tree]
    return order[1:], parent, link
