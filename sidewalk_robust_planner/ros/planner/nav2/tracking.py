"""The action `compute_and_track_route`."""

import time
from typing import Any

from nav2_msgs.action import ComputeAndTrackRoute
from rclpy.clock import Clock, ClockType
from rclpy.task import Future

from sidewalk_robust_planner.network.formats.nav2_graph import Nav2Edge
from sidewalk_robust_planner.ros.conversions import duration_of
from sidewalk_robust_planner.ros.planner.error_codes import StartOffMap, UnknownId
from sidewalk_robust_planner.ros.planner.nav2.action_server import GoalHandle
from sidewalk_robust_planner.ros.planner.nav2.actions import Preempted
from sidewalk_robust_planner.ros.planner.nav2.routes import current_edge, ends_of, nav2_route
from sidewalk_robust_planner.ros.planner.paths import CompactPath
from sidewalk_robust_planner.ros.planner.planning import Planning
from sidewalk_robust_planner.ros.planner.request import Answer, Where
from sidewalk_robust_planner.ros.poses import MapPose
from sidewalk_robust_planner.routing.replanning.tracking import Tracker
from sidewalk_robust_planner.routing.route import Route

PERIOD_S = 0.05
# New times and models arrive all the time, and are acted on no more often than this.
RECONSIDER_S = 1.0


class Tracking:
    """Follows the robot for one goal at a time: a newer goal pre-empts it."""

    def __init__(self, planning: Planning) -> None:
        self.reroute_asked = False
        self._planning = planning
        self._handle: GoalHandle | None = None
        self._on_map_s = 0.0
        self._waiting: list[Future] = []
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = planning.node.create_timer(PERIOD_S, self._wake, clock=steady)

    async def track(self, handle: GoalHandle) -> None:
        self._handle, self.reroute_asked = handle, False
        stopwatch = self._planning.stopwatch
        began_s = self._on_map_s = stopwatch.elapsed_s()
        try:
            start, goal = ends_of(self._planning, handle.request)
            answer: Answer | None = await self._planning.drive(start, [goal], tracked=True)
            while answer is not None:
                answer = await self._follow(handle, answer, goal)
        finally:
            handle.result.execution_duration = duration_of(stopwatch.elapsed_s() - began_s)

    async def _follow(self, handle: GoalHandle, answer: Answer, goal: Where) -> Answer | None:
        """Give feedback along one route, and return the next, or None on arriving or being cancelled."""
        planning, snapshot, route = self._planning, answer.snapshot, answer.routes[0]
        known, considered_s = self._knowledge(), time.monotonic()
        feedback = _Feedback(handle, await planning.workers.run(nav2_route, answer), answer.path)
        if not route.legs:
            feedback.arrive()
            return None
        tracker = await planning.workers.run(Tracker, snapshot.network, route.legs)
        feedback.report(current_edge(snapshot, route.legs))

        while not handle.is_cancel_requested:
            if self._handle is not handle:
                raise Preempted
            if planning.require_active().network is not snapshot.network:
                if not isinstance(goal, MapPose):
                    raise UnknownId("another graph was loaded, in which the goal's id means something else")
                return await planning.drive(None, [goal])
            tracker.follow(planning.poses.current().xy)
            off_route_m, rest = planning.parameters["off_route_m"], tracker.remaining
            on_route = tracker.off_m <= off_route_m
            if on_route and tracker.left_m <= planning.parameters["arrival_m"]:
                feedback.arrive()
                return None
            if self.reroute_asked or tracker.has_left(off_route_m) or planning.restrictions().blocks(rest):
                if other := await self._reroute(goal, route):
                    return other
            elif on_route and known != self._knowledge() and time.monotonic() - considered_s > RECONSIDER_S:
                known, considered_s = self._knowledge(), time.monotonic()
                if other := await self._reroute(goal, route):
                    ahead = other.routes[0].segments
                    if ahead != route.segments[len(route.segments) - len(ahead) :]:
                        return other
            if on_route:
                self._on_map_s = planning.stopwatch.elapsed_s()
                feedback.report(current_edge(snapshot, rest))
            await self._tick()
        return None

    async def _reroute(self, goal: Where, last: Route) -> Answer | None:
        """None while the robot has been off the map for no longer than a pose may be missing."""
        planning = self._planning
        asked, self.reroute_asked = self.reroute_asked, False
        try:
            answer = await planning.drive(None, [goal], last=last, afresh=asked)
        except StartOffMap:
            if planning.stopwatch.elapsed_s() - self._on_map_s > planning.parameters["max_pose_age_s"]:
                raise
            self.reroute_asked |= asked
            return None
        self._on_map_s = planning.stopwatch.elapsed_s()
        return answer

    def _knowledge(self) -> tuple[int, int]:
        return self._planning.revision, self._planning.closures.revision

    async def _tick(self) -> None:
        if self._timer.is_canceled():
            self._timer.reset()
        self._waiting.append(tick := Future())
        await tick

    def _wake(self) -> None:
        waiting, self._waiting = self._waiting, []
        for tick in waiting:
            tick.set_result(None)
        if not waiting:
            self._timer.cancel()


class _Feedback:
    """What the client is told along one route."""

    def __init__(self, handle: GoalHandle, route: Any, path: CompactPath) -> None:
        self._handle, self._path = handle, path
        self._message = ComputeAndTrackRoute.Feedback(route=route, rerouted=True)

    def report(self, edge: Nav2Edge | None) -> None:
        """Publish for a new route or a new edge."""
        message = self._message
        if message.rerouted or (edge and edge.id != message.current_edge_id):
            if edge:
                message.last_node_id, message.next_node_id = edge.start_id, edge.end_id
                message.current_edge_id = edge.id
            self._handle.publish_feedback(message, self._path)
            message.rerouted = False

    def arrive(self) -> None:
        message, nodes = self._message, self._message.route.nodes
        message.last_node_id = nodes[-1].nodeid if nodes else 0
        message.next_node_id = message.current_edge_id = 0
        self._handle.publish_feedback(message, self._path)
