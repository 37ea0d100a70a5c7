"""Hot-deck imputation: a segment without times takes its delay ratios from similar ones, its donors."""

from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.learning.completion.covariates import Covariates
from sidewalk_robust_planner.network.graph import Network


@dataclass(frozen=True, kw_only=True)
class DonorParams:
    """Which segments are alike. The scales are judgements of what changes a delay ratio about equally."""

    count: int = 12
    """Enough donors that one odd one does not decide."""
    shortest_s: float = 0.05
    """Times on a segment shorter than this say nothing as a ratio."""
    unseen_spread: float = 0.1
    """The least spread of log time where nothing was measured: about that of a quiet simulated sidewalk."""
    pace_scale: float = 3.0
    """A pace that differs by 40% is as far as a length that differs by a factor of e."""
    width_scale: float = 3.0
    """The same for width."""
    crowd_scale: float = 0.7
    """So are four times the people."""
    kind_scale: float = 4.5
    """Another kind is further than any of those."""
    margin: float = 2.0
    """A donor this much further than the nearest is not used."""


DONORS = DonorParams()


def embedded(covariates: Covariates, segments: Ints, kinds: list[str]) -> Floats:
    """The segments in a space where those within a distance of about 1 are alike."""
    length_m, free_flow_s = covariates.length_m[segments], covariates.free_flow_s[segments]
    return np.column_stack(
        [
            np.log1p(length_m),
            DONORS.pace_scale * np.log((free_flow_s + 1e-6) / (length_m + 1e-6)),
            DONORS.width_scale * np.log1p(covariates.width_m[segments]),
            DONORS.crowd_scale * np.log1p(covariates.pedestrians_per_day[segments]),
            *(DONORS.kind_scale * covariates.of_kind(kind)[segments] for kind in kinds),
        ]
    )


def touching(network: Network) -> tuple[Ints, Ints]:
    """Pairs of segments that share a node, lower index first. A pair that shares both is listed twice."""
    nodes = np.concatenate([network.tails, network.heads])
    order = np.argsort(nodes, kind="stable")
    nodes, segments = nodes[order], order % len(network.segments)
    # Pairing each with the next few at its node keeps the count linear, however large a junction is.
    pairs = np.concatenate(
        [np.column_stack([segments[:-k], segments[k:]])[nodes[:-k] == nodes[k:]] for k in range(1, 12)]
    )
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    return pairs.min(axis=1), pairs.max(axis=1)


def most_similar(recipients: Covariates, wanted: Ints, donors: Covariates, offered: Ints) -> Ints:
    """For each wanted segment, a row of the offered ones that are most like it. It may have no columns.

    A row repeats its nearer donors in place of those that are far less alike.
    """
    offered = offered[donors.free_flow_s[offered] >= DONORS.shortest_s]
    count = min(DONORS.count, len(offered))
    if count == 0 or len(wanted) == 0:
        return np.empty((len(wanted), count), dtype=np.intp)
    from scipy.spatial import KDTree

    kinds = donors.common_kinds(offered)
    # The jitter breaks ties, which on a regular grid would make every query visit every point.
    jitter = np.random.default_rng(0)
    points, queries = embedded(donors, offered, kinds), embedded(recipients, wanted, kinds)
    points[:, 0] += 1e-4 * jitter.random(len(points))
    queries[:, 0] += 1e-4 * jitter.random(len(queries))
    distance, nearest = KDTree(points).query(queries, k=list(range(1, count + 1)))
    alike = (distance <= distance[:, :1] + DONORS.margin).sum(axis=1, keepdims=True)
    return offered[np.take_along_axis(nearest, np.arange(count) % alike, axis=1)]


def borrowed_times(
    free_flow_s: float, donors: Ints, seconds: Floats, donor_free_flow_s: Floats, rng: np.random.Generator
) -> Floats:
    """A time for each scenario of a `[segment, scenario]` table, at the delay ratio of one of the donors.

    Each ratio comes from its own scenario, so the recipient is slow when its donors are.
    """
    rows = seconds.shape[1]
    ratios: Floats = np.ones(rows)
    if len(donors):
        donor = donors[rng.permutation(rows) % len(donors)]
        ratios = seconds[donor, np.arange(rows)] / donor_free_flow_s[donor]
    if rows > 1:
        spread = missing_spread(np.log(ratios + 1e-3).var())
        ratios = with_random_delays(ratios, spread, rng.standard_exponential((rows,)))
    return free_flow_s * ratios


def missing_spread(log_variance: Floats) -> Floats:
    """The spread of log time to add to borrowed ratios, so that they are never taken as certain."""
    return np.sqrt(np.maximum(DONORS.unseen_spread**2 - log_variance, 0))


def with_random_delays(ratios: Floats, spread: Floats, delays: Floats) -> Floats:
    """Ratios times factors of this spread that average 1 along the last axis. None beats free flow anew."""
    factors = np.exp(spread * delays / delays.std())
    return np.maximum(ratios * (factors / factors.mean(axis=-1, keepdims=True)), np.minimum(ratios, 1))
