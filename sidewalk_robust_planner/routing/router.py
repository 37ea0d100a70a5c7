"""Routing by indexes and epoch seconds. `Planner` and the ROS node are faces on this."""

import math
import threading
import time
import warnings
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputWarning, NoRoute
from sidewalk_robust_planner.learning.live_filter import Adjustment, LiveFilter
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.network.snapping import Snapper
from sidewalk_robust_planner.network.trip_ends import SnapOptions
from sidewalk_robust_planner.routing.arcs import Streets
from sidewalk_robust_planner.routing.cells import search_cells
from sidewalk_robust_planner.routing.matrix import Matrix
from sidewalk_robust_planner.routing.places import DEFAULT_MAX_SNAP_M, End, Place, Places, end_of
from sidewalk_robust_planner.routing.query import DEFAULT_TIME_LIMIT_S, Query
from sidewalk_robust_planner.routing.route import Route, driven
from sidewalk_robust_planner.routing.search.callbacks import clock_s
from sidewalk_robust_planner.routing.search.engine import allowance_s, compile_meanwhile
from sidewalk_robust_planner.routing.search.graph import Costs
from sidewalk_robust_planner.routing.search.pricing import conditions_of
from sidewalk_robust_planner.routing.solvers import (
    Solution,
    layered,
    search_between,
    search_through,
    worst_case_s,
)
from sidewalk_robust_planner.uncertainty.method import Method, UncertaintySet
from sidewalk_robust_planner.uncertainty.methods import METHODS, FreeFlow, parse_method

__all__ = ["DEFAULT_MAX_SNAP_M", "End", "Place", "Query", "Router"]


class _Judge(NamedTuple):
    """How a request's routes are scored. The shortest route heeds neither the moment nor failures."""

    method: Method
    fitted: UncertaintySet
    moment: Adjustment | None
    """For the arrival time."""
    adjustment: Adjustment | None
    failure_s: Floats | None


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
        judge = self._judge(query)
        # A robot cannot arrive at one of several equally near points and leave from another.
        stops = [start, *[end[:1] if isinstance(end, tuple) else end for end in via], goal]
        # The reference needs only to know that there is a route, and one to give if it runs out of time.
        for costs, limit_s in self._attempts(judge, query, len(stops) - 1):
            limit_s *= query.solver == "search"
            if via:
                best = search_through(self._streets, stops, query, costs, limit_s)
            else:
                best = search_between(self._streets, start, goal, query, costs, limit_s)
            if best.bound_s >= best.value_s or not limit_s:
                break
        if best.value_s == math.inf:
            closures = " while those segments are closed" if query.closed or query.closed_directions else ""
            through = f" by way of {', '.join(map(self._named, via))}" if via else ""
            raise NoRoute(
                f"no route leads from {self._named(start)} to {self._named(goal)}{through}{closures}"
            )
        if query.solver != "search":
            best = self._refer(stops, query, judge) or best
        return Route(
            method=judge.method,
            objective_s=best.value_s,
            lower_bound_s=best.bound_s,
            optimal=best.bound_s >= best.value_s,
            legs=best.legs,
            _network=self.network,
            _model=self.model,
            _adjustment=judge.moment,
            _depart_s=query.depart_s,
            _standing=None if best.legs else self._streets.standing(start),
        )

    def matrix(
        self, origins: Sequence[int | SnapOptions], destinations: Sequence[int | SnapOptions], query: Query
    ) -> Matrix:
        """What `route` gives for each pair of `places.options`. The time limit is each pair's."""
        judge, cells = self._judge(query), defaultdict(list)
        for cell, (start, goal) in enumerate(self.places.pairs(origins, destinations)):
            cells[start].append((cell, goal))
        for costs, limit_s in self._attempts(judge, query, len(origins) * len(destinations)):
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
        judge = self._judge(query)
        return Route(
            method=judge.method,
            objective_s=self.objective_s(legs, query),
            lower_bound_s=0.0,
            optimal=False,
            legs=tuple(legs),
            _network=self.network,
            _model=self.model,
            _adjustment=judge.moment,
            _depart_s=query.depart_s,
        )

    def objective_s(self, legs: Sequence[Leg], query: Query) -> float:
        """The score of any legs."""
        judge, (columns, weights) = self._judge(query), driven(legs)
        value_s = sum(leg.share * query.extra_s.get((leg.segment, leg.forward), 0.0) for leg in legs)
        if judge.failure_s is not None:
            value_s += float(weights @ judge.failure_s[columns])
        if judge.adjustment is not None:
            shift_s, scale = judge.adjustment.on(columns)
            value_s += float(weights @ shift_s)
            weights *= scale
        plain = self._attempts(judge, query, 1)[0][0].plain
        return value_s + worst_case_s(judge.fitted, columns[weights > 0], weights[weights > 0], plain=plain)

    def _judge(self, query: Query) -> _Judge:
        method = self.model.default_method if query.method is None else parse_method(query.method)
        fitted = self.model.fitted(method, fit_slow=query.fit_slow)
        moment = self.live_filter.adjustment(
            query.depart_s, time.time() if query.now_s is None else query.now_s
        )
        if type(method) is FreeFlow:
            return _Judge(method, fitted, moment, None, None)
        return _Judge(method, fitted, moment, moment, self.model.failures.cost_s(query.depart_s))

    def _attempts(self, judge: _Judge, query: Query, routes: int) -> list[tuple[Costs, float]]:
        """The ways to search, each with its time limit. The next is tried if one proves nothing."""
        limit_s = DEFAULT_TIME_LIMIT_S if query.time_limit_s is None else float(query.time_limit_s)
        waiting = self._loaded is not None and not self._loaded.is_set()
        costs = Costs(judge.fitted, conditions_of(judge.adjustment, judge.failure_s), waiting)
        if plain_s := allowance_s(len(self.network.segments), routes):
            return [(costs._replace(plain=True), min(plain_s, limit_s)), (costs, limit_s)]
        return [(costs, limit_s)]

    def _refer(self, stops: Sequence[End], query: Query, judge: _Judge) -> Solution | None:
        from sidewalk_robust_planner.routing.mip.reference import Reference

        deadline_s = clock_s() + (query.time_limit_s or DEFAULT_TIME_LIMIT_S)
        layers = layered([self._streets.listed(*ends, query) for ends in pairwise(stops)])
        program = Reference(judge.method, self.model, layers, judge.adjustment, judge.failure_s)
        solved = program.solve(deadline_s)
        return solved and Solution(layers.driven(solved[0]), solved[1], solved[1])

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
