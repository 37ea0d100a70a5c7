"""Routing by indexes and epoch seconds. `Planner` and the ROS node are faces on this."""

import math
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sidewalk_robust_planner.errors import InputWarning, NoRoute
from sidewalk_robust_planner.learning.live_filter import Adjustment, LiveFilter
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.network.snapping import Snapper
from sidewalk_robust_planner.network.trip_ends import SnapOptions
from sidewalk_robust_planner.routing.arcs import Streets
from sidewalk_robust_planner.routing.matrix import Block, Matrix
from sidewalk_robust_planner.routing.places import DEFAULT_MAX_SNAP_M, End, Place, Places, end_of
from sidewalk_robust_planner.routing.query import DEFAULT_TIME_LIMIT_S, Query
from sidewalk_robust_planner.routing.route import Route, driven
from sidewalk_robust_planner.routing.search.callbacks import clock_s
from sidewalk_robust_planner.routing.solvers import solver_named, worst_case_s
from sidewalk_robust_planner.uncertainty.method import Method, UncertaintySet
from sidewalk_robust_planner.uncertainty.methods import METHODS, FreeFlow, parse_method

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
        self._streets = Streets(network)

    @property
    def snapper(self) -> Snapper:
        return self.places.trip_ends.snapper

    def warm_up(self) -> None:
        """Compile, or load from the cache, all that a request to a robot's planner can need."""
        quick = Model.free_flow(Network(self.network.segments[:1]))
        for kind in METHODS.values():
            if not kind.slow:
                quick.fitted(kind()).oracle.addresses()
        for method in (self.model.default_method, *self.model.methods):
            route = self.route(0, 0, Query(method=method, fit_slow=False))
        self.along(route.legs, Query(method=FreeFlow()))
        if self.network.xy is not None:
            self.snapper.nearest(tuple(self.network.xy[0]), math.inf)

    def locate(self, place: Place) -> End:
        """The node of that id, or the best point on a segment for a robot that stands at the place."""
        return end_of(self.places.joined(self.places.options(place, "the place", arriving=False))[0])

    def route(self, start: End, goal: End, query: Query, via: Sequence[End] = ()) -> Route:
        """The best route, or at the time limit the best so far with a true bound."""
        if via:
            stops = [start, *(end if isinstance(end, int) else end[:1] for end in via), goal]
            stretches = [self.route(*ends, query) for ends in pairwise(stops)]
            legs = [leg for stretch in stretches for leg in stretch.legs]
            return self.along(legs, query) if legs else stretches[0]
        method, fitted, adjustment = self._prepare(query)
        solver = solver_named(query.solver, method, fitted, self.model.scenarios)
        limit_s = DEFAULT_TIME_LIMIT_S if query.time_limit_s is None else query.time_limit_s
        deadline_s = clock_s() + limit_s
        searched = None if isinstance(method, FreeFlow) else adjustment
        failure_s = None if isinstance(method, FreeFlow) else self.model.failures.cost_s(query.depart_s)
        shut = replace(query, closed=self.narrow.union(query.closed))
        arcs = self._streets.between(start, goal, shut, searched, fitted.centre_s, failure_s)
        path, value_s, bound_s = solver(arcs, deadline_s)
        if len(path) == 0:
            closures = " while those segments are closed" if query.closed or query.closed_directions else ""
            raise NoRoute(f"no route leads from {self._named(start)} to {self._named(goal)}{closures}")
        legs = self._streets.legs(arcs, path)
        standing = None if legs else self._streets.standing(start)
        return Route(
            method=method,
            objective_s=value_s,
            lower_bound_s=bound_s,
            optimal=bound_s >= value_s,
            legs=legs,
            _network=self.network,
            _model=self.model,
            _adjustment=adjustment,
            _depart_s=query.depart_s,
            _standing=standing,
        )

    def matrix(
        self, origins: Sequence[int | SnapOptions], destinations: Sequence[int | SnapOptions], query: Query
    ) -> Matrix:
        """What `route` gives for each pair of `places.options`. The time limit is each pair's."""
        query = replace(query, now_s=time.time() if query.now_s is None else query.now_s)
        blocks = []
        for row, origin in enumerate(origins):
            for column, destination in enumerate(destinations):
                with suppress(NoRoute):
                    start, goal = map(end_of, self.places.joined(origin, destination))
                    route = self.route(start, goal, query)
                    segments, shares = driven(route.legs)
                    cells, breaks = np.array([row * len(destinations) + column]), np.array([0, len(shares)])
                    blocks.append(Block(cells, breaks, segments, shares, np.array([route.optimal])))
        return Matrix((len(origins), len(destinations)), blocks, self.model, self._prepare(query)[2])

    def along(self, legs: Sequence[Leg], query: Query) -> Route:
        """Given legs as a route, valued as the search would value them. Nothing is proven about it."""
        for place, leg in enumerate(legs):
            leaving = place == 0 and 0 < leg.start < 1 and leg.end in (0, 1)
            if not self._streets.is_open(leg, query, leaving=leaving) or (
                leg.segment in self.narrow and not leaving
            ):
                raise NoRoute(f'segment "{self.network.segment_ids[leg.segment]}" is closed')
        method, _, adjustment = self._prepare(query)
        return Route(
            method=method,
            objective_s=self.objective_s(legs, query),
            lower_bound_s=0.0,
            optimal=False,
            legs=tuple(legs),
            _network=self.network,
            _model=self.model,
            _adjustment=adjustment,
            _depart_s=query.depart_s,
        )

    def objective_s(self, legs: Sequence[Leg], query: Query) -> float:
        """The score of any legs."""
        method, fitted, adjustment = self._prepare(query)
        columns, weights = driven(legs)
        value_s = sum(leg.share * query.extra_s.get((leg.segment, leg.forward), 0.0) for leg in legs)
        if not isinstance(method, FreeFlow):
            if (failure_s := self.model.failures.cost_s(query.depart_s)) is not None:
                value_s += float(weights @ failure_s[columns])
            if adjustment is not None:
                shift_s, scale = adjustment.on(columns)
                value_s += float(weights @ shift_s)
                weights *= scale
        value_s += worst_case_s(fitted, columns[weights > 0], weights[weights > 0])
        return float(value_s)

    def _prepare(self, query: Query) -> tuple[Method, UncertaintySet, Adjustment | None]:
        method = self.model.default_method if query.method is None else parse_method(query.method)
        now_s = time.time() if query.now_s is None else query.now_s
        return (
            method,
            self.model.fitted(method, fit_slow=query.fit_slow),
            self.live_filter.adjustment(query.depart_s, now_s),
        )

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
