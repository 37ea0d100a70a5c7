"""The planner that programs use."""

import time
from collections.abc import Iterable
from datetime import datetime

import numpy as np

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.routing.arcs import End
from sidewalk_robust_planner.routing.query import Query
from sidewalk_robust_planner.routing.route import Route
from sidewalk_robust_planner.routing.router import DEFAULT_MAX_SNAP_M, Router
from sidewalk_robust_planner.uncertainty.method import Method


class Planner:
    """Robust routes on a network. Without a model, every segment takes its free-flow time.

    A latitude and longitude snaps to the nearest point on a segment, `max_snap_m` away at most.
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

    def plan(
        self,
        start: str | LatLon,
        goal: str | LatLon,
        method: Method | str | None = None,
        *,
        time_limit_s: float | None = None,
        depart: datetime | None = None,
        closed: Iterable[str] = (),
        solver: str = "search",
    ) -> Route:
        """The route that is best under `method`, or under the model's default.

        At the time limit, ten seconds unless given, it is the best so far and `optimal` is false.
        `solver="reference"` hands the paper's own program to a MIP solver instead.
        """
        query = Query(
            method=method,
            time_limit_s=time_limit_s,
            depart_s=self._epoch_s(depart),
            closed=frozenset(self._indexes(closed)),
            solver=solver,
        )
        return self._router.route(self._locate(start), self._locate(goal), query)

    def objective_s(
        self,
        route: Route | Iterable[str],
        method: Method | str | None = None,
        *,
        depart: datetime | None = None,
    ) -> float:
        """What a route, or some whole segments, are worth under any method."""
        if isinstance(route, Route):
            segments, shares = self._indexes(route.segments), route.shares
        else:
            segments = self._indexes(route)
            shares = [1.0] * len(segments)
        legs = [Leg(segment, 0.0, share) for segment, share in zip(segments, shares, strict=True)]
        return self._router.along(legs, Query(method=method, depart_s=self._epoch_s(depart))).objective_s

    def observe(self, segment: str, seconds: float, at: datetime | None = None) -> None:
        """Let a fresh measurement move its segment's times, and then fade. `at` is now unless given."""
        at_s = time.time() if at is None else self._network.epoch_s(at)
        self._router.live_filter.observe(self._network.index_of(segment), seconds, at_s)

    def _locate(self, place: str | LatLon) -> End:
        if not isinstance(place, str | LatLon):
            raise InputError(f"a place is a node id, which is a string, or a LatLon, not {place!r}")
        return self._router.locate(place)

    def _indexes(self, segments: Iterable[str]) -> list[int]:
        return [
            self._network.index_of(name) for name in ([segments] if isinstance(segments, str) else segments)
        ]

    def _epoch_s(self, when: datetime | None) -> float | None:
        return None if when is None else self._network.epoch_s(when)
