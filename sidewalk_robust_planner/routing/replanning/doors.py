"""The straight stretches off the network: the lead-in from a robot, and the last stretch to a door."""

import math
from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.last_stretch import LEVEL, Obstruction, obstruction
from sidewalk_robust_planner.network.legs import Leg, Spot, line_of
from sidewalk_robust_planner.network.trip_ends import Snap
from sidewalk_robust_planner.routing.replanning.tracking import Tracker
from sidewalk_robust_planner.routing.route import Route

Point = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class DoorParams:
    lead_in_m: float = 1.0
    """A nearer robot needs no lead-in. Nav2's stock controller sees a path up to 1.5 m away."""
    on_stretch_m: float = 0.5
    """This near the last stretch a robot is on it, even while on a sidewalk. A controller cuts that much."""


_PARAMS = DoorParams()


@dataclass(frozen=True, kw_only=True)
class Doors:
    """Decides for one request. A robot within `off_route_m` of a line may be following it."""

    network: Network
    off_route_m: float

    def spot_on(self, driven: Route | None, xy: Point) -> Spot | None:
        """Where the robot is on the route that it was last given, if it is still there."""
        if driven is None or not driven.legs:
            return None
        tracker = Tracker(self.network, driven.legs)
        tracker.follow(xy)
        if tracker.off_m > self.off_route_m:
            return None
        if rest := tracker.remaining:
            return Spot(rest[0].segment, rest[0].start)
        # Beyond a route's end in the street, the robot may have been driven into a tunnel's mouth.
        end = Spot(driven.legs[-1].segment, driven.legs[-1].end)
        return end if self.layer_of(end) else None

    def layer_of(self, spot: Spot) -> int:
        return self.network.segments[spot.segment].layer

    def goes_straight(
        self, xy: Point, start: Snap | None, door: Point, goal: Snap, last: Route | None
    ) -> bool:
        """Whether the robot is on the last stretch. Sent back to the network from there, it never arrives.

        `start` is its own point on the network, and None if it is too far from there to have one. `last` is
        its last route to this door.
        """
        layer = self.layer_of(goal.spots[0])
        if start is not None and self.layer_of(start.spots[0]) != layer:
            if last is not None and self._rest_is_on(layer, last, xy):
                start = None  # The last stretch passes over that tunnel, or under that bridge.
            elif start.gap_m <= self.network.segments[start.spots[0].segment].width_m:
                return False
        from_network_m = math.inf if start is None else start.gap_m
        within_m = min(max(from_network_m, _PARAMS.on_stretch_m), self.off_route_m)
        for spot in goal.spots:
            if _distance_m(xy, self._point(spot), door) <= within_m:
                blocked = obstruction(self.network, spot.segment, np.array(xy), np.array(door), arriving=True)
                # A line through a building is no worse than the last stretch itself, if that has one too.
                if blocked is None or (not blocked.unsafe and goal.obstruction is not None):
                    return True
        return False

    def needs_lead_in(self, xy: Point, route: Route) -> bool:
        return math.dist(xy, route.geometry[0]) > _PARAMS.lead_in_m

    def in_lead_in(self, xy: Point, route: Route, start: Snap, layer: int) -> Obstruction | None:
        """What makes it unsafe to drive straight to the route, for a robot known to be on `layer`."""
        if not self.needs_lead_in(xy, route):
            return None
        segment = route.legs[0].segment if route.legs else start.spots[0].segment
        on_network = np.array(route.geometry[0])
        blocked = obstruction(self.network, segment, on_network, np.array(xy), arriving=False)
        if blocked and blocked.kind == LEVEL and self.network.segments[segment].layer == layer:
            return None  # The robot is on that bridge or in that tunnel, and its position is off.
        return blocked if blocked and blocked.unsafe else None

    def _rest_is_on(self, layer: int, route: Route, xy: Point) -> bool:
        if not route.legs:
            return True
        tracker = Tracker(self.network, route.legs)
        tracker.follow(xy)
        return all(self.network.segments[leg.segment].layer == layer for leg in tracker.remaining)

    def _point(self, spot: Spot) -> Point:
        x, y = line_of(self.network, [Leg(spot.segment, spot.fraction, spot.fraction)])[0].tolist()
        return x, y


def _distance_m(xy: Point, start: Point, end: Point) -> float:
    """From a point to the straight line between two others."""
    offset, step = complex(*xy) - complex(*start), complex(*end) - complex(*start)
    share = min(max((offset / step).real, 0.0), 1.0) if step else 0.0
    return abs(offset - share * step)
