"""Routing by indexes and epoch seconds. `Planner` and the ROS node are faces on this."""

import math
import threading
import warnings
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sidewalk_robust_planner.errors import InputWarning, NoRoute
from sidewalk_robust_planner.learning.live_filter import LiveFilter
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.network.snapping import Snapper
from sidewalk_robust_planner.network.trip_ends import SnapOptions
from sidewalk_robust_planner.routing.arcs import Streets
from sidewalk_robust_planner.routing.cells import search_cells
from sidewalk_robust_planner.routing.judge import Judge, Judges
from sidewalk_robust_planner.routing.matrix import Matrix
from sidewalk_robust_planner.routing.places import DEFAULT_MAX_SNAP_M, End, Place, Places, end_of
from sidewalk_robust_planner.routing.query import Query
from sidewalk_robust_planner.routing.route import Route
from sidewalk_robust_planner.routing.search.callbacks import clock_s
from sidewalk_robust_planner.routing.search.engine import allowance_s, compile_meanwhile
from sidewalk_robust_planner.routing.search.graph import Costs
from sidewalk_robust_planner.routing.solvers import (
    Solution,
    layered,
    search_between,
    search_through,
)
from sidewalk_robust_planner.uncertainty.methods import METHODS

__all__ = ["DEFAULT_MAX_SNAP_M", "End", "Place", "Query", "Router"]


