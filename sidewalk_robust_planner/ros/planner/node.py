"""`global_planner`: the lifecycle node that serves robust routes."""

import traceback
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from lifecycle_msgs.srv import ChangeState
from rclpy.lifecycle import LifecycleNode, State, TransitionCallbackReturn

from sidewalk_robust_planner.errors import Error, InputError
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.planner.planning import LONGEST_SEARCH_S, Planning
from sidewalk_robust_planner.ros.planner.services import PlannerServices
from sidewalk_robust_planner.ros.running import run
from sidewalk_robust_planner.routing.replanning.hysteresis import Hysteresis
from sidewalk_robust_planner.routing.router import DEFAULT_MAX_SNAP_M
from sidewalk_robust_planner.uncertainty.methods import parse_method

if TYPE_CHECKING:
    from sidewalk_robust_planner.ros.planner.nav2.acceptor import Acceptor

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
        parameters.declare(
            "depart_now", True, "~/get_plan and Nav2's actions plan for the present hour", changeable=True
        )
        autostart = parameters.declare(
            "autostart", True, "Configure and activate without a lifecycle manager"
        )
        role = parameters.declare(
            "nav2_server",
            "auto",
            "The Nav2 server to stand in for; auto: planner if the node is named planner_server, else route",
            choices=("auto", "route", "planner", "both", "none"),
        )

        self._diagnostics = Diagnostics(self)
        self._planning = Planning(self, parameters, self._diagnostics)
        PlannerServices(self._planning)
        self._acceptor, self._serving = self._stand_in_for(role), False
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = self._refusing(service.callback)
        self._heartbeat = None
        if find_spec("bond"):
            from sidewalk_robust_planner.ros.planner.heartbeat import Heartbeat

            self._heartbeat = Heartbeat(self)
        self._rest("it is not configured")
        if autostart and self.trigger_configure() == SUCCESS:
            self.trigger_activate()
        if self._acceptor:
            # Only now, so that a client that waits for the actions is not rejected during the first load.
            self._acceptor.open(accepting=not self._planning.why_not_ready)
            self._serving = True
            self._diagnostics.watch(self._order_acceptor)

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
        self._order_acceptor()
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
        if self._acceptor:
            self._acceptor.close()
        self._planning.close()
        super().destroy_node()

    def _rest(self, why: str) -> TransitionCallbackReturn:
        self._planning.why_not_ready = why
        self._order_acceptor()
        self._diagnostics.report("state", "warn", f"not active: {why}", log=False)
        if self._heartbeat:
            self._heartbeat.stop()
        return SUCCESS

    def _stand_in_for(self, role: str) -> "Acceptor | None":
        if role == "auto":
            named = {"planner_server": "planner", "route_server": "route"}.get(self.get_name())
            role = named or ("route" if _has_route_messages() else "none")
        if role == "none":
            return None
        try:
            from sidewalk_robust_planner.ros.planner.nav2.actions import serve

            actions = []
            if role in ("route", "both"):
                from sidewalk_robust_planner.ros.planner.nav2.route_server import RouteServer

                actions += RouteServer(self._planning, to_doors=role == "both").actions
            if role in ("planner", "both"):
                from sidewalk_robust_planner.ros.planner.nav2.planner_server import PlannerServer

                actions += PlannerServer(self._planning).actions
        except ImportError as error:
            raise InputError(
                f"standing in for Nav2's servers ({role}) needs a current nav2_msgs ({error}):"
                " install it, or set nav2_server to none"
            ) from None
        return serve(self._planning, actions)

    def _order_acceptor(self) -> None:
        if self._acceptor and self._serving:
            self._acceptor.order(accepting=not self._planning.why_not_ready)

    def _refusing(self, change_state: Callable[..., Any]) -> Callable[..., Any]:
        """rclpy raises at a transition that the state does not allow, which would end the node."""

        def answer(request: ChangeState.Request, response: ChangeState.Response) -> ChangeState.Response:
            try:
                return change_state(request, response)
            except RuntimeError:
                state = self._planning.why_not_ready or "it is active"
                self.get_logger().warning(f"refused lifecycle transition {request.transition.id}: {state}")
                return ChangeState.Response(success=False)

        return answer


def _has_route_messages() -> bool:
    """Jazzy's first releases of nav2_msgs came before the route server."""
    return bool(find_spec("nav2_msgs")) and hasattr(import_module("nav2_msgs.action"), "ComputeRoute")


def main() -> int:
    return run(GlobalPlanner)
