"""What the relay sends to Gazebo: the robot's commands, and in lockstep how far time may go."""

import math
import time

from geometry_msgs.msg import Twist

from sidewalk_robust_planner.ros.simulation.gazebo.transport import Transport

LEAD_S = 0.15
"""In lockstep, Gazebo pauses when it is this far past the last pose that the driver has answered."""
CROWD_LAG_S = 0.1
"""The people shown may be one tick older than that pose."""
CROWD_SILENT_S = 3.0
"""In wall time. Gazebo does not wait for a crowd that has ended, or whose message was lost."""


class Motors:
    """Gazebo's drive keeps its last command for ever, so one older than `timeout_s` is replaced by a stop."""

    def __init__(self, transport: Transport, timeout_s: float) -> None:
        self._twist, self._timeout_s = transport.kind("Twist"), timeout_s
        self._publisher = transport.advertise("Twist", "/cmd_vel")
        self._commanded_s = -math.inf

    def command(self, twist: Twist, at_s: float) -> None:
        """A command that is not finite would wreck the physics, and counts as a stop."""
        message = self._twist()
        if math.isfinite(twist.linear.x + twist.angular.z):
            message.linear.x, message.angular.z = twist.linear.x, twist.angular.z
        self._commanded_s = at_s
        self._publisher.publish(message)

    def watch(self, at_s: float) -> None:
        """Call it with each pose. The stop is sent for a second, since messages can be lost."""
        if self._timeout_s < at_s - self._commanded_s < self._timeout_s + 1:
            self.stop()

    def stop(self) -> None:
        self._publisher.publish(self._twist())


class Lockstep:
    """Lets Gazebo run only a little ahead of the driver and the crowd, however busy the computer is."""

    def __init__(self, transport: Transport, world: str) -> None:
        self._transport, self._service = transport, f"/world/{world}/control"
        self._answered_s = self._shown_at = -math.inf
        self._shown_s = math.inf

    def answered(self, at_s: float, offset_s: float) -> None:
        """The driver has answered the pose of that instant, which is `offset_s` after Gazebo's time."""
        self._answered_s = at_s
        self._release(offset_s)

    def shown(self, at_s: float, offset_s: float) -> None:
        """The people stand where they were at that instant."""
        waited = self._shown_s + CROWD_LAG_S < self._answered_s - 1e-3
        self._shown_s, self._shown_at = at_s, time.monotonic()
        if waited:
            self._release(offset_s)

    def _release(self, offset_s: float) -> None:
        shown_s = self._shown_s if time.monotonic() < self._shown_at + CROWD_SILENT_S else math.inf
        until_s = min(self._answered_s, shown_s + CROWD_LAG_S) + LEAD_S - offset_s
        if until_s > 0:
            control = self._transport.kind("WorldControl")()
            control.run_to_sim_time.sec, control.run_to_sim_time.nsec = divmod(
                round(until_s * 100) * 10**7, 10**9
            )
            # The answer is not awaited: the bindings would hold the GIL, which the callbacks before it need.
            self._transport.request(self._service, control, 0.0)
