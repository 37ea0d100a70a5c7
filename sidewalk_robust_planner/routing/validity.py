"""Whether a line that was planned earlier, perhaps by another planner, can still be driven."""

from collections.abc import Iterator

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import OffMap
from sidewalk_robust_planner.network.legs import Leg, distances_along
from sidewalk_robust_planner.routing.closures import Restrictions
from sidewalk_robust_planner.routing.router import Router

# Snapping every point would take longer than planning again, so only those that may be at fault are.
_ON_MAP_EVERY_M = 10.0


def invalid_points(router: Router, restrictions: Restrictions, line: Floats, max_snap_m: float) -> list[int]:
    """The points that are off the map, or from which the line drives on along something closed."""
    finite = np.isfinite(line).all(axis=1)
    if not finite.all():
        return np.flatnonzero(~finite).tolist()
    samples = np.unique(distances_along(line) // _ON_MAP_EVERY_M, return_index=True)[1]
    invalid = {
        i for i in (*samples.tolist(), len(line) - 1) if not router.snapper.within(line[i], max_snap_m)
    }
    # A robot inside a closed segment may leave it.
    leaving, last = None, -1
    for step in _steps_near_closures(router, restrictions, line):
        legs = _legs_of(router, line[step], line[step + 1], max_snap_m)
        if step == 0 and legs and 0 < legs[0].start < 1:
            leaving = legs[0].segment
        if step != last + 1:
            leaving = None
        last = step
        closed = restrictions.segments - {leaving}
        if legs and all(leg.segment in closed or restrictions.crosses(leg) for leg in legs):
            invalid.add(step)
    return sorted(invalid)


def _steps_near_closures(router: Router, restrictions: Restrictions, line: Floats) -> Iterator[int]:
    middles = (line[:-1] + line[1:]) / 2
    near = np.zeros(len(middles), dtype=bool)
    for segment in restrictions.segments | {leg.segment for leg in restrictions.stretches}:
        points, width_m = router.network.line(segment), router.network.segments[segment].width_m
        near |= ((middles >= points.min(axis=0) - width_m) & (middles <= points.max(axis=0) + width_m)).all(1)
    return iter(np.flatnonzero(near).tolist())


def _legs_of(router: Router, start: Floats, end: Floats, max_snap_m: float) -> list[Leg]:
    """The legs that one step of a line may stand for: several where segments lie on top of each other."""
    try:
        spots = router.snapper.nearest((start + end) / 2, max_snap_m)
    except OffMap:
        return []
    reach_m = max_snap_m + float(np.hypot(*(end - start)))
    starts, ends = (dict(spot for spot, _ in router.snapper.within(xy, reach_m)) for xy in (start, end))
    legs = [Leg(spot.segment, starts[spot.segment], ends[spot.segment]) for spot in spots]
    return [leg for leg in legs if leg.share and (leg.forward or not router.network.oneway[leg.segment])]
