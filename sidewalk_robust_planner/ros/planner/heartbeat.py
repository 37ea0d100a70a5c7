"""The bond that tells Nav2's lifecycle manager that this node is alive."""

import uuid

from bond.msg import Status
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

PERIOD_S, TIMEOUT_S = 0.1, 4.0


class Heartbeat:
    """Beats between `start` and `stop`, on the steady clock. The manager's own beats need no answer."""

    def __init__(self, node: Node) -> None:
        self._clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._status = Status(id=node.get_name(), heartbeat_period=PERIOD_S, heartbeat_timeout=TIMEOUT_S)
        # Made at once, so that the manager has discovered it before the two seconds for bonding begin.
        self._publisher = node.create_publisher(Status, "bond", 5)
        self._timer = node.create_timer(PERIOD_S, self._beat, clock=self._clock)
        self._timer.cancel()

    def start(self) -> None:
        self._status.instance_id, self._status.active = str(uuid.uuid4()), True
        self._timer.reset()
        self._beat()

    def stop(self) -> None:
        if self._status.active:
            self._timer.cancel()
            self._status.active = False
            self._beat()

    def _beat(self) -> None:
        self._status.header.stamp = self._clock.now().to_msg()
        self._publisher.publish(self._status)
