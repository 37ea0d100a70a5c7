"""The demo's nodes, each in its own process, on a ROS graph that stays on this computer."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from demo_delivery import Answer
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sidewalk_robust_planner.msg import Place
from sidewalk_robust_planner.srv import PlanRoute
from std_srvs.srv import Trigger

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.ros.loopback import Loopback

PATIENCE_S = 600.0
"""For any one step. A slow computer's first run compiles for minutes."""


class Nodes:
    """Waits on the nodes. An error in any node's diagnostics ends the wait with a `RuntimeError`."""

    def __init__(self, ros: Loopback) -> None:
        self.ros = ros
        self.statuses: dict[str, DiagnosticStatus] = {}
        ros.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)

    def wait_for(self, what: str, condition: Callable[[], Any]) -> Any:
        def met() -> Any:
            for name, status in self.statuses.items():
                if status.level == DiagnosticStatus.ERROR:
                    raise RuntimeError(f"while waiting for {what}: {name}: {status.message}")
            return condition()

        try:
            return self.ros.wait_for(met, PATIENCE_S)
        except TimeoutError as error:
            raise RuntimeError(f"while waiting for {what}: {error}") from None

    def wait_until(self, subject: str, message: str) -> None:
        """Wait for a status of the diagnostics to read so."""
        self.wait_for(f'"{subject}: {message}"', lambda: self.reads(subject, message))

    def reads(self, subject: str, message: str) -> bool:
        return subject in self.statuses and self.statuses[subject].message == message

    def models_loaded(self) -> int:
        status = self.statuses["global_planner: model"]
        return next(int(pair.value) for pair in status.values if pair.key == "loads")

    def refit(self) -> None:
        """Have the logger refit the model, and wait until the planner has taken it up."""
        loaded = self.models_loaded()
        reply = self.ros.call(Trigger, "segment_logger/refit")
        if not reply.success:
            raise RuntimeError(reply.message)
        self.wait_for("the planner to take up the new model", lambda: self.models_loaded() > loaded)

    def use_model(self, model: Path) -> None:
        """Give a running planner a model."""
        self.wait_until("global_planner: state", "active")
        change = Parameter("model", value=str(model)).to_parameter_msg()
        (result,) = self.ros.call(SetParameters, "global_planner/set_parameters", parameters=[change]).results
        if not result.successful:
            raise RuntimeError(f"the planner refused {model}: {result.reason}")
        self.wait_until("global_planner: model", str(model))

    def ask(self, start: srp.LatLon, goal: srp.LatLon, method: str) -> Answer:
        first, last = (Place(kind=Place.LAT_LON, latitude=at.lat, longitude=at.lon) for at in (start, goal))
        reply = self.ros.call(
            PlanRoute, "global_planner/plan_route", start=first, goal=last, method=method, time_limit_s=10.0
        )
        if reply.error_code:
            raise RuntimeError(f"the planner gave no route: {reply.error_msg}")
        route = reply.route
        line = [(each.pose.position.x, each.pose.position.y) for each in route.path.poses]
        return Answer(list(route.segments), list(route.shares), route.length_m, line)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        self.statuses.update((status.name, status) for status in message.status)


@contextmanager
def private_nodes() -> Iterator[Nodes]:
    """Every node started in the block has ended after it. A second Ctrl-C cannot cut that short."""
    handlers = {}
    try:
        with Loopback() as ros:
            try:
                yield Nodes(ros)
            finally:
                for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                    handlers[number] = signal.signal(number, signal.SIG_IGN)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
