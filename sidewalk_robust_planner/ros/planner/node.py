"""`global_planner`: the lifecycle node that serves robust routes."""

import traceback
from importlib import import_module
from importlib.util import find_spec

from rclpy.lifecycle import LifecycleNode, State, TransitionCallbackReturn

from sidewalk_robust_planner.errors import Error, InputError
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.planner.planning import LONGEST_SEARCH_S, Planning
from sidewalk_robust_planner.ros.planner.services import PlannerServices
from sidewalk_robust_planner.ros.running import run
from sidewalk_robust_planner.routing.hysteresis import Hysteresis
from sidewalk_robust_planner.routing.router import DEFAULT_MAX_SNAP_M
from sidewalk_robust_planner.uncertainty.methods import parse_method

SUCCESS, FAILURE = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE

# name: default, limits, description. All may be changed while the node runs.
NUMBERS = {
    "time_limit_s": (1.0, (0.001, LONGEST_SEARCH_S), "A search then returns its best route so far"),
    "max_snap_m": (
        DEFAULT_MAX_SNAP_M,
        (0.01, 1e4),
        "A place further from every segment is refused; read when loading",
    ),
    "path_spacing_m": (0.25, (0.01, 1e4), "The longest step between two poses of a path"),
    "switch_gain_s": (Hysteresis.switch_gain_s, (0, 1e4), "What another route must gain when replanning"),
    "turn_round_s": (Hysteresis.turn_round_s, (0, 1e4), "What it must gain besides to turn the robot round"),
    "off_route_m": (Hysteresis.off_route_m, (0.01, 1e4), "A robot this far from its route has left it"),
    "arrival_m": (1.0, (0.01, 1e4), "Tracking succeeds when this much of the route is left"),
}


class GlobalPlanner(LifecycleNode):
    """Every service and action exists from the start, and says so when the node is not active."""

    def __init__(self) -> None:
        super().__init__("global_planner")
        parameters = Parameters(self)
        parameters.declare_network(changeable=True)
        parameters.declare(
            "model", "", "The model file, watched for changes; empty: free flow", changeable=True
        )
        parameters.declare(
            "method",
            "",
            "The method for requests that name none, such as budgeted:gamma=2; empty: the model's default",
            check=lambda text: text and parse_method(text),
            changeable=True,
        )
        for name, (default, limits, description) in NUMBERS.items():
            parameters.declare(name, default, description, limits=limits, changeable=True)
        autostart = parameters.declare(
            "autostart", True, "Configure and activate without a lifecycle manager"
        )
        role = parameters.declare(
            "nav2_server",
            "auto",
            "The Nav2 server to stand in for; auto: planner if the node is named planner_server, else route",
            choices=("auto", "route", "planner", "none"),
        )

        self._diagnostics = Diagnostics(self)
        self._planning = Planning(self, parameters, self._diagnostics)
        PlannerServices(self._planning)
        self._stand_in_for(role)
        self._heartbeat = None
        if find_spec("bond"):
            from sidewalk_robust_planner.ros.planner.heartbeat import Heartbeat

            self._heartbeat = Heartbeat(self)
        self._rest("it is not configured")
        if autostart and self.trigger_configure() == SUCCESS:
            self.trigger_activate()

    def on_configure(self, state: State) -> TransitionCallbackReturn:
        try:
            self._planning.reloader.load()
        except Exception as error:
            # rclpy would swallow the exception without a word.
            reason = str(error) if isinstance(error, Error) else traceback.format_exc()
            self._planning.why_not_ready = reason
            self._diagnostics.report("state", "error", f"cannot be configured: {reason}")
            return FAILURE
        return self._rest("it is configured, and waits to be activated")

    def on_activate(self, state: State) -> TransitionCallbackReturn:
        self._planning.why_not_ready = ""
        self._diagnostics.report("state", "ok", "active")
        if self._heartbeat:
            self._heartbeat.start()
        self.get_logger().info("active")
        return SUCCESS

    def on_deactivate(self, state: State) -> TransitionCallbackReturn:
        return self._rest("it has been deactivated")

    def on_cleanup(self, state: State) -> TransitionCallbackReturn:
        self._planning.reloader.unload()
        return self._rest("it is not configured")

    def on_error(self, state: State) -> TransitionCallbackReturn:
        return self.on_cleanup(state)

    def on_shutdown(self, state: State) -> TransitionCallbackReturn:
        self._planning.reloader.unload()
        return self._rest("it has been shut down")

    def destroy_node(self) -> None:
        self._rest("it is exiting")
        self._planning.close()
        super().destroy_node()

    def _rest(self, why: str) -> TransitionCallbackReturn:
        self._planning.why_not_ready = why
        self._diagnostics.report("state", "warn", f"not active: {why}", log=False)
        if self._heartbeat:
            self._heartbeat.stop()
        return SUCCESS

    def _stand_in_for(self, role: str) -> None:
        if role == "auto":
            named = {"planner_server": "planner", "route_server": "route"}.get(self.get_name())
            role = named or ("route" if _has_route_messages() else "none")
        try:
            if role == "route":
                from sidewalk_robust_planner.ros.planner.nav2.route_server import RouteServer

                RouteServer(self._planning)
            elif role == "planner":
                from sidewalk_robust_planner.ros.planner.nav2.planner_server import PlannerServer

                PlannerServer(self._planning)
        except ImportError as error:
            raise InputError(
                f"standing in for Nav2's {role} server needs a current nav2_msgs ({error}):"
                " install it, or set nav2_server to none"
            ) from None


def _has_route_messages() -> bool:
    """Jazzy's first releases of nav2_msgs came before the route server."""
    return bool(find_spec("nav2_msgs")) and hasattr(import_module("nav2_msgs.action"), "ComputeRoute")


def main() -> int:
    return run(GlobalPlanner)
