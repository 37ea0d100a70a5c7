"""`sim_robot`: asks the planner for a route to each goal, and drives it through the crowd."""

import math

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.live.course import legs_of
from sidewalk_robust_planner.crowd.live.crowd import JUMP_S
from sidewalk_robust_planner.crowd.live.driver import STUCK_S, Driver
from sidewalk_robust_planner.crowd.physics.motion import STEP_S
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.msg import Crowd, Place, Route
from sidewalk_robust_planner.network.connectivity import component_of
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg, line_of
from sidewalk_robust_planner.network.snapping import Snapper
from sidewalk_robust_planner.ros.conversions import now_s, seconds_of, set_pose, time_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics, Level
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.qos import RELIABLE, SENSOR
from sidewalk_robust_planner.ros.running import run
from sidewalk_robust_planner.ros.simulation.crowd_messages import people_in
from sidewalk_robust_planner.ros.simulation.crowd_settings import declare_street
from sidewalk_robust_planner.srv import PlanRoute

ALONE_AFTER_S = 1.5
"""Without pedestrians for this long, on the node's clock, the robot drives empty streets by that clock."""
ASK_AGAIN_S = 20.0
"""In wall time. A request is lost if the planner restarts."""
NOBODY = np.zeros((0, 6))


class SimRobot(Node):
    def __init__(self) -> None:
        super().__init__("sim_robot")
        self._settings = parameters = Parameters(self)
        self._diagnostics = Diagnostics(self)
        network, robot, crowd, seed = declare_street(parameters)
        start = parameters.declare("start", "", "A node id or LAT,LON; empty is the middle of the network")
        planner = parameters.declare("planner", "global_planner", "The node whose ~/plan_route is asked")
        parameters.declare("method", "", "The routing method; empty is the planner's", changeable=True)
        self._odometry = Odometry(
            child_frame_id=parameters.declare("robot_frame", "base_link", "The robot's frame")
        )
        self._odometry.header.frame_id = parameters.declare("map_frame", "map", "The frame of the network")
        self._driver = Driver(network, *_start_of(start, network), robot=robot, crowd=crowd, seed=seed)
        self._goal: PoseStamped | None = None
        self._asked: Future | None = None
        self._waited_s, self._arrivals = 0.0, 0
        self._at_s = self._crowd_heard_s = self._crowd_stamp_s = -math.inf
        self._planner = self.create_client(PlanRoute, f"{planner}/plan_route")
        # Reliable, so that both reliable and best-effort listeners can take it.
        self._publisher = self.create_publisher(Odometry, "odom", RELIABLE)
        self.create_subscription(Crowd, "pedestrians", self._on_crowd, SENSOR)
        self.create_subscription(PoseStamped, "goal_pose", self._on_goal, 10)
        self.create_timer(STEP_S, self._on_timer)
        self.create_timer(0.2, lambda: self._ask(0.2), clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._report("ok", "idle")

    def _on_crowd(self, crowd: Crowd) -> None:
        if crowd.header.frame_id.lstrip("/") != self._odometry.header.frame_id:
            self._diagnostics.report(
                "crowd", "warn", f'ignoring pedestrians in the frame "{crowd.header.frame_id}"'
            )
            return
        self._crowd_heard_s, self._crowd_stamp_s = now_s(self), seconds_of(crowd.header.stamp)
        self._advance(self._crowd_stamp_s, crowd)

    def _on_timer(self) -> None:
        now = now_s(self)
        # The node's copy of a fast clock may lag behind the crowd's stamps, or be another clock altogether.
        if min(abs(now - self._crowd_heard_s), abs(now - self._crowd_stamp_s)) > ALONE_AFTER_S:
            self._advance(now, None)

    def _advance(self, at_s: float, crowd: Crowd | None) -> None:
        driver, seconds = self._driver, at_s - self._at_s
        if -JUMP_S < seconds < 0:
            return
        self._at_s, state = at_s, driver.state
        if state in ("driving", "waiting") and 0 < seconds <= JUMP_S:
            driver.advance(seconds, at_s, people_in(crowd) if crowd else NOBODY)
        if driver.state != state:
            self._report_state()
        body, twist = driver.body, self._odometry.twist.twist
        self._odometry.header.stamp = time_of(at_s)
        set_pose(self._odometry.pose.pose, body.x, body.y, driver.yaw)
        twist.linear.x = float(body.vx * math.cos(driver.yaw) + body.vy * math.sin(driver.yaw))
        twist.linear.y = float(body.vy * math.cos(driver.yaw) - body.vx * math.sin(driver.yaw))
        twist.angular.z = driver.yaw_rate
        self._publisher.publish(self._odometry)

    def _on_goal(self, goal: PoseStamped) -> None:
        """The robot stops until it has the new route, which starts where it stands."""
        self._driver.stop()
        self._goal, self._waited_s = goal, math.inf
        self._report("ok", "planning")
        self._ask(0.0)

    def _ask(self, elapsed_s: float) -> None:
        self._waited_s += elapsed_s
        if self._goal is None or self._waited_s < ASK_AGAIN_S:
            return
        if self._asked is not None:
            self._planner.remove_pending_request(self._asked)
            self._asked = None
        if not self._planner.service_is_ready():
            self._report("warn", f"waiting for {self._planner.service_name}")
            return
        start = PoseStamped(header=self._odometry.header)
        set_pose(start.pose, self._driver.body.x, self._driver.body.y, self._driver.yaw)
        request = PlanRoute.Request(
            start=Place(kind=Place.POSE, pose=start),
            goal=Place(kind=Place.POSE, pose=self._goal),
            method=self._settings["method"],
        )
        self._asked, self._waited_s = self._planner.call_async(request), 0.0
        self._asked.add_done_callback(self._on_answer)

    def _on_answer(self, asked: Future) -> None:
        answer = asked.result()
        if asked is not self._asked:
            return
        self._asked = None
        if answer.error_code == PlanRoute.Response.NOT_READY:
            self._waited_s = math.inf
            self._report("warn", "waiting for the planner to become active")
            return
        self._goal = None
        try:
            if answer.error_code:
                raise InputError(answer.error_msg)
            self._drive(answer.route)
        except InputError as error:
            self._report("error", f"no route to the goal: {error}")

    def _drive(self, route: Route) -> None:
        poses = route.path.poses
        if route.segments and not poses:
            raise InputError("the route has no path: give the planner the robot's network")
        ends = [np.array([p.pose.position.x, p.pose.position.y]) for p in (*poses[:1], *poses[-1:])]
        network = self._driver.pavement.network
        self._driver.start(legs_of(network, route.segments, route.shares, *ends) if route.segments else [])
        self._report_state()

    def _report_state(self) -> None:
        state = self._driver.state
        self._arrivals += state == "arrived"
        if state == "stuck":
            self._report("error", f"gave up after {STUCK_S:g} s without progress")
        else:
            self._report("ok", "waiting at a signal" if state == "waiting" else state)

    def _report(self, level: Level, message: str) -> None:
        self._diagnostics.report("trip", level, message, arrivals=self._arrivals)


def _start_of(text: str, network: Network) -> tuple[float, float]:
    if network.xy is None:
        raise InputError(
            "parameter network: an edge list has no geometry to drive on, so give a network file"
        )
    if not text:
        main = network.xy[network.tails[component_of(network) == 0]]
        x, y = main[np.hypot(*(main - np.median(main, axis=0)).T).argmin()]
    elif text in network.node_index:
        x, y = network.xy[network.node_index[text]]
    else:
        x, y = _snapped(text, network)
    return float(x), float(y)


def _snapped(text: str, network: Network) -> Floats:
    try:
        latitude, longitude = map(float, text.split(","))
    except ValueError:
        raise InputError(f'parameter start: "{text}" is neither a node of the network nor LAT,LON') from None
    place = LatLon(latitude, longitude)
    spot = Snapper(network).nearest(network.frame.to_xy(place.lat, place.lon), 50.0)[0]
    return line_of(network, [Leg(spot.segment, spot.fraction, spot.fraction)])[0]


def main() -> int:
    return run(SimRobot)
