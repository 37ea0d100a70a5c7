"""Replanning that does not flip between near-equal routes, or turn the robot round for a small gain."""

import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sidewalk_robust_planner.errors import NoRoute
from sidewalk_robust_planner.network.legs import distances_along
from sidewalk_robust_planner.routing.replanning.closures import Restrictions
from sidewalk_robust_planner.routing.replanning.tracking import Tracker
from sidewalk_robust_planner.routing.route import Route
from sidewalk_robust_planner.routing.router import End, Query, Router

# A route sets off toward its point this far ahead, and more than this angle from a heading is turning round.
_AHEAD_M, _TURNING_ROUND = 2.0, math.radians(120)
_EXACT_M = 1e-3


@dataclass(frozen=True, kw_only=True)
class Hysteresis:
    """Another route must gain `switch_gain_s` in the objective, and `turn_round_s` more to turn round."""

    switch_gain_s: float = 5.0
    turn_round_s: float = 10.0
    off_route_m: float = 4.0

    def replan(
        self,
        router: Router,
        restrictions: Restrictions,
        start: End,
        goal: End,
        query: Query,
        *,
        last: Route,
        xy: tuple[float, float] | None = None,
        yaw: float | None = None,
    ) -> Route:
        """The route from `start`, given the `last` route to the same goal.

        A robot at `xy` may be beside the last route, by its GPS error. Without `xy` the start is exact, and
        may be someone else's, so the last route counts only if the start lies on it.
        """
        best = restrictions.route(router, start, goal, query)
        if not (best.legs and last.legs):
            return best
        tracker = Tracker(router.network, last.legs)
        tracker.follow(xy or best.geometry[0])
        rest = tracker.remaining
        if rest and tracker.off_m <= (self.off_route_m if xy else _EXACT_M) and not restrictions.blocks(rest):
            ways, best_ways = ([(leg.segment, leg.forward) for leg in legs] for legs in (rest, best.legs))
            # Before its beginning, the last route lacks the first metres.
            if ways == best_ways or (tracker.along_m == 0 and ways == best_ways[-len(ways) :]):
                return best
            kept = router.along(rest, replace(query, extra_s=restrictions.extra_s))
            margin_s = self.switch_gain_s + self.turn_round_s * _turns_round(best, _heading(kept))
            if kept.objective_s <= best.objective_s + margin_s:
                return _bounded_by(kept, best)
        elif yaw is not None and _turns_round(best, yaw):
            back = frozenset([(best.legs[0].segment, best.legs[0].forward)])
            with suppress(NoRoute):
                onward = restrictions.route(router, start, goal, replace(query, closed_directions=back))
                if onward.objective_s <= best.objective_s + self.turn_round_s:
                    return _bounded_by(onward, best)
        return best


class RecentRoutes:
    """The last route to each of a few goals. Asking again within `KEPT_S` counts as replanning."""

    KEPT_S, MOST = 30.0, 64

    def __init__(self) -> None:
        self._routes: dict[Hashable, tuple[Route, float]] = {}

    def get(self, key: Hashable, now_s: float) -> Route | None:
        route, at_s = self._routes.get(key, (None, math.inf))
        return route if abs(now_s - at_s) <= self.KEPT_S else None

    def put(self, key: Hashable, route: Route, now_s: float) -> None:
        # A route holds its model, so an expired one would keep a replaced model in memory.
        kept = [item for item in self._routes.items() if item[0] != key and self.get(item[0], now_s)]
        self._routes = dict([*kept, (key, (route, now_s))][-self.MOST :])


def _heading(route: Route) -> float:
    line = np.array(route.geometry)
    x, y = (np.interp(_AHEAD_M, distances_along(line), axis) - axis[0] for axis in line.T)
    return math.atan2(y, x)


def _turns_round(route: Route, yaw: float) -> bool:
    return abs(math.remainder(_heading(route) - yaw, math.tau)) > _TURNING_ROUND


def _bounded_by(route: Route, best: Route) -> Route:
    """The route with the bound of the unhindered search, so that it claims no more than is proven."""
    lower_bound_s = min(best.lower_bound_s, route.objective_s)
    return replace(route, lower_bound_s=lower_bound_s, optimal=route.objective_s <= lower_bound_s + 1e-9)