class Router:
    """A network with its model. Any number of threads may route at once."""

    def __init__(
        self, network: Network, model: Model | None = None, *, max_snap_m: float = DEFAULT_MAX_SNAP_M
    ) -> None:
        self.network = network
        self.model = Model.free_flow(network) if model is None else model.aligned(network)
        self.live_filter = LiveFilter(self.model)
        self.max_snap_m = max_snap_m
        self.narrow = _too_narrow(network, self.model)
        """The segments that are always closed, because the model's robot is wider."""
        usable = np.isin(np.arange(len(network.segments)), list(self.narrow), invert=True)
        self.places = Places(network, usable if self.narrow else None, max_snap_m)
        self._streets = Streets(network, self.narrow)
        self._judges = Judges(self.model, self.live_filter)
        self._loaded: threading.Event | None = None

    @property
    def snapper(self) -> Snapper:
        return self.places.trip_ends.snapper

    def warm_up(self) -> None:
        """Make ready all that a robot's requests can need, so that none of them waits for the compiler.

        On a new computer the search runs as plain Python until another process has compiled it.
        """
        tiny = Model.free_flow(Network(self.network.segments[:1]))
        sets = [tiny.fitted(kind()) for kind in METHODS.values() if not kind.slow]
        sets += [
            self.model.fitted(m, fit_slow=False) for m in (self.model.default_method, *self.model.methods)
        ]
        self._loaded = compile_meanwhile(fitted.oracle for fitted in sets)
        self.route(0, 0, Query(fit_slow=False))
        if self.network.xy is not None:
            self.snapper.nearest(tuple(self.network.xy[0]), math.inf)

    def locate(self, place: Place) -> End:
        """The node of that id, or the best point on a segment for a robot that stands at the place."""
        return end_of(self.places.joined(self.places.options(place, "the place", arriving=False))[0])

    def route(self, start: End, goal: End, query: Query, via: Sequence[End] = ()) -> Route:
        """The best route, or at the time limit the best so far with a true bound."""
        judge = self._judges.of(query)
        # A robot cannot arrive at one of several equally near points and leave from another.
        stops = (
            [start, *[end[:1] if isinstance(end, tuple) else end for end in via], goal]
            if via
            else [start, goal]
        )
        solve, referred = search_through if via else search_between, query.solver != "search"
        for costs, limit_s in self._attempts(judge, len(stops) - 1):
            # The reference needs only to know that there is a route, and one to give if it runs out of time.
            legs, value_s, bound_s = solve(self._streets, stops, query, costs, 0.0 if referred else limit_s)
            if bound_s >= value_s or referred:
                break
        if value_s == math.inf:
            closures = " while those segments are closed" if query.closed or query.closed_directions else ""
            through = f" by way of {', '.join(map(self._named, via))}" if via else ""
            raise NoRoute(
                f"no route leads from {self._named(start)} to {self._named(goal)}{through}{closures}"
            )
        if referred and (solved := self._refer(stops, judge)):
            legs, value_s, bound_s = solved
        return self._route(judge, legs, value_s, bound_s, None if legs else self._streets.standing(start))

    def matrix(
        self, origins: Sequence[int | SnapOptions], destinations: Sequence[int | SnapOptions], query: Query
    ) -> Matrix:
        """What `route` gives for each pair of `places.options`. The time limit is each pair's."""
        judge, cells = self._judges.of(query), defaultdict(list)
        for cell, (start, goal) in enumerate(self.places.pairs(origins, destinations)):
            cells[start].append((cell, goal))
        for costs, limit_s in self._attempts(judge, len(origins) * len(destinations)):
            blocks = search_cells(self._streets, cells, query, costs, limit_s)
            if all(block.optimal.all() for block in blocks):
                break
        return Matrix((len(origins), len(destinations)), blocks, self.model, judge.moment)

    def along(self, legs: Sequence[Leg], query: Query) -> Route:
        """Given legs as a route, valued as the search would value them. Nothing is proven about it."""
        for place, leg in enumerate(legs):
            leaving = place == 0 and 0 < leg.start < 1 and leg.end in (0, 1)
            if not self._streets.is_open(leg, query, leaving=leaving):
                raise NoRoute(f'segment "{self.network.segment_ids[leg.segment]}" is closed')
        return self._route(self._judges.of(query), tuple(legs), self.objective_s(legs, query), None, None)

    def objective_s(self, legs: Sequence[Leg], query: Query) -> float:
        """The score of any legs."""
        judge = self._judges.of(query)
        return judge.objective_s(legs, plain=self._attempts(judge, 1)[0][0].plain)

    def _route(
        self,
        judge: Judge,
        legs: tuple[Leg, ...],
        value_s: float,
        bound_s: float | None,
        standing: int | Leg | None,
    ) -> Route:
        # A frozen dataclass's own constructor would take a tenth of a short request's time.
        route = object.__new__(Route)
        vars(route).update(
            method=judge.method,
            objective_s=value_s,
            lower_bound_s=bound_s or 0.0,
            optimal=bound_s is not None and bound_s >= value_s,
            legs=legs,
            _network=self.network,
            _model=self.model,
            _adjustment=judge.moment,
            _depart_s=judge.query.depart_s,
            _standing=standing,
        )
        return route

    def _attempts(self, judge: Judge, routes: int) -> list[tuple[Costs, float]]:
        """The ways to search, each with its time limit. The next is tried if one proves nothing."""
        costs, limit_s = judge.costs, judge.limit_s
        if self._loaded is not None and not self._loaded.is_set():
            return [(costs._replace(plain=True), limit_s)]
        if plain_s := allowance_s(len(self.network.segments), routes):
            return [(costs._replace(plain=True), min(plain_s, limit_s)), (costs, limit_s)]
        return [(costs, limit_s)]

    def _refer(self, stops: Sequence[End], judge: Judge) -> Solution | None:
        from sidewalk_robust_planner.routing.mip.reference import Reference

        deadline_s = clock_s() + judge.limit_s
        layers = layered([self._streets.listed(*ends, judge.query) for ends in pairwise(stops)])
        program = Reference(judge.method, self.model, layers, judge.adjustment, judge.failure_s)
        solved = program.solve(deadline_s)
        return None if solved is None else (layers.driven(solved[0]), solved[1], solved[1])

    def _named(self, end: End) -> str:
        if isinstance(end, tuple):
            return f'segment "{self.network.segment_ids[end[0].segment]}"'
        return f'node "{self.network.node_ids[end]}"'


def _too_narrow(network: Network, model: Model) -> frozenset[int]:
    narrow = np.flatnonzero(network.width_m < model.robot.width_m - 1e-9).tolist()
    if narrow:
        named = ", ".join(f'"{network.segment_ids[k]}" ({network.width_m[k]:g} m)' for k in narrow[:3])
        more = f" and {len(narrow) - 3} more" if len(narrow) > 3 else ""
        message = f"segments narrower than the robot's {model.robot.width_m:g} m are closed: {named}{more}"
        warnings.warn(message, InputWarning, stacklevel=4)
    return frozenset(narrow)
