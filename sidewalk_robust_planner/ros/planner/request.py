"""One request's search and messages. It runs on a worker's thread, and so touches nothing of the node."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, TypeAlias

from std_msgs.msg import Header

from sidewalk_robust_planner import msg
from sidewalk_robust_planner.errors import OffMap
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.legs import Leg, Spot
from sidewalk_robust_planner.network.trip_ends import Snap, SnapOptions
from sidewalk_robust_planner.ros.planner.error_codes import StartOffMap
from sidewalk_robust_planner.ros.planner.paths import CompactPath, route_message, with_path
from sidewalk_robust_planner.ros.planner.snapshot import Snapshot
from sidewalk_robust_planner.ros.poses import MapPose
from sidewalk_robust_planner.routing.places import End, end_of
from sidewalk_robust_planner.routing.query import Query
from sidewalk_robust_planner.routing.replanning.closures import Restrictions
from sidewalk_robust_planner.routing.replanning.doors import Doors, Point
from sidewalk_robust_planner.routing.replanning.hysteresis import Hysteresis
from sidewalk_robust_planner.routing.replanning.resampling import resampled
from sidewalk_robust_planner.routing.route import Route

Where: TypeAlias = str | LatLon | MapPose | Spot


class Answer(NamedTuple):
    """`routes` has one for each goal, and `path` runs through them all. `message` lacks its path."""

    snapshot: Snapshot
    routes: list[Route]
    message: msg.Route
    path: CompactPath
    first_on_the_wire: bytes
    whole_on_the_wire: bytes


@dataclass(frozen=True, kw_only=True)
class Request:
    snapshot: Snapshot
    restrictions: Restrictions
    hysteresis: Hysteresis
    query: Query
    start: Where
    from_robot: bool
    goals: Sequence[Where]
    last_routes: Sequence[Route | None]
    driven: Route | None
    """The route that the robot was last given, to any goal. It says on which level the robot is."""
    header: Header
    spacing_m: float
    lead_in: bool
    """Whether the path begins at a start pose beside the network."""
    to_doors: bool
    """Whether it leaves the network to reach each goal pose."""

    def answer(self) -> Answer:
        start, goals = self._snapped()
        first, line = self._first_route(start, goals[0])
        routes, lines = [first], [line + self._door(self.goals[0])]
        for place in range(1, len(goals)):
            ends = self._end(goals[place - 1], place - 1), self._end(goals[place], place)
            routes.append(self._route(self.goals[place - 1], *ends, self.last_routes[place]))
            lines.append(routes[-1].geometry + self._door(self.goals[place]))
        message, path = route_message(first, self.header), self._path(lines[0], self.goals[0])
        wire = whole = path.serialised(partial(with_path, message))
        if len(routes) > 1:
            path = self._path([point for line in lines for point in line], self.goals[-1])
            whole = path.serialised(partial(with_path, route_message(self._joined(routes), self.header)))
        return Answer(self.snapshot, routes, message, path, wire, whole)

    @cached_property
    def _doors(self) -> Doors:
        return Doors(network=self.snapshot.network, off_route_m=self.hysteresis.off_route_m)

    @cached_property
    def _known_spot(self) -> Spot | None:
        if self.from_robot and isinstance(self.start, MapPose):
            return self._doors.spot_on(self.driven, self.start.xy)
        return None

    @cached_property
    def _layer(self) -> int:
        return self._doors.layer_of(self._known_spot) if self._known_spot else 0

    def _snapped(self) -> tuple[int | Snap | None, list[int | Snap]]:
        """The start's point on the network, and each goal's. A robot at the door needs none."""
        places, off_map = self.snapshot.router.places, None
        try:
            options = [self._options(self.start, "the start", arriving=False)]
        except OffMap as error:
            options, off_map = [], StartOffMap(str(error))
        try:
            options += [self._options(goal, "the goal", arriving=True) for goal in self.goals]
        except OffMap:
            if off_map is None:
                raise
            raise off_map from None
        free = iter(places.joined(*(each for each in options if not isinstance(each, Snap))))
        points = [each if isinstance(each, Snap) else next(free) for each in options]
        start, goals = (None, points) if off_map else (points[0], points[1:])
        # A robot may overshoot a door that is nearly `max_snap_m` from the network.
        if off_map and not self._goes_straight(None, goals[0]):
            raise off_map
        if (
            self._known_spot
            and isinstance(start, Snap)
            and self._doors.layer_of(start.spots[0]) != self._layer
        ):
            start = start._replace(spots=(self._known_spot,))
        for goal in goals if self.to_doors else ():
            if isinstance(goal, Snap) and goal.obstruction and goal.obstruction.unsafe:
                way = f"the straight way of {goal.gap_m:.1f} m from the sidewalk {goal.obstruction.reason}"
                raise OffMap(f"the goal cannot be reached: {way}")
        return start, goals

    def _options(self, place: Where, name: str, *, arriving: bool) -> int | SnapOptions | Snap:
        if isinstance(place, Spot):
            return Snap((place,), 0.0, None, 0.0)
        router = self.snapshot.router
        if not isinstance(place, MapPose):
            return router.places.options(place, name, arriving=arriving)
        options = router.places.options(place.xy, name, arriving=arriving)
        if self._layer and not arriving:
            return router.places.trip_ends.options(
                place.xy, router.max_snap_m, arriving=False, layer=self._layer
            )
        return options

    def _goes_straight(self, start: int | Snap | None, goal: int | Snap) -> bool:
        robot, door = self.start, self.goals[0]
        if not (self.to_doors and isinstance(robot, MapPose) and isinstance(door, MapPose)):
            return False
        assert not isinstance(start, int)
        assert not isinstance(goal, int)
        return self._doors.goes_straight(robot.xy, start, door.xy, goal, self.last_routes[0])

    def _first_route(self, start: int | Snap | None, goal: int | Snap) -> tuple[Route, list[Point]]:
        """The route to the first goal, and its line from the start."""
        robot, end = self.start, self._end(goal, 0)
        if start is None or self._goes_straight(start, goal):
            assert isinstance(robot, MapPose)
            return self.snapshot.router.route(end, end, self.query), [robot.xy]
        route = self._route(robot, end_of(start), end, self.last_routes[0])
        if not (self.lead_in and isinstance(robot, MapPose) and isinstance(start, Snap)):
            return route, route.geometry
        if self._doors.in_lead_in(robot.xy, route, start, self._layer):
            # The route that replanning kept may be behind a fence, where another is not.
            route = self._route(robot, end_of(start), end, None)
            if blocked := self._doors.in_lead_in(robot.xy, route, start, self._layer):
                raise StartOffMap(f"the start is off the map: the way to the sidewalk {blocked.reason}")
        return route, [robot.xy] * self._doors.needs_lead_in(robot.xy, route) + route.geometry

    def _end(self, goal: int | Snap, place: int) -> End:
        """A via pose is left at the point where it was reached."""
        end = end_of(goal)
        return end[:1] if isinstance(end, tuple) and place < len(self.goals) - 1 else end

    def _route(self, place: Where, start: End, goal: End, last: Route | None) -> Route:
        router = self.snapshot.router
        if last is None or not isinstance(place, MapPose):
            return self.restrictions.route(router, start, goal, self.query)
        xy, yaw = (place.xy, place.yaw) if self.from_robot and place is self.start else (None, None)
        return self.hysteresis.replan(
            router, self.restrictions, start, goal, self.query, last=last, xy=xy, yaw=yaw
        )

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

    def _door(self, goal: Where) -> list[Point]:
        return [goal.xy] if self.to_doors and isinstance(goal, MapPose) else []

    def _path(self, line: list[Point], goal: Where) -> CompactPath:
        last_yaw = goal.yaw if isinstance(goal, MapPose) else None
        return CompactPath(self.header, resampled(line, self.spacing_m, last_yaw))
