"""What every interface of `global_planner` shares: the district, the closures, the pose and the requests."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import fields

from nav_msgs.msg import Path
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_msgs.msg import Header

from sidewalk_robust_planner import msg
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.ros.conversions import now_s, seconds_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.planner.error_codes import NotReady
from sidewalk_robust_planner.ros.planner.network_markers import NetworkMarkers
from sidewalk_robust_planner.ros.planner.path_wire import serialised
from sidewalk_robust_planner.ros.planner.reloader import Reloader
from sidewalk_robust_planner.ros.planner.request import Answer, Request, Where
from sidewalk_robust_planner.ros.planner.sending import Sender
from sidewalk_robust_planner.ros.planner.snapshot import Snapshot
from sidewalk_robust_planner.ros.planner.workers import Workers
from sidewalk_robust_planner.ros.poses import MapPose, PoseSource
from sidewalk_robust_planner.ros.qos import LATCHED, RELIABLE
from sidewalk_robust_planner.routing.closures import Closures, Restrictions
from sidewalk_robust_planner.routing.hysteresis import Hysteresis, RecentRoutes
from sidewalk_robust_planner.routing.route import Route
from sidewalk_robust_planner.routing.router import Query

LONGEST_SEARCH_S = 60.0


class Planning:
    """Used only from the executor's thread, so none of this needs a lock."""

    def __init__(self, node: Node, parameters: Parameters, diagnostics: Diagnostics) -> None:
        self.node, self.parameters, self.diagnostics = node, parameters, diagnostics
        self.why_not_ready = "it is not configured"
        self.revision = 0
        """Goes up when a new model or a live time may have changed the best route."""
        self.closures = Closures()
        self.poses = PoseSource(node, parameters, diagnostics)
        self.reloader = Reloader(node, parameters, diagnostics, self._district_changed)
        self.markers = NetworkMarkers(node, self.poses.map_frame)
        # Several threads, so that one long search does not hold up the short ones.
        self.workers = Workers(node, threads=3)
        self.sender = Sender(node)
        self.group = ReentrantCallbackGroup()
        self._recent = RecentRoutes()
        self._live_times = 0
        self._route_publisher = node.create_publisher(msg.Route, "route", LATCHED)
        self._active_publisher = node.create_publisher(msg.Route, "active_route", LATCHED)
        self._plan_publisher = node.create_publisher(Path, "plan", 1)
        node.create_subscription(msg.SegmentTime, "segment_times", self._observe, RELIABLE)
        diagnostics.watch(self.show_closures)

    def require_active(self) -> Snapshot:
        """The district to answer from."""
        if self.why_not_ready or self.reloader.snapshot is None:
            raise NotReady(f"the planner is not active: {self.why_not_ready}")
        return self.reloader.snapshot

    def restrictions(self) -> Restrictions:
        return self.closures.at(self.require_active().network, now_s(self.node))

    async def plan(
        self,
        start: Where | None,
        goals: Sequence[Where],
        *,
        method: str = "",
        depart_s: float | None = None,
        time_limit_s: float = 0.0,
        door_to_door: bool = False,
        last: Route | None = None,
        afresh: bool = False,
        drives: bool = True,
    ) -> Answer:
        """Plan from `start`, or from the robot, and publish the route. `afresh` ignores earlier routes."""
        snapshot, restrictions, at_s = self.require_active(), self.restrictions(), now_s(self.node)
        if not 0 <= time_limit_s <= LONGEST_SEARCH_S:
            raise InputError(f"time_limit_s must be from 0 to {LONGEST_SEARCH_S:g}, not {time_limit_s}")
        query = Query(
            method=snapshot.method(method or self.parameters["method"]),
            time_limit_s=time_limit_s or self.parameters["time_limit_s"],
            depart_s=depart_s,
            now_s=at_s,
            fit_slow=False,
        )
        # Who asks from a given pose after opening a segment wants to see the difference, however small.
        asker = "robot" if start is None else self.closures.revision
        keys: list[Hashable] = [
            (snapshot.network, asker, query.method, goal.xy if isinstance(goal, MapPose) else goal)
            for goal in goals
        ]
        trip = Request(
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
            header=Header(frame_id=self.poses.map_frame, stamp=self.node.get_clock().now().to_msg()),
            spacing_m=self.parameters["path_spacing_m"],
            door_to_door=door_to_door,
        )
        answer = await self.workers.run(trip.answer)
        for key, route in zip(keys, answer.routes, strict=True):
            self._recent.put(key, route, at_s)
        self._route_publisher.publish(answer.serialised_message)
        if drives and start is None:
            self._active_publisher.publish(answer.serialised_drive)
        if self._plan_publisher.get_subscription_count():
            self._plan_publisher.publish(await self.workers.run(serialised, answer.path))
        return answer

    def show_closures(self) -> None:
        if snapshot := self.reloader.snapshot:
            closed = self.closures.at(snapshot.network, now_s(self.node))
            segments = closed.segments | {leg.segment for leg in closed.stretches}
            self.markers.show(snapshot.network, snapshot.markers, segments)

    def close(self) -> None:
        self.workers.close()
        self.sender.close()
        self.reloader.close()

    def _district_changed(self, before: Snapshot | None) -> None:
        snapshot = self.reloader.snapshot
        self.revision += 1
        self.poses.network = snapshot.network if snapshot else None
        if before is None or before.network is not self.poses.network:
            self.closures.forget_stretches()
            self._recent = RecentRoutes()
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
