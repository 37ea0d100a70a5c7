"""What every interface of `global_planner` shares: the snapshot, the closures, the pose and the requests."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import fields

from nav_msgs.msg import Path
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_msgs.msg import Header

from sidewalk_robust_planner import msg
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.legs import Leg, Spot, line_of
from sidewalk_robust_planner.ros.conversions import now_s, seconds_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.planner.error_codes import NotReady
from sidewalk_robust_planner.ros.planner.network_markers import NetworkMarkers
from sidewalk_robust_planner.ros.planner.reloader import Reloader
from sidewalk_robust_planner.ros.planner.request import Answer, Request, Where
from sidewalk_robust_planner.ros.planner.snapshot import Snapshot
from sidewalk_robust_planner.ros.planner.workers import Workers
from sidewalk_robust_planner.ros.poses import MapPose, NoPose, PoseSource
from sidewalk_robust_planner.ros.qos import LATCHED, RELIABLE
from sidewalk_robust_planner.ros.stopwatch import Stopwatch
from sidewalk_robust_planner.routing.replanning.closures import Closures, Restrictions
from sidewalk_robust_planner.routing.replanning.hysteresis import Hysteresis, RecentRoutes
from sidewalk_robust_planner.routing.route import Route
from sidewalk_robust_planner.routing.router import Query

LONGEST_SEARCH_S = 60.0
REAL_DATES_S = 1e9
"""September 2001. An earlier clock is a simulation's that started at zero, or one that was never set."""
AT_ROBOT_M = 1.0
"""A given start this near is the robot's own position, as it was when the client looked it up."""


