"""A network as a directed graph, and a request as the pieces that join its two ends to that graph."""

import itertools
import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg, Spot
from sidewalk_robust_planner.routing.places import End
from sidewalk_robust_planner.routing.query import Query
from sidewalk_robust_planner.routing.search.digraph import SOURCE, TARGET
from sidewalk_robust_planner.routing.search.goals import EXTRA
from sidewalk_robust_planner.routing.search.graph import Graph
from sidewalk_robust_planner.routing.search.workspace import Arcs

FIRST_NODE = 2
"""The network's nodes are numbered after the source and the target."""
_NO_CHANGES = np.empty((0, 2))


class EndArc(NamedTuple):
    """An arc from the source or to the target. At a node it drives nothing."""

    tail: int
    head: int
    leg: Leg | None


class _WholeLegs(dict[int, Leg]):
    """Each arc's leg, made once: making them anew would take a tenth of a request's time."""

    def __missing__(self, arc: int) -> Leg:
        leg = self[arc] = Leg(arc // 2, float(arc % 2), float(1 - arc % 2))
        return leg


class Streets:
    """Arc 2k drives segment k forward, and arc 2k + 1 backward. The `narrow` segments are always closed."""

    def __init__(self, network: Network, narrow: Collection[int] = ()) -> None:
        self._network, self._narrow, self._legs = network, narrow, _WholeLegs()
        segments, self.nodes = len(network.tails), len(network.node_ids) + FIRST_NODE
        pairs = np.column_stack([network.tails, network.heads]) + FIRST_NODE
        extra_s = np.zeros((segments, 2))
        extra_s[network.oneway, 1] = extra_s[list(narrow)] = np.inf
        self.arcs = Arcs(
            np.array([pairs.ravel(), pairs[:, ::-1].ravel()], dtype=np.int32),
            np.arange(2 * segments, dtype=np.int32) // 2,
            np.ones(2 * segments),
            extra_s.ravel(),
        )
        self.graph = Graph(self.arcs, self.nodes, segments)

    def pieces(self, start: End | None, goal: End | None, query: Query) -> list[EndArc]:
        """Those that leave the start, then those that arrive. Ends on different segments may come singly."""
        starts, goals = self.settled(start), self.settled(goal)
        pieces = [EndArc(SOURCE, node + FIRST_NODE, None) for node in starts if isinstance(node, int)]
        pieces += [EndArc(node + FIRST_NODE, TARGET, None) for node in goals if isinstance(node, int)]
        for segment in sorted(self.within(start) | self.within(goal)):
            stops = [(0.0, int(self._network.tails[segment]) + FIRST_NODE)]
            for spots, node in ((starts, SOURCE), (goals, TARGET)):
                stops += [(s.fraction, node) for s in spots if isinstance(s, Spot) and s.segment == segment]
            stops = [*sorted(stops), (1.0, int(self._network.heads[segment]) + FIRST_NODE)]
            for one, other in itertools.pairwise(stops):
                for (begin, tail), (end, head) in ((one, other), (other, one)):
                    leg = Leg(segment, begin, end)
                    if tail == SOURCE and head == TARGET and begin == end:
                        pieces.append(EndArc(tail, head, None))
                    elif (
                        tail != TARGET and head != SOURCE and self.is_open(leg, query, leaving=head != TARGET)
                    ):
                        pieces.append(EndArc(tail, head, leg))
        return sorted(pieces, key=lambda piece: piece.head == TARGET)

    def rows(self, pieces: Iterable[EndArc], query: Query, goal: int = 0) -> list[tuple[float, ...]]:
        """Pieces as the rows of `Job.pieces`."""
        return [
            (tail, head, leg.segment, leg.share, query.extra_s.get((leg.segment, leg.forward), 0), number)
            if leg
            else (tail, head, 0, 0, 0, number)
            for tail, head, leg in pieces
            for number in [goal if head == TARGET else -1]
        ]

    def changes(self, query: Query, cut: Collection[int]) -> Floats:
        """`Job.changes`: penalties, then closures. The `cut` segments are driven only as pieces."""
        if not (query.extra_s or query.closed_directions or query.closed or cut):
            return _NO_CHANGES
        rows = [
            (2 * segment + (not forward), extra_s) for (segment, forward), extra_s in query.extra_s.items()
        ]
        rows += [(2 * segment + (not forward), math.inf) for segment, forward in query.closed_directions]
        rows += [(2 * segment + back, math.inf) for segment in (*query.closed, *cut) for back in (0, 1)]
        return np.array(rows, dtype=float)

    def listed(
        self, start: End, goal: End, query: Query, kept: Ints | None = None
    ) -> tuple[Arcs, list[Leg | None]]:
        """A request's open arcs, pieces included, or those `kept` of them, and what each drives."""
        pieces, whole = self.pieces(start, goal, query), len(self.arcs.columns)
        kept = np.arange(whole + len(pieces)) if kept is None else kept
        ours, added = kept[kept < whole], kept[kept >= whole] - whole
        changes = self.changes(query, self.within(start) | self.within(goal))
        changed = dict(zip(changes[:, 0].astype(int).tolist(), changes[:, 1].tolist(), strict=True))
        ours = ours[np.isfinite(self.arcs.extra_s[ours])]
        extra_s = np.array([changed.get(arc, 0.0) for arc in ours.tolist()])
        ours, extra_s = ours[np.isfinite(extra_s)], extra_s[np.isfinite(extra_s)]
        tails, heads, columns, shares, more_s = np.reshape(self.rows(pieces, query), (-1, 6))[added].T[
            : EXTRA + 1
        ]
        arcs = Arcs(
            np.concatenate([self.arcs.ends[:, ours], [tails, heads]], axis=1).astype(np.int32),
            np.concatenate([ours // 2, columns]).astype(np.int32),
            np.concatenate([np.ones(len(ours)), shares]),
            np.concatenate([extra_s, more_s]),
        )
        return arcs, [*map(self._legs.__getitem__, ours.tolist()), *(pieces[k].leg for k in added)]

    def legs(self, pieces: Sequence[EndArc] | None, path: list[int]) -> tuple[Leg, ...]:
        """What a path from the source to the target drives. From node to node it needs no `pieces`."""
        legs = tuple(map(self._legs.__getitem__, path[1:-1]))
        if pieces is None or not path:
            return legs
        whole = len(self.arcs.columns)
        first, last = pieces[path[0] - whole].leg, pieces[path[-1] - whole].leg if len(path) > 1 else None
        return tuple(leg for leg in (first, *legs, last) if leg)

    def is_open(self, leg: Leg, query: Query, *, leaving: bool) -> bool:
        """Whether a leg may be driven. `leaving` is the robot getting off the segment on which it starts."""
        against = self._network.oneway[leg.segment] and not leg.forward
        closed = (leg.segment in query.closed or leg.segment in self._narrow) and not leaving
        return not (against or closed or (leg.segment, leg.forward) in query.closed_directions)

    def standing(self, end: End) -> int | Leg:
        """Where a route that goes nowhere is."""
        place = self.settled(end)[0]
        return place if isinstance(place, int) else Leg(place.segment, place.fraction, place.fraction)

    @staticmethod
    def within(end: End | None) -> set[int]:
        """The segments that an end lies inside."""
        return {spot.segment for spot in end if 0 < spot.fraction < 1} if isinstance(end, tuple) else set()

    def settled(self, end: End | None) -> list[int | Spot]:
        """A point at a segment's very end is that node."""
        if not isinstance(end, tuple):
            return [] if end is None else [int(end)]
        nodes = (self._network.tails, self._network.heads)
        return list(
            dict.fromkeys(s if 0 < s.fraction < 1 else int(nodes[s.fraction >= 1][s.segment]) for s in end)
        )
