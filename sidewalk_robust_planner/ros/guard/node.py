"""`crossing_guard`: announces the next crossing, and holds the robot before it until it is cleared."""

import math

import numpy as np
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Bool, Header
from std_srvs.srv import Trigger

from sidewalk_robust_planner import msg
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.ros.conversions import now_s, time_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.poses import MapPose, NoPose, PoseSource
from sidewalk_robust_planner.ros.qos import LATCHED
from sidewalk_robust_planner.ros.running import run
from sidewalk_robust_planner.routing.kerb.guard import HOLD_AT, Guard, GuardParams, Position, Ruling

PERIOD_S = 0.1


class CrossingGuard(Node):
    """Publishes ten times a second, even in a paused simulation, and at once when its ruling changes."""

    def __init__(self) -> None:
        super().__init__("crossing_guard")
        settings, self._diagnostics = Parameters(self), Diagnostics(self)
        settings.declare_network()
        params = GuardParams(
            hold_at=settings.declare("hold_at", "none", "The crossings at which to hold", choices=HOLD_AT),
            stop_short_m=settings.declare(
                "stop_short_m", GuardParams.stop_short_m, "How far before a crossing to stand", limits=(0, 20)
            ),
            braking_mps2=settings.declare(
                "braking_mps2", GuardParams.braking_mps2, "The braking to count on", limits=(0.05, 20)
            ),
        )
        network = settings.load_network()
        self._guard = Guard(network, params)
        self._hold = self.create_publisher(Bool, "crossing_hold", 10)
        self._next = self.create_publisher(msg.NextCrossing, "next_crossing", 10)
        self._said, self._said_s = Ruling(), -math.inf
        self._poses = PoseSource(self, settings, self._diagnostics, network, self._on_pose, backlog=False)
        self.create_subscription(msg.Route, "active_route", self._on_route, LATCHED)
        self.create_service(Trigger, "~/clear", self._on_clear)
        self.create_timer(PERIOD_S, self._update, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _on_route(self, route: msg.Route) -> None:
        frame = route.path.header.frame_id.lstrip("/")
        if frame and frame != self._poses.map_frame:
            self._guard.refuse(f'its frame is "{frame}", not "{self._poses.map_frame}"')
        else:
            path = np.array([(each.pose.position.x, each.pose.position.y) for each in route.path.poses])
            self._guard.follow(path, route.segments, route.shares)
        self._update(regular=False)

    def _on_pose(self, _: MapPose) -> None:
        self._update(regular=False)

    def _on_clear(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        try:
            response.message, response.success = f"cleared to cross {self._guard.clear()}", True
        except InputError as error:
            response.message = str(error)
        self._update(regular=False)
        return response

    def _update(self, *, regular: bool = True) -> None:
        at_s = now_s(self)
        try:
            pose = self._poses.current()
        except NoPose as error:
            ruling = self._guard.rule_blind(str(error), at_s)
        else:
            ruling, at_s = self._guard.rule(Position(pose.xy, pose.at_s, pose.accuracy_m), at_s), pose.at_s
        changed = (bool(ruling.reason), ruling.holds) != (bool(self._said.reason), self._said.holds)
        # A simulation may run much faster than the timer, whose own messages keep the rest at ten a second.
        if regular or changed or abs(at_s - self._said_s) > 3 * PERIOD_S:
            self._publish(ruling, at_s)

    def _publish(self, ruling: Ruling, at_s: float) -> None:
        announcement = msg.NextCrossing(
            header=Header(stamp=time_of(at_s), frame_id=self._poses.map_frame),
            distance_m=ruling.distance_m,
            holds=ruling.holds,
            reason=ruling.reason,
        )
        if passage := ruling.passage:
            announcement.segment, announcement.crosses = passage.segment, next(iter(passage.crosses), "")
            announcement.signal, announcement.button = passage.signal, passage.button
        self._hold.publish(Bool(data=bool(ruling.reason)))
        self._next.publish(announcement)
        began = ruling.fault and not self._said.fault
        self._diagnostics.report("hold", "warn" if ruling.fault else "ok", ruling.reason or "free", log=began)
        self._said, self._said_s = ruling, at_s


def main() -> int:
    return run(CrossingGuard)
