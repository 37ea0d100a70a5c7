"""Driving `/clock`, no faster than a limit and, if asked, no faster than the robot answers."""

import time
from collections.abc import Callable

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage

from sidewalk_robust_planner.ros.conversions import time_of

REPEAT_S = 0.1
"""Poses and pedestrians may be lost on the way, so a tick that gets no answer is sent again."""


class ClockDriver:
    """Calls `tick(now_s)` for each step of simulated time, after publishing that time."""

    def __init__(
        self,
        node: Node,
        tick: Callable[[float], None],
        *,
        start_s: float,
        period_s: float,
        speedup: float,
        lockstep: bool,
    ) -> None:
        self._tick, self._start_s, self._period_s, self._lockstep = tick, start_s, period_s, lockstep
        self._wall_period_s = period_s / speedup
        self._ticks, self._answered, self._sent_at, self._due_at = 0, False, 0.0, 0.0
        self._publisher = node.create_publisher(ClockMessage, "/clock", 10)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        node.create_timer(min(max(self._wall_period_s, 0.001), REPEAT_S), self._poll, clock=steady)

    @property
    def now_s(self) -> float:
        return self._start_s + self._ticks * self._period_s

    @property
    def waiting(self) -> bool:
        """Whether the robot has kept the clock standing for over a second."""
        return self._lockstep and not self._answered and time.monotonic() > self._due_at + 1

    def answer(self, at_s: float) -> None:
        """The robot has reached that instant."""
        if self._lockstep and abs(at_s - self.now_s) < self._period_s / 2:
            self._answered = True
            self._poll()

    def _poll(self) -> None:
        wall = time.monotonic()
        if wall >= self._due_at and (self._answered or not self._lockstep):
            self._ticks, self._answered = self._ticks + 1, False
            # Lateness of up to one step is made up for, so that the timer's jitter does not slow the clock.
            self._due_at = max(self._due_at + self._wall_period_s, wall)
        elif self._answered or not self._lockstep or wall < self._sent_at + REPEAT_S:
            return
        self._sent_at = wall
        self._publisher.publish(ClockMessage(clock=time_of(self.now_s)))
        self._tick(self.now_s)