class Planning:
    """Used only from the executor's thread, so none of this needs a lock."""

    def __init__(self, node: Node, parameters: Parameters, diagnostics: Diagnostics) -> None:
        self.node, self.parameters, self.diagnostics = node, parameters, diagnostics
        self.why_not_ready = "it is not configured"
        self.revision = 0
        """Goes up when a new model or a live time may have changed the best route."""
        self.closures = Closures()
        self.poses = PoseSource(node, parameters, diagnostics)
        self.poses.compare_with_fix()
        self.reloader = Reloader(node, parameters, diagnostics, self._snapshot_changed)
        self.markers = NetworkMarkers(node, self.poses.map_frame)
        # Several threads, so that one long search does not hold up the short ones.
        self.workers = Workers(node, threads=3)
        self.matrix_worker = Workers(node, threads=1)
        self.stopwatch = Stopwatch(node)
        self.group = ReentrantCallbackGroup()
        self._recent = RecentRoutes()
        self._driven: Route | None = None
        self._live_times = self._asked = self._active_number = 0
        self._route_publisher = node.create_publisher(msg.Route, "route", LATCHED)
        self._active_publisher = node.create_publisher(msg.Route, "active_route", LATCHED)
        self._plan_publisher = node.create_publisher(Path, "plan", 1)
        node.create_subscription(msg.SegmentTime, "segment_times", self._observe, RELIABLE)
        diagnostics.watch(self.show_closures)

    def require_active(self) -> Snapshot:
        """The network and model to answer from."""
        if self.why_not_ready or self.reloader.snapshot is None:
            raise NotReady(f"the planner is not active: {self.why_not_ready}")
        return self.reloader.snapshot

    def restrictions(self) -> Restrictions:
        return self.closures.at(self.require_active().network, self.stopwatch.elapsed_s())

    def query(self, method: str = "", depart_s: float | None = None, time_limit_s: float = 0.0) -> Query:
        """A request's settings, with the node's own for those that it leaves empty."""
        if not 0 <= time_limit_s <= LONGEST_SEARCH_S:
            raise InputError(f"time_limit_s must be from 0 to {LONGEST_SEARCH_S:g}, not {time_limit_s}")
        return Query(
            method=self.require_active().method(method or self.parameters["method"]),
            time_limit_s=time_limit_s or self.parameters["time_limit_s"],
            depart_s=depart_s,
            now_s=now_s(self.node),
            fit_slow=False,
        )

    async def plan(self, start: Where | None, goal: Where, query: Query) -> Answer:
        """Answer a question, from `start` or from the robot. Nobody need drive the route."""
        return await self._answer(start, [goal], query, asker="question", lead_in=False)

    async def drive(
        self,
        start: Where | None,
        goals: Sequence[Where],
        *,
        method: str = "",
        lead_in: bool = True,
        to_doors: bool = False,
        tracked: bool = False,
        last: Route | None = None,
        afresh: bool = False,
    ) -> Answer:
        """Plan for a controller. The route is the active one if it starts at the robot, or is `tracked`.

        `afresh` ignores earlier routes, and `last` stands in for them.
        """
        at_s = now_s(self.node)
        query = self.query(method, at_s if self.parameters["depart_now"] and at_s > REAL_DATES_S else None)
        self._asked += 1
        number, at_robot = self._asked, start is None or self._is_at_robot(start)
        lead_in = to_doors or (lead_in and at_robot)
        answer = await self._answer(
            start, goals, query, asker="driver", lead_in=lead_in, to_doors=to_doors, last=last, afresh=afresh
        )
        # A slow search must not take back the answer to a later request.
        if (at_robot or tracked) and number > self._active_number:
            self._active_number = number
            if answer.routes[0].legs and answer.snapshot.network is self.poses.network:
                self._driven = answer.routes[0]
            self._active_publisher.publish(answer.whole_on_the_wire)
        return answer

    def _is_at_robot(self, start: Where) -> bool:
        network = self.require_active().network
        if isinstance(start, MapPose):
            xy = start.xy
        elif isinstance(start, Spot):
            xy = line_of(network, [Leg(start.segment, start.fraction, start.fraction)])[0]
        elif isinstance(start, str) and network.xy is not None:
            xy = network.xy[network.node_index[start]]
        else:
            return False
        try:
            return math.dist(xy, self.poses.current().xy) <= AT_ROBOT_M
        except NoPose:
            return False

    async def _answer(
        self,
        start: Where | None,
        goals: Sequence[Where],
        query: Query,
        *,
        asker: str,
        lead_in: bool,
        to_doors: bool = False,
        last: Route | None = None,
        afresh: bool = False,
    ) -> Answer:
        snapshot, restrictions, at_s = self.require_active(), self.restrictions(), self.stopwatch.elapsed_s()
        # Who asks from a given pose after opening a segment wants to see the difference, however small.
        who = asker if start is None else self.closures.revision
        keys: list[Hashable] = [
            (snapshot.network, who, query.method, goal.xy if isinstance(goal, MapPose) else goal)
            for goal in goals
        ]
        request = Request(
            snapshot=snapshot,
            restrictions=restrictions,
            hysteresis=Hysteresis(
                **{field.name: self.parameters[field.name] for field in fields(Hysteresis)}
            ),
            query=query,
            start=self.poses.current() if start is None else start,
            from_robot=start is None,
            goals=goals,
            last_routes=[None if afresh else last or self._recent.get(key, at_s) for key in keys],
            driven=self._driven,
            header=Header(frame_id=self.poses.map_frame, stamp=self.node.get_clock().now().to_msg()),
            spacing_m=self.parameters["path_spacing_m"],
            lead_in=lead_in,
            to_doors=to_doors,
        )
        answer = await self.workers.run(request.answer)
        for key, route in zip(keys, answer.routes, strict=True):
            self._recent.put(key, route, at_s)
        self._route_publisher.publish(answer.first_on_the_wire)
        if self._plan_publisher.get_subscription_count():
            self._plan_publisher.publish(answer.path.serialised())
        return answer

    def show_closures(self) -> None:
        if snapshot := self.reloader.snapshot:
            closed = self.closures.at(snapshot.network, self.stopwatch.elapsed_s())
            segments = closed.segments | {leg.segment for leg in closed.stretches}
            self.markers.show(snapshot.network, snapshot.markers, segments)

    def close(self) -> None:
        self.workers.close()
        self.matrix_worker.close()
        self.reloader.close()

    def _snapshot_changed(self, before: Snapshot | None) -> None:
        snapshot = self.reloader.snapshot
        self.revision += 1
        self.poses.network = snapshot.network if snapshot else None
        if before is None or before.network is not self.poses.network:
            self.closures.forget_stretches()
            self._recent, self._driven = RecentRoutes(), None
        self.show_closures()

    def _observe(self, time: msg.SegmentTime) -> None:
        if self.reloader.snapshot is None:
            return
        try:
            if not 0 <= time.seconds < math.inf:
                raise InputError(f"{time.seconds} on {time.segment!r} is not a number of seconds")
            self.reloader.observe(time.segment, time.seconds, seconds_of(time.entered) or now_s(self.node))
        except InputError as error:
            self.diagnostics.report("live times", "warn", f"ignored a time: {error}", taken=self._live_times)
        else:
            self.revision += 1
            self._live_times += 1
            self.diagnostics.report("live times", "ok", "arriving", taken=self._live_times)
