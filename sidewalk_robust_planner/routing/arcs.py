"""A request as a directed graph from a source to a target, its first and last segments cut at the ends."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.learning.live_filter import Adjustment
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg, Spot
from sidewalk_robust_planner.routing.places import End
from sidewalk_robust_planner.routing.query import Query
from sidewalk_robust_planner.routing.search.digraph import SOURCE, TARGET

_FIRST_NODE = 2
_Piece = tuple[int, int, Leg | None]


class Arcs(NamedTuple):
    """Arc k costs `fixed[k]` + `weights[k]` × the time of segment `columns[k]`. `pieces` come last."""

    ends: Ints
    nodes: int
    columns: Ints
    weights: Floats
    fixed: Floats
    pieces: Sequence[_Piece]


class Streets:
    """A network's whole segments as arcs: forward, then backward unless one-way."""

    def __init__(self, network: Network) -> None:
        self._network = network
        ways = 2 - network.oneway.astype(np.int32)
        self._first = np.cumsum(ways) - ways
        self._columns = np.repeat(np.arange(len(ways), dtype=np.int32), ways)
        self._forward = np.diff(self._columns, prepend=-1) > 0
        ends = np.stack([network.tails, network.heads])[:, self._columns] + _FIRST_NODE
        self._ends = np.ascontiguousarray(np.where(self._forward, ends, ends[::-1]), dtype=np.int32)

    def between(
        self,
        start: End,
        goal: End,
        query: Query,
        adjustment: Adjustment | None,
        centre_s: Floats,
        failure_s: Floats | None = None,
    ) -> Arcs:
        """The arcs of one request. A closed one has an infinite `fixed`."""
        pieces = self._pieces(start, goal, query)
        whole = len(self._columns)
        added = np.array([(tail, head, leg.segment if leg else 0) for tail, head, leg in pieces], np.int32)
        added = added.reshape(-1, 3).T
        ends, columns = (
            np.ascontiguousarray(np.concatenate([self._ends, added[:2]], axis=1)),
            np.concatenate([self._columns, added[2]]),
        )
        weights, fixed = np.ones(len(columns)), np.zeros(len(columns))
        weights[whole:] = [leg.share if leg else 0 for _, _, leg in pieces]
        for (segment, forward), seconds in query.extra_s.items():
            if forward or not self._network.oneway[segment]:
                fixed[self._first[segment] + (not forward)] = seconds
        if query.extra_s:
            fixed[whole:] = [
                query.extra_s.get((leg.segment, leg.forward), 0) if leg else 0 for *_, leg in pieces
            ]
        shift_s, scale = (0.0, 1.0) if adjustment is None else adjustment.on(columns)
        fixed = weights * (fixed + shift_s + (0.0 if failure_s is None else failure_s[columns]))
        weights *= scale
        if query.extra_s:
            fixed = np.maximum(fixed, -weights * centre_s[columns])
        cut = [
            spot.segment
            for end in (start, goal)
            if isinstance(end, tuple)
            for spot in end
            if 0 < spot.fraction < 1
        ]
        for segment in (*query.closed, *cut):
            first = self._first[segment]
            fixed[first : first + 2 - self._network.oneway[segment]] = np.inf
        for segment, forward in query.closed_directions:
            if forward or not self._network.oneway[segment]:
                fixed[self._first[segment] + (not forward)] = np.inf
        return Arcs(ends, len(self._network.node_ids) + _FIRST_NODE, columns, weights, fixed, pieces)

    def legs(self, arcs: Arcs, path: Ints) -> tuple[Leg, ...]:
        """What a path from the source to the target drives."""
        whole, inner = len(self._columns), path[1:-1]
        middle = [
            Leg(segment, 0.0, 1.0) if forward else Leg(segment, 1.0, 0.0)
            for segment, forward in zip(
                self._columns[inner].tolist(), self._forward[inner].tolist(), strict=True
            )
        ]
        last = arcs.pieces[path[-1] - whole][2] if len(path) > 1 else None
        return tuple(leg for leg in (arcs.pieces[path[0] - whole][2], *middle, last) if leg)

    def _pieces(self, start: End, goal: End, query: Query) -> list[_Piece]:
        starts, goals = self._settled(start), self._settled(goal)
        pieces: list[_Piece] = [
            (SOURCE, node + _FIRST_NODE, None) for node in starts if isinstance(node, int)
        ]
        pieces += [(node + _FIRST_NODE, TARGET, None) for node in goals if isinstance(node, int)]
        for segment in {spot.segment for spot in (*starts, *goals) if isinstance(spot, Spot)}:
            stops = [(0.0, int(self._network.tails[segment]) + _FIRST_NODE)]
            for spots, node in ((starts, SOURCE), (goals, TARGET)):
                stops += [(s.fraction, node) for s in spots if isinstance(s, Spot) and s.segment == segment]
            stops = [*sorted(stops), (1.0, int(self._network.heads[segment]) + _FIRST_NODE)]
            for one, other in itertools.pairwise(stops):
                for (begin, tail), (end, head) in ((one, other), (other, one)):
                    leg = Leg(segment, begin, end)
                    if tail == SOURCE and head == TARGET and begin == end:
                        pieces.append((tail, head, None))
                    elif (
                        tail != TARGET and head != SOURCE and self.is_open(leg, query, leaving=head != TARGET)
                    ):
                        pieces.append((tail, head, leg))
        return pieces

    def is_open(self, leg: Leg, query: Query, *, leaving: bool) -> bool:
        """Whether a leg may be driven. `leaving` is the robot getting off the segment on which it starts."""
        against = self._network.oneway[leg.segment] and not leg.forward
        closed = leg.segment in query.closed and not leaving
        return not (against or closed or (leg.segment, leg.forward) in query.closed_directions)

    def standing(self, end: End) -> int | Leg:
        """Where a route that goes nowhere is."""
        place = self._settled(end)[0]
        return place if isinstance(place, int) else Leg(place.segment, place.fraction, place.fraction)

    def _settled(self, end: End) -> list[int | Spot]:
        """A point at a segment's very end is that node."""
        if not isinstance(end, tuple):
            return [int(end)]
        nodes = (self._network.tails, self._network.heads)
        return list(
            dict.fromkeys(s if 0 < s.fraction < 1 else int(nodes[s.fraction >= 1][s.segment]) for s in end)
        )
