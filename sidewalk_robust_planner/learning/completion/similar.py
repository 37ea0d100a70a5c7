"""Which segments are alike, so that one can borrow delay ratios from the others."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.network.graph import DERIVED, SOURCES, Network
from sidewalk_robust_planner.network.robot import Robot

NEIGHBOURS = 12
# Times on a shorter segment than this say nothing as a ratio.
SHORTEST_S = 0.05
# The spread of log time that a segment has at least, for as long as nothing was measured on it.
UNSEEN_SPREAD = 0.1
_KINDS_TOLD_APART = 8
_WITH_SIGNAL = " with a signal"


@dataclass(frozen=True, kw_only=True, eq=False)
class Traits:
    """What is known of each segment without a measurement."""

    kinds: tuple[str, ...]
    length_m: Floats
    width_m: Floats
    pedestrians_per_day: Floats
    """0 where the network has no count."""
    free_flow_s: Floats
    sources: Ints
    """Places in `SOURCES`."""

    @classmethod
    def of(cls, network: Network, robot: Robot) -> "Traits":
        segments = network.segments
        return cls(
            kinds=tuple(s.kind + _WITH_SIGNAL if s.signal else s.kind for s in segments),
            length_m=network.length_m,
            width_m=np.array([s.width_m for s in segments], dtype=float),
            pedestrians_per_day=np.array([s.pedestrians_per_day or 0 for s in segments], dtype=float),
            free_flow_s=network.free_flow_s(robot),
            sources=np.array([SOURCES.index(s.source) for s in segments], dtype=np.uint8),
        )

    @property
    def derived(self) -> Bools:
        return np.array([source in DERIVED for source in SOURCES])[self.sources]

    @cached_property
    def kind_codes(self) -> tuple[list[str], Ints]:
        """The kinds that occur, and each segment's place among them."""
        code = {kind: place for place, kind in enumerate(sorted(set(self.kinds)))}
        return list(code), np.fromiter(map(code.__getitem__, self.kinds), np.intp, len(self.kinds))

    @property
    def signalled(self) -> Bools:
        return np.array([kind.endswith(_WITH_SIGNAL) for kind in self.kinds])

    def common_kinds(self, segments: Ints) -> list[str]:
        """The kinds that `points` should tell apart."""
        counts = Counter(self.kinds[segment] for segment in segments)
        return [kind for kind, _ in counts.most_common(_KINDS_TOLD_APART)]

    def points(self, segments: Ints, kinds: list[str]) -> Floats:
        """The segments in a space where those within a distance of about 1 are alike."""
        own_kind = np.array([self.kinds[segment] for segment in segments], dtype=object)
        length_m, free_flow_s = self.length_m[segments], self.free_flow_s[segments]
        return np.column_stack(
            [
                np.log1p(length_m),
                3 * np.log((free_flow_s + 1e-6) / (length_m + 1e-6)),
                3 * np.log1p(self.width_m[segments]),
                0.7 * np.log1p(self.pedestrians_per_day[segments]),
                *(4.5 * (own_kind == kind) for kind in kinds),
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


def most_similar(borrowers: Traits, wanted: Ints, lenders: Traits, offered: Ints) -> Ints:
    """For each wanted segment, a row of the offered ones that are most like it. It may have no columns.

    A row repeats its nearer lenders in place of those that are far less alike.
    """
    from scipy.spatial import KDTree

    offered = offered[lenders.free_flow_s[offered] >= SHORTEST_S]
    count = min(NEIGHBOURS, len(offered))
    if count == 0 or len(wanted) == 0:
        return np.empty((len(wanted), count), dtype=np.intp)
    kinds = lenders.common_kinds(offered)
    # The jitter breaks ties, which on a regular grid would make every query visit every point.
    jitter = np.random.default_rng(0)
    points, queries = lenders.points(offered, kinds), borrowers.points(wanted, kinds)
    points[:, 0] += 1e-4 * jitter.random(len(points))
    queries[:, 0] += 1e-4 * jitter.random(len(queries))
    distance, nearest = KDTree(points).query(queries, k=list(range(1, count + 1)))
    alike = (distance <= distance[:, :1] + 2).sum(axis=1, keepdims=True)
    return offered[np.take_along_axis(nearest, np.arange(count) % alike, axis=1)]


def borrowed_times(
    free_flow_s: float, lenders: Ints, seconds: Floats, lender_free_flow_s: Floats, rng: np.random.Generator
) -> Floats:
    """A time for each scenario of a `[segment, scenario]` table, at the delay ratio of one of the lenders.

    Each ratio comes from its own scenario, so the borrower is slow when its lenders are.
    """
    rows = seconds.shape[1]
    ratios: Floats = np.ones(rows)
    if len(lenders):
        lender = lenders[rng.permutation(rows) % len(lenders)]
        ratios = seconds[lender, np.arange(rows)] / lender_free_flow_s[lender]
    if rows > 1:
        ratios = unsettled(
            ratios, missing_spread(np.log(ratios + 1e-3).var()), rng.standard_exponential((rows,))
        )
    return free_flow_s * ratios


def missing_spread(log_variance: float) -> float:
    """The spread of log time to add to borrowed ratios, so that they are never taken as certain."""
    return max(UNSEEN_SPREAD**2 - log_variance, 0) ** 0.5


def unsettled(ratios: Floats, spread: float, delays: Floats) -> Floats:
    """Ratios times chance factors that have this spread and average 1, but no faster than free flow."""
    factors = np.exp(spread * delays / delays.std())
    return np.maximum(ratios * factors / factors.mean(), np.minimum(ratios, 1))
