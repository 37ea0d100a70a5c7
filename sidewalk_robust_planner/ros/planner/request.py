"""One request's search and messages. It runs on a worker's thread, and so touches nothing of the node."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from nav_msgs.msg import Path
from std_msgs.msg import Header

from sidewalk_robust_planner import msg
from sidewalk_robust_planner.errors import OffMap
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.legs import Leg, Spot
from sidewalk_robust_planner.ros.planner.error_codes import StartOffMap
from sidewalk_robust_planner.ros.planner.path_wire import serialised
from sidewalk_robust_planner.ros.planner.paths import path_along, route_message
from sidewalk_robust_planner.ros.planner.snapshot import Snapshot
from sidewalk_robust_planner.ros.poses import MapPose
from sidewalk_robust_planner.routing.closures import Restrictions
from sidewalk_robust_planner.routing.hysteresis import Hysteresis
from sidewalk_robust_planner.routing.route import Route
from sidewalk_robust_planner.routing.router import End, Query

Where: TypeAlias = str | LatLon | MapPose | Spot
# A controller drops a path that begins far from the robot, but one within this distance needs no lead-in.
LEAD_IN_M = 1.0


class Answer(NamedTuple):
    """`routes` has one for each goal. `message` is the first of them, and `path` runs through them all."""

    snapshot: Snapshot
    routes: list[Route]
    message: msg.Route
    serialised_message: bytes
    path: Path
    serialised_drive: bytes


@dataclass(frozen=True, kw_only=True)
class Request:
    """With `door_to_door`, the path leaves the network to reach the poses themselves."""

    snapshot: Snapshot
    restrictions: Restrictions
    hysteresis: Hysteresis
    query: Query
    start: Where
    from_robot: bool
    goals: Sequence[Where]
    last_routes: Sequence[Route | None]
    header: Header
    spacing_m: float
    door_to_door: bool

    def answer(self) -> Answer:
        places = [self.start, *self.goals]
        ends = [self._locate(self.start, "start", StartOffMap)]
        ends += [self._locate(goal, "goal", OffMap) for goal in self.goals]
        routes = list(map(self._route, places, ends, ends[1:], self.last_routes))
        path = self._path(routes, self.goals)
        first = path if len(routes) == 1 else self._path(routes[:1], self.goals[:1])
        message = route_message(routes[0], first)
        wire = whole = serialised(message)
        if len(routes) > 1:
            whole = serialised(route_message(self._joined(routes), path))
        return Answer(self.snapshot, routes, message, wire, path, whole)

    def _joined(self, routes: Sequence[Route]) -> Route:
        """The whole drive. A segment that it passes without turning round is one leg."""
        legs: list[Leg] = []
        for leg in (leg for route in routes for leg in route.legs):
            last = legs[-1] if legs else None
            if last and (last.segment, last.forward, last.end) == (leg.segment, leg.forward, leg.start):
                legs[-1] = last._replace(end=leg.end)
            else:
                legs.append(leg)
        return self.snapshot.router.along(legs, self.query) if legs else routes[0]

    def _locate(self, place: Where, name: str, off_map: type[OffMap]) -> End:
        if isinstance(place, Spot):
            return (place,)
        try:
            return self.snapshot.router.locate(place.xy if isinstance(place, MapPose) else place)
        except OffMap as error:
            raise off_map(f"the {name} is off the map: {error}") from None

    def _route(self, place: Where, start: End, goal: End, last: Route | None) -> Route:
        router = self.snapshot.router
        if last is None or not isinstance(place, MapPose):
            return self.restrictions.route(router, start, goal, self.query)
        xy, yaw = (place.xy, place.yaw) if self.from_robot and place is self.start else (None, None)
        return self.hysteresis.replan(
            router, self.restrictions, start, goal, self.query, last=last, xy=xy, yaw=yaw
        )

    def _path(self, routes: Sequence[Route], goals: Sequence[Where]) -> Path:
        line: list[tuple[float, float]] = []
        for route, goal in zip(routes, goals, strict=True):
            line += route.geometry
            if self.door_to_door and isinstance(goal, MapPose):
                line.append(goal.xy)
        start, last = self.start, goals[-1]
        if self.door_to_door and isinstance(start, MapPose) and math.dist(start.xy, line[0]) > LEAD_IN_M:
            line.insert(0, start.xy)
        return path_along(line, self.header, self.spacing_m, last.yaw if isinstance(last, MapPose) else None)
