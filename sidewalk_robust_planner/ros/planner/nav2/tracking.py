"""The action `compute_and_track_route`."""

import time

from nav2_msgs.action import ComputeAndTrackRoute
from rclpy.action.server import ServerGoalHandle
from rclpy.clock import Clock, ClockType
from rclpy.task import Future

from sidewalk_robust_planner.network.formats.nav2_graph import Nav2Edge
from sidewalk_robust_planner.ros.conversions import duration_of, now_s
from sidewalk_robust_planner.ros.planner.error_codes import UnknownId
from sidewalk_robust_planner.ros.planner.nav2.actions import Preempted
from sidewalk_robust_planner.ros.planner.nav2.routes import current_edge, ends_of, nav2_route
from sidewalk_robust_planner.ros.planner.planning import Planning
from sidewalk_robust_planner.ros.planner.request import Answer, Where
from sidewalk_robust_planner.ros.poses import MapPose
from sidewalk_robust_planner.routing.tracking import Tracker

PERIOD_S = 0.05
# New times and models arrive all the time, and are acted on no more often than this.
RECONSIDER_S = 1.0


class Tracking:
    """Follows the robot for one goal at a time: a newer goal pre-empts it."""

    def __init__(self, planning: Planning) -> None:
        self.reroute_asked = False
        self._planning = planning
        self._handle: ServerGoalHandle | None = None
        self._waiting: list[Future] = []
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = planning.node.create_timer(PERIOD_S, self._wake, clock=steady)

    async def track(self, handle: ServerGoalHandle, result: ComputeAndTrackRoute.Result) -> None:
        self._handle, self.reroute_asked = handle, False
        began_s = now_s(self._planning.node)
        try:
            start, goal = ends_of(self._planning, handle.request)
            answer: Answer | None = await self._planning.plan(start, [goal])
            while answer is not None:
                answer = await self._follow(handle, answer, goal)
        finally:
            result.execution_duration = duration_of(now_s(self._planning.node) - began_s)

    async def _follow(self, handle: ServerGoalHandle, answer: Answer, goal: Where) -> Answer | None:
        """Give feedback along one route, and return the next, or None on arriving or being cancelled."""
        planning, snapshot, route = self._planning, answer.snapshot, answer.routes[0]
        known, considered_s = self._knowledge(), time.monotonic()
        message = await planning.workers.run(nav2_route, answer)
        feedback = ComputeAndTrackRoute.Feedback(route=message, path=answer.path, rerouted=True)
        if not route.legs:
            _arrive(handle, feedback)
            return None
        tracker = await planning.workers.run(Tracker, snapshot.network, route.legs)
        _report(handle, feedback, current_edge(snapshot, route.legs))

        while not handle.is_cancel_requested:
            if self._handle is not handle:
                raise Preempted
            if planning.require_active().network is not snapshot.network:
                if not isinstance(goal, MapPose):
                    raise UnknownId("another graph was loaded, in which the goal's id means something else")
                return await planning.plan(None, [goal])
            tracker.follow(planning.poses.current().xy)
            off_route_m, rest = planning.parameters["off_route_m"], tracker.remaining
            on_route = tracker.off_m <= off_route_m
            if on_route and tracker.left_m <= planning.parameters["arrival_m"]:
                _arrive(handle, feedback)
                return None
            asked, self.reroute_asked = self.reroute_asked, False
            if asked or tracker.has_left(off_route_m) or planning.restrictions().blocks(rest):
                return await planning.plan(None, [goal], last=route, afresh=asked)
            if on_route and known != self._knowledge() and time.monotonic() - considered_s > RECONSIDER_S:
                known, considered_s = self._knowledge(), time.monotonic()
                other = await planning.plan(None, [goal], last=route)
                ahead = other.routes[0].segments
                if ahead != route.segments[len(route.segments) - len(ahead) :]:
                    return other
            if on_route:
                _report(handle, feedback, current_edge(snapshot, rest))
            await self._tick()
        return None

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


def _report(handle: ServerGoalHandle, feedback: ComputeAndTrackRoute.Feedback, edge: Nav2Edge | None) -> None:
    """Publish feedback for a new route or a new edge."""
    if feedback.rerouted or (edge and edge.id != feedback.current_edge_id):
        if edge:
            feedback.last_node_id, feedback.next_node_id = edge.start_id, edge.end_id
            feedback.current_edge_id = edge.id
        handle.publish_feedback(feedback)
        feedback.rerouted = False


def _arrive(handle: ServerGoalHandle, feedback: ComputeAndTrackRoute.Feedback) -> None:
    nodes = feedback.route.nodes
    feedback.last_node_id = nodes[-1].nodeid if nodes else 0
    feedback.next_node_id = feedback.current_edge_id = 0
    handle.publish_feedback(feedback)
