"""Whether a line that was planned earlier, perhaps by another planner, can still be driven."""

from collections.abc import Iterator

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import OffMap
from sidewalk_robust_planner.network.legs import Leg, Spot, distances_along
from sidewalk_robust_planner.routing.replanning.closures import Restrictions
from sidewalk_robust_planner.routing.router import Router

# Snapping every point would take longer than planning again, so only those that may be at fault are.
_ON_MAP_EVERY_M = 10.0
# The share of a segment that rounding gives a step to a door.
_SIDEWAYS = 1e-9


def points_passed(line: Floats, xy: tuple[float, float], off_route_m: float) -> int:
    """How many points are behind a robot at `xy`.

    Where the line passes the robot twice, the nearer pass need not be the present one. The first is taken,
    since a needless replan costs less than a closure overlooked.
    """
    distances_m = np.nan_to_num(np.hypot(*(line - xy).T), nan=np.inf)
    near = distances_m <= distances_m.min() + off_route_m
    return int(np.argmax(near & (distances_m < np.append(distances_m[1:], np.inf))))


def invalid_points(router: Router, restrictions: Restrictions, line: Floats, max_snap_m: float) -> list[int]:
    """The points that are off the map, or from which the line drives on along something closed."""
    finite = np.isfinite(line).all(axis=1)
    if not finite.all():
        return np.flatnonzero(~finite).tolist()
    samples = np.unique(distances_along(line) // _ON_MAP_EVERY_M, return_index=True)[1]
    invalid = {
        i for i in (*samples.tolist(), len(line) - 1) if not router.snapper.within(line[i], max_snap_m)
    }
    # A robot inside a closed segment, or beside it, may leave it, but not enter it again.
    leaving = {spot.segment for spot in _nearest(router, line[0], max_snap_m) if 0 < spot.fraction < 1}
    last = None
    for step in _steps_near_closures(router, restrictions, line):
        legs = _legs_of(router, line[step], line[step + 1], max_snap_m)
        if last is not None and step != last + 1:
            leaving = set()
        last = step
        closed = restrictions.segments - leaving
        if legs and all(leg.segment in closed or restrictions.crosses(leg) for leg in legs):
            invalid.add(step)
        if legs and not any(leg.segment in leaving for leg in legs):
            leaving = set()
    return sorted(invalid)


def _steps_near_closures(router: Router, restrictions: Restrictions, line: Floats) -> Iterator[int]:
    middles = (line[:-1] + line[1:]) / 2
    near = np.zeros(len(middles), dtype=bool)
    for segment in restrictions.segments | {leg.segment for leg in restrictions.stretches}:
        points, width_m = router.network.line(segment), router.network.segments[segment].width_m
        near |= ((middles >= points.min(axis=0) - width_m) & (middles <= points.max(axis=0) + width_m)).all(1)
    return iter(np.flatnonzero(near).tolist())


def _nearest(router: Router, xy: Floats, max_snap_m: float) -> tuple[Spot, ...]:
    try:
        return router.snapper.nearest(xy, max_snap_m)
    except OffMap:
        return ()


def _legs_of(router: Router, start: Floats, end: Floats, max_snap_m: float) -> list[Leg]:
    """The legs that one step of a line may stand for: several where segments lie on top of each other."""
    spots = _nearest(router, (start + end) / 2, max_snap_m)
    reach_m = max_snap_m + float(np.hypot(*(end - start)))
    starts, ends = (dict(spot for spot, _ in router.snapper.within(xy, reach_m)) for xy in (start, end))
    legs = [Leg(spot.segment, starts[spot.segment], ends[spot.segment]) for spot in spots]
    moving = (leg for leg in legs if leg.share > _SIDEWAYS)
    return [leg for leg in moving if leg.forward or not router.network.oneway[leg.segment]]
