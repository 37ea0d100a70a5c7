"""Routing by indexes and epoch seconds. `Planner` and the ROS node are faces on this."""

import math
import time
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sidewalk_robust_planner.errors import InputError, NoRoute
from sidewalk_robust_planner.learning.live_filter import Adjustment, LiveFilter
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.network.snapping import Snapper
from sidewalk_robust_planner.routing.arcs import End, Streets
from sidewalk_robust_planner.routing.query import DEFAULT_TIME_LIMIT_S, Query
from sidewalk_robust_planner.routing.route import Route
from sidewalk_robust_planner.routing.search.callbacks import clock_s
from sidewalk_robust_planner.routing.solvers import solver_named, worst_case_s
from sidewalk_robust_planner.uncertainty.method import Method, UncertaintySet
from sidewalk_robust_planner.uncertainty.methods import METHODS, FreeFlow, parse_method

__all__ = ["DEFAULT_MAX_SNAP_M", "End", "Place", "Query", "Router"]

DEFAULT_MAX_SNAP_M = 50.0
Place = str | LatLon | tuple[float, float]
"""A node's id, a latitude and longitude, or a point of the map frame."""


class Router:
    """A network with its model. Any number of threads may route at once."""

    def __init__(
        self, network: Network, model: Model | None = None, *, max_snap_m: float = DEFAULT_MAX_SNAP_M
    ) -> None:
        self.network = network
        self.model = Model.free_flow(network) if model is None else model.aligned(network)
        self.live_filter = LiveFilter(self.model)
        self.max_snap_m = max_snap_m
        self._streets = Streets(network)

    @cached_property
    def snapper(self) -> Snapper:
        return Snapper(self.network)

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
        """The node of that id, or the nearest point on a segment."""
        if isinstance(place, str):
            if place not in self.network.node_index:
                raise InputError(f"the network has no node {place!r}")
            return self.network.node_index[place]
        if isinstance(place, LatLon):
            place = tuple(self.network.frame.to_xy(place.lat, place.lon))
        return self.snapper.nearest(place, self.max_snap_m)

    def route(self, start: End, goal: End, query: Query) -> Route:
        """The best route, or at the time limit the best so far with a true bound."""
        method, fitted, adjustment = self._prepare(query)
        solver = solver_named(query.solver, method, fitted, self.model.scenarios)
        limit_s = DEFAULT_TIME_LIMIT_S if query.time_limit_s is None else query.time_limit_s
        deadline_s = clock_s() + limit_s
        searched = None if isinstance(method, FreeFlow) else adjustment
        arcs = self._streets.between(start, goal, query, searched, fitted.centre_s)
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
            _standing=standing,
        )

    def along(self, legs: Sequence[Leg], query: Query) -> Route:
        """Given legs as a route, valued as the search would value them. Nothing is proven about it."""
        for place, leg in enumerate(legs):
            leaving = place == 0 and 0 < leg.start < 1 and leg.end in (0, 1)
            if not self._streets.is_open(leg, query, leaving=leaving):
                raise NoRoute(f'segment "{self.network.segment_ids[leg.segment]}" is closed')
        method, fitted, adjustment = self._prepare(query)
        columns, places = np.unique(
            np.array([leg.segment for leg in legs], dtype=np.int32), return_inverse=True
        )
        weights = np.zeros(len(columns))
        np.add.at(weights, places, [leg.share for leg in legs])
        value_s = sum(leg.share * query.extra_s.get((leg.segment, leg.forward), 0.0) for leg in legs)
        if adjustment is not None and not isinstance(method, FreeFlow):
            value_s += float(weights @ adjustment.shift_s[columns])
            weights *= adjustment.scale[columns]
        value_s += worst_case_s(fitted, columns[weights > 0], weights[weights > 0])
        return Route(
            method=method,
            objective_s=float(value_s),
            lower_bound_s=0.0,
            optimal=False,
            legs=tuple(legs),
            _network=self.network,
            _model=self.model,
            _adjustment=adjustment,
        )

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
