"""Closed segments, and the closed or penalised one-way stretches that Nav2 calls edges."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.routing.route import Route
from sidewalk_robust_planner.routing.router import End, Query, Router


@dataclass(frozen=True, kw_only=True)
class Restrictions:
    """What is closed at one moment. It never changes, so a search may keep it while the closures do."""

    segments: frozenset[int] = frozenset()
    stretches: frozenset[Leg] = frozenset()
    extra_s: Mapping[tuple[int, bool], float] = field(default_factory=dict)

    def blocks(self, legs: Sequence[Leg]) -> bool:
        """Whether a route runs into a closure. It may leave a closed segment that it starts inside."""
        leaving = bool(legs) and 0 < legs[0].start < 1 and legs[0].end in (0, 1)
        return any(leg.segment in self.segments for leg in legs[leaving:]) or any(map(self.crosses, legs))

    def crosses(self, leg: Leg) -> bool:
        """Whether a leg drives any part of a closed stretch, in the closed direction."""
        low, high = sorted((leg.start, leg.end))
        return any(
            max(low, min(closed.start, closed.end)) < min(high, max(closed.start, closed.end))
            for closed in self.stretches
            if closed.segment == leg.segment and closed.forward == leg.forward
        )

    def on(self, query: Query) -> Query:
        """A query for many trips at once, in which a closed stretch closes its segment in that direction."""
        directions = {(leg.segment, leg.forward) for leg in self.stretches}
        return replace(query, closed=self.segments, closed_directions=directions, extra_s=self.extra_s)

    def route(self, router: Router, start: End, goal: End, query: Query) -> Route:
        """The best route that `blocks` does not object to."""
        # The search closes whole directions. Where an end lies inside a segment, the closed stretch may be
        # behind the start or beyond the goal, so such a direction is closed only once it is in the way.
        inside = {spot.segment for end in (start, goal) if isinstance(end, tuple) for spot in end}
        closing = {(leg.segment, leg.forward) for leg in self.stretches if leg.segment not in inside}
        query = replace(query, closed=self.segments, extra_s=self.extra_s)
        while True:
            query = replace(query, closed_directions=closing.union(query.closed_directions))
            route = router.route(start, goal, query)
            closing = {(leg.segment, leg.forward) for leg in route.legs if self.crosses(leg)}
            if not closing:
                return route


class Closures:
    """Segments are kept by id and so outlast a change of network; stretches belong to one network."""

    def __init__(self) -> None:
        self.revision = 0
        self._until_s: dict[str, float] = {}
        self._stretches: set[Leg] = set()
        self._penalties_s: dict[Leg, float] = {}

    def set_segments(
        self, network: Network, close: Sequence[str], reopen: Sequence[str], until_s: float = math.inf
    ) -> None:
        """Close and open segments, or else change nothing and say why."""
        for name in (*close, *(name for name in reopen if name not in self._until_s)):
            network.index_of(name)
        if both := set(close) & set(reopen):
            raise InputError(f"segment {min(both)!r} is to be both closed and opened: name it once")
        self._until_s.update(dict.fromkeys(close, until_s))
        for name in reopen:
            self._until_s.pop(name, None)
        self.revision += bool(close or reopen)

    def set_stretches(
        self, close: Iterable[Leg], reopen: Iterable[Leg], penalties_s: Mapping[Leg, float]
    ) -> None:
        """Close, then open, as Nav2 does. A penalty replaces the stretch's last one."""
        for penalty_s in penalties_s.values():
            if not 0 <= penalty_s < math.inf:
                raise InputError(f"an edge's cost must be finite and 0 or more, not {penalty_s}")
        self._stretches = self._stretches.union(close).difference(reopen)
        self._penalties_s.update(penalties_s)
        self.revision += 1

    def forget_stretches(self) -> None:
        self._stretches, self._penalties_s = set(), {}
        self.revision += 1

    def closed_ids(self, now_s: float) -> list[str]:
        """The closed segments, after opening those whose time is up."""
        lasting = {name: until_s for name, until_s in self._until_s.items() if until_s > now_s}
        self.revision += len(lasting) < len(self._until_s)
        self._until_s = lasting
        return sorted(lasting)

    def at(self, network: Network, now_s: float) -> Restrictions:
        extra_s: dict[tuple[int, bool], float] = defaultdict(float)
        for leg, penalty_s in self._penalties_s.items():
            if penalty_s:
                extra_s[leg.segment, leg.forward] += penalty_s
        index = network.segment_index
        segments = frozenset(index[name] for name in self.closed_ids(now_s) if name in index)
        return Restrictions(segments=segments, stretches=frozenset(self._stretches), extra_s=dict(extra_s))
