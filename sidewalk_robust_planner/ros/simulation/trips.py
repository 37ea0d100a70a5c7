"""What `sim_robot` and `path_follower` share: a route for each goal, and standing when the guard says so."""

import math
import time
from collections.abc import Callable

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Bool

from sidewalk_robust_planner.crowd.live.course import legs_of
from sidewalk_robust_planner.crowd.live.driver import STUCK_S
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.msg import NextCrossing, Place, Route
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.ros.diagnostics import Diagnostics, Level
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.qos import LATCHED, SENSOR
from sidewalk_robust_planner.srv import PlanRoute

ASK_AGAIN_S = 20.0
"""In wall time. A request is lost if the planner restarts."""
GUARD_SILENT_S = 5.0
"""In wall time. As in twist_mux, a lock that has fallen silent holds."""
_STATES: dict[str, tuple[Level, str]] = {
    "waiting": ("ok", "waiting at a signal"),
    "held": ("ok", "held by crossing_guard"),
    "stuck": ("error", f"gave up after {STUCK_S:g} s without progress"),
    "fallen": ("error", "the robot has dropped off the kerb"),
}


class Trips:
    """Asks the planner for a route to each pose on `goal_pose`, and publishes it on `active_route`.

    `halt` stops the robot and gives its pose, or None until it is known to stand. The route departs at that
    pose's stamp, where 0 pools all hours. `drive` is then given the legs.
    """

    def __init__(
        self,
        node: Node,
        parameters: Parameters,
        diagnostics: Diagnostics,
        network: Network,
        halt: Callable[[], PoseStamped | None],
        drive: Callable[[list[Leg]], None],
    ) -> None:
        planner = parameters.declare("planner", "global_planner", "The node whose ~/plan_route is asked")
        parameters.declare("method", "", "The routing method; empty is the planner's", changeable=True)
        self._settings, self._diagnostics, self._network = parameters, diagnostics, network
        self._halt, self._drive = halt, drive
        self._goal: PoseStamped | None = None
        self._asked: Future | None = None
        self._due_at, self._arrivals = math.inf, 0
        self._planner = node.create_client(PlanRoute, f"{planner}/plan_route")
        self._active = node.create_publisher(Route, "active_route", LATCHED)
        node.create_subscription(PoseStamped, "goal_pose", self._on_goal, 10)
        node.create_timer(0.2, self._ask, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.report("ok", "idle")

    def report(self, level: Level, message: str) -> None:
        """Set the status `trip`."""
        self._diagnostics.report("trip", level, message, arrivals=self._arrivals)

    def report_state(self, state: str) -> None:
        """Report a driver's new state."""
        self._arrivals += state == "arrived"
        self.report(*_STATES.get(state, ("ok", state)))

    def replan(self) -> None:
        """The robot stops until it has a new route to its goal, which starts where it stands."""
        self._halt()
        self._due_at = -math.inf
        self.report("ok", "planning")
        self._ask()

    def _on_goal(self, goal: PoseStamped) -> None:
        self._goal = goal
        self.replan()

    def _ask(self) -> None:
        if time.monotonic() < self._due_at:
            return
        if self._asked is not None:
            self._planner.remove_pending_request(self._asked)
            self._asked = None
        if (start := self._halt()) is None:
            self.report("ok", "waiting for the robot to stand at a known pose")
        elif not self._planner.service_is_ready():
            self.report("warn", f"waiting for {self._planner.service_name}")
        else:
            request = PlanRoute.Request(method=self._settings["method"], depart=start.header.stamp)
            request.start = Place(kind=Place.POSE, pose=start)
            request.goal = Place(kind=Place.POSE, pose=self._goal)
            self._asked, self._due_at = self._planner.call_async(request), time.monotonic() + ASK_AGAIN_S
            self._asked.add_done_callback(self._on_answer)

    def _on_answer(self, asked: Future) -> None:
        if self._asked is None or asked is not self._asked:
            return
        self._asked = None
        answer = asked.result()
        if answer.error_code == PlanRoute.Response.NOT_READY:
            self._due_at = -math.inf
            self.report("warn", "waiting for the planner to become active")
            return
        self._due_at = math.inf
        try:
            if answer.error_code:
                raise InputError(answer.error_msg)
            legs = self._legs(answer.route)
        except InputError as error:
            self.report("error", f"no route to the goal: {error}")
            return
        self._active.publish(answer.route)
        self._drive(legs)

    def _legs(self, route: Route) -> list[Leg]:
        if not route.segments:
            return []
        if not (poses := route.path.poses):
            raise InputError("the route has no path: give the planner the robot's network")
        ends = [np.array([each.pose.position.x, each.pose.position.y]) for each in (poses[0], poses[-1])]
        return legs_of(self._network, route.segments, route.shares, *ends)


class Hold:
    """Listens to `crossing_guard`, if there is one. `driven_m` says how far along its route the robot is."""

    def __init__(self, node: Node, driven_m: Callable[[], float]) -> None:
        self._driven_m = driven_m
        self._held, self._heard_at, self._kerb_m = False, math.inf, math.inf
        node.create_subscription(Bool, "crossing_hold", self._on_hold, SENSOR)
        node.create_subscription(NextCrossing, "next_crossing", self._on_crossing, SENSOR)

    def free_m(self) -> float:
        """How much further the robot may go. Braking for the kerb in good time allows for a late hold."""
        if self._held or time.monotonic() > self._heard_at + GUARD_SILENT_S:
            return 0.0
        return max(self._kerb_m - self._driven_m(), 0.0)

    def new_route(self) -> None:
        self._kerb_m = math.inf

    def _on_hold(self, hold: Bool) -> None:
        self._held, self._heard_at = hold.data, time.monotonic()

    def _on_crossing(self, crossing: NextCrossing) -> None:
        self._kerb_m = (
            self._driven_m() + crossing.distance_m if crossing.holds and crossing.distance_m else math.inf
        )
