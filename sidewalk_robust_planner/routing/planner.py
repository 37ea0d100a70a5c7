"""The planner that programs use."""

import time
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import TypeVar

import numpy as np

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.network.trip_ends import SnapOptions
from sidewalk_robust_planner.routing.matrix import Matrix
from sidewalk_robust_planner.routing.places import DEFAULT_MAX_SNAP_M, end_of, gap_m, warn_of_gap
from sidewalk_robust_planner.routing.query import Query
from sidewalk_robust_planner.routing.route import Route, chained
from sidewalk_robust_planner.routing.router import Router
from sidewalk_robust_planner.uncertainty.method import Method

Item = TypeVar("Item")
_NONE = ()
_HASHABLE = (type(None), str, Method)


class Planner:
    """Robust routes and arrival times on one network. Threads may share a planner.

    A place is a node id, or a `LatLon`, which snaps to a point on a segment, by choice on its own side of the
    road. A datetime without a zone is in the network's. A segment narrower than the model's robot is closed,
    with an `InputWarning`.

    Args:
        network: From `load_network` or `import_map`.
        model: From `fit` or `load_model`. Without one, segments take their free-flow times.
        max_snap_m: How far a `LatLon` may be from a segment.

    Raises:
        InputError: If the model was fitted for another network.
    """

    def __init__(
        self, network: Network, model: Model | None = None, *, max_snap_m: float = DEFAULT_MAX_SNAP_M
    ) -> None:
        if not isinstance(network, Network) or not isinstance(model, Model | None):
            raise InputError("Planner takes a network and a model, from load_network and load_model or fit")
        if not (isinstance(max_snap_m, int | float | np.number) and max_snap_m >= 0):
            raise InputError(f"max_snap_m must be 0 metres or more, not {max_snap_m!r}")
        self._router = Router(network, model, max_snap_m=max_snap_m)
        self._network = network

    def __repr__(self) -> str:
        return f"Planner({self._network!r}, {self._router.model!r})"

    def plan(
        self,
        start: str | LatLon,
        goal: str | LatLon,
        method: Method | str | None = None,
        *,
        via: Iterable[str | LatLon] = _NONE,
        time_limit_s: float | None = None,
        depart: datetime | None = None,
        closed: Iterable[str] = _NONE,
        solver: str = "search",
    ) -> Route:
        """The route with the best worst case. It warns if a place is far from it, or across a road.

        Args:
            start, goal: The places at its ends.
            method: Such as `Budgeted(gamma=2)` or `"budgeted:gamma=2"`. The model's default unless given.
            via: Places to pass, in order, without waiting. The trip is judged, and timed, as a whole.
            time_limit_s: For the search; 10 unless given. Then the route is the best so far, not `optimal`.
            depart: Takes the times of that hour of the week. All hours are pooled unless given.
            closed: Ids of segments to avoid. A route that starts inside one may still leave it.
            solver: `"reference"` hands the paper's own program to a MIP solver instead.

        Raises:
            NoRoute: If no open sidewalk joins the places.
            InputError: For an unknown id or method, or a place beyond `max_snap_m`.
        """
        query = self._query(method, time_limit_s, depart, closed, solver)
        index = self._network.node_index
        if via is _NONE and type(start) is str is type(goal) and start in index and goal in index:
            return self._router.route(index[start], index[goal], query)
        between = {f"via place {k}": place for k, place in enumerate(_listed(via, "via"), 1)}
        stops = {"the start": start, **between, "the goal": goal}
        options = [self._options(place, name, name != "the start") for name, place in stops.items()]
        points = self._router.places.joined(*options)
        ends = list(map(end_of, points))
        route = self._router.route(ends[0], ends[-1], query, ends[1:-1])
        for name, point in zip(stops, points, strict=True):
            warn_of_gap(point, name)
        return replace(route, start_gap_m=gap_m(points[0]), goal_gap_m=gap_m(points[-1]))

    def matrix(
        self,
        origins: Iterable[str | LatLon],
        destinations: Iterable[str | LatLon],
        method: Method | str | None = None,
        *,
        time_limit_s: float | None = None,
        depart: datetime | None = None,
        closed: Iterable[str] = _NONE,
    ) -> Matrix:
        """The arrival times that `plan` gives from each origin to each destination, found on all cores.

        The other arguments, the warnings and the errors are those of `plan`, but a pair without a route is
        infinite. The time limit is each pair's. Messages count the places from 1.
        """
        query = self._query(method, time_limit_s, depart, closed)
        sides: list[list[int | SnapOptions]] = [[], []]
        for side, kind, places in zip(sides, ("origin", "destination"), (origins, destinations), strict=True):
            for number, place in enumerate(_listed(places, f"{kind}s"), 1):
                side.append(self._options(place, f"{kind} {number}", kind == "destination"))
                warn_of_gap(self._router.places.joined(side[-1])[0], f"{kind} {number}")
        return self._router.matrix(sides[0], sides[1], query)

    def along(
        self, segments: Iterable[str], method: Method | str | None = None, *, depart: datetime | None = None
    ) -> Route:
        """Given whole segments as a route, with its arrival times. Nothing is proven: its bound is 0.

        Args:
            segments: Their ids, as driven. Each one's direction follows from its neighbours.
            method, depart: As for `plan`.

        Raises:
            InputError: If an id is unknown, or a segment cannot be driven on from the one before.
            NoRoute: If a segment is narrower than the robot.
        """
        legs = chained(self._network, self._indexes(segments))
        return self._router.along(legs, self._query(method, None, depart, ()))

    def objective_s(
        self,
        route: Route | Iterable[str],
        method: Method | str | None = None,
        *,
        depart: datetime | None = None,
    ) -> float:
        """The score in seconds of a route, or of any whole segments by id, under any method.

        `method` and `depart` are as for `plan`.

        Raises:
            InputError: For an unknown id or method.
        """
        if isinstance(route, Route):
            segments, shares = self._indexes(route.segments), route.shares
        else:
            segments = self._indexes(route)
            shares = [1.0] * len(segments)
        legs = [Leg(segment, 0.0, share) for segment, share in zip(segments, shares, strict=True)]
        return self._router.objective_s(legs, self._query(method, None, depart, ()))

    def observe(self, segment: str, seconds: float, at: datetime | None = None) -> None:
        """Let a fresh measurement move its segment's times, and then fade.

        Args:
            segment: Its id.
            seconds: How long the whole segment took.
            at: When the robot entered it. Now unless given.

        Raises:
            InputError: For an unknown id or an impossible time.
        """
        at_s = time.time() if at is None else self._network.epoch_s(at)
        self._router.live_filter.observe(self._network.index_of(segment), seconds, at_s)

    def _query(
        self,
        method: Method | str | None,
        time_limit_s: float | None,
        depart: datetime | None,
        closed: Iterable[str],
        solver: str = "search",
    ) -> Query:
        if depart is None and closed is _NONE and isinstance(method, _HASHABLE) and time_limit_s is None:
            return _plain_query(method, solver if isinstance(solver, str) else repr(solver))
        return Query(
            method=method,
            time_limit_s=time_limit_s,
            depart_s=None if depart is None else self._network.epoch_s(depart),
            closed=frozenset(self._indexes(closed)),
            solver=solver,
        )

    def _options(self, place: str | LatLon, name: str, arriving: bool) -> int | SnapOptions:
        if not isinstance(place, (str, LatLon)):
            raise InputError(f"a place is a node id, which is a string, or a LatLon, not {place!r}")
        return self._router.places.options(place, name, arriving=arriving)

    def _indexes(self, segments: Iterable[str]) -> list[int]:
        return list(map(self._network.index_of, _listed(segments, "segments")))


@lru_cache(maxsize=64)
def _plain_query(method: Method | str | None, solver: str) -> Query:
    """The same object each time, so that the router can keep what it prepared."""
    return Query(method=method, solver=solver)


def _listed(items: Iterable[Item], name: str) -> list[Item]:
    """One id or position stands for a list of one."""
    try:
        return list([items] if isinstance(items, (str, LatLon)) else items)  # type: ignore[list-item]
    except TypeError:
        raise InputError(f"{name} must be a list, not {items!r}") from None
