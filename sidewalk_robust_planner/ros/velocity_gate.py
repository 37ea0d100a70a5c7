"""`velocity_gate`: passes velocity commands on only while the crossing guard lets the robot drive."""

import math
import time
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Bool, String

from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.qos import LATCHED, SENSOR
from sidewalk_robust_planner.ros.running import run

INPUT, OUTPUT = "cmd_vel_unguarded", "cmd_vel"
KINDS = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}
PERIOD_S = 0.05
STOPPING_S = 1.0
"""For this long a closed gate repeats its stop. Then it only answers commands, so that others may steer."""


class VelocityGate(Node):
    """Closed until the guard has spoken, and whenever it falls silent. Its time is the steady clock's."""

    def __init__(self) -> None:
        super().__init__("velocity_gate")
        self._timeout_s = Parameters(self).declare(
            "hold_timeout_s", 0.5, "A guard that is silent for this long stops the robot", limits=(0.2, 60)
        )
        self._diagnostics = Diagnostics(self)
        self._held, self._heard_s, self._open_s = True, -math.inf, -math.inf
        self._output: Any = None
        self._stop: Any = None
        self._state, self._said = self.create_publisher(String, "~/state", LATCHED), ""
        self.create_subscription(Bool, "crossing_hold", self._on_hold, 1)
        self.create_timer(PERIOD_S, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._diagnostics.watch(self._report)

    @property
    def _guard_is_silent(self) -> bool:
        return time.monotonic() - self._heard_s > self._timeout_s

    @property
    def _is_open(self) -> bool:
        return not (self._held or self._guard_is_silent)

    def destroy_node(self) -> None:
        self._publish_stop()
        super().destroy_node()

    def _on_hold(self, hold: Bool) -> None:
        changed = hold.data == self._is_open
        self._held, self._heard_s = hold.data, time.monotonic()
        if changed:
            self._tick()

    def _on_command(self, command: Any) -> None:
        if isinstance(command, TwistStamped):
            self._stop.header.frame_id = command.header.frame_id
        if self._is_open:
            self._open_s = time.monotonic()
            self._output.publish(command)
        else:
            self._publish_stop()

    def _tick(self) -> None:
        if self._output is None:
            self._connect()
        state = "open" if self._is_open else "held"
        if state == "held" and self._said == "open":
            self._open_s = time.monotonic()
        if state == "held" and time.monotonic() - self._open_s < STOPPING_S:
            self._publish_stop()
        if state != self._said:
            self._said = state
            self._state.publish(String(data=state))

    def _connect(self) -> None:
        """Nav2's commands are Twist on Jazzy and TwistStamped later, or as its parameters say."""
        for sender in self.get_publishers_info_by_topic(self.resolve_topic_name(INPUT)):
            if kind := KINDS.get(sender.topic_type):
                self._output, self._stop = self.create_publisher(kind, OUTPUT, 10), kind()
                self.create_subscription(kind, INPUT, self._on_command, SENSOR)
                return

    def _publish_stop(self) -> None:
        if isinstance(self._stop, TwistStamped):
            self._stop.header.stamp = self.get_clock().now().to_msg()
        if self._output is not None:
            self._output.publish(self._stop)

    def _report(self) -> None:
        source, sink = self.resolve_topic_name(INPUT), self.resolve_topic_name(OUTPUT)
        if self.count_publishers(sink) > (self._output is not None):
            self._diagnostics.report(
                "wiring", "error", f"no hold stops what another node publishes on {sink}"
            )
        elif self._output is None:
            self._diagnostics.report("wiring", "warn", f"waiting for velocity commands on {source}")
        else:
            self._diagnostics.report("wiring", "ok", f"{source} to {sink}")
        if self._guard_is_silent:
            self._diagnostics.report("gate", "warn", "closed, because crossing_guard is silent")
        else:
            self._diagnostics.report("gate", "ok", self._said)


def main() -> int:
    return run(VelocityGate)
