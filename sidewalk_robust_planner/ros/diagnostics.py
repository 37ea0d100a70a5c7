"""A node's health on `/diagnostics`: once a second, and at once when it changes."""

from collections.abc import Callable
from typing import Literal

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

Level = Literal["ok", "warn", "error"]
LEVELS = {"ok": DiagnosticStatus.OK, "warn": DiagnosticStatus.WARN, "error": DiagnosticStatus.ERROR}


class Diagnostics:
    """One status for each subject, named `<node>: <subject>`. Call it from the executor's thread."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._statuses: dict[str, DiagnosticStatus] = {}
        self._watchers: list[Callable[[], None]] = []
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        # A steady clock, because a simulation's may be paused or a hundred times too fast.
        node.create_timer(1.0, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def report(self, subject: str, level: Level, message: str, *, log: bool = True, **values: object) -> None:
        """Set a subject's status. A problem that is new is also logged and published at once."""
        before = self._statuses.get(subject)
        self._statuses[subject] = DiagnosticStatus(
            level=LEVELS[level],
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: {subject}",
            message=message,
            hardware_id=self._node.get_namespace(),
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        if log and level != "ok" and (before is None or before.message != message):
            # rclpy allows only one severity for each line that logs.
            if level == "warn":
                self._node.get_logger().warning(message)
            else:
                self._node.get_logger().error(message)
            self._publish()

    def watch(self, update: Callable[[], None]) -> None:
        """Call `update` before each regular publication, so that it can `report` current figures."""
        self._watchers.append(update)

    def _tick(self) -> None:
        for update in self._watchers:
            update()
        self._publish()

    def _publish(self) -> None:
        message = DiagnosticArray(status=list(self._statuses.values()))
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
