"""The time that has passed for a node, which no jump of its clock takes back."""

import time

from rclpy.clock import JumpThreshold, TimeJump
from rclpy.duration import Duration
from rclpy.node import Node

from sidewalk_robust_planner.ros.conversions import now_s

_ANY_STEP_BACK = JumpThreshold(min_forward=None, min_backward=Duration(nanoseconds=-1), on_clock_change=False)


class Stopwatch:
    """For deadlines and durations. It runs as fast as a simulated clock, and pauses with it."""

    def __init__(self, node: Node) -> None:
        self._node, self._lost_s = node, 0.0
        self._jumps = node.get_clock().create_jump_callback(_ANY_STEP_BACK, post_callback=self._make_up)

    def elapsed_s(self) -> float:
        """Seconds since an arbitrary moment."""
        if not self._node.get_parameter("use_sim_time").value:
            return time.monotonic()
        return now_s(self._node) + self._lost_s

    def _make_up(self, jump: TimeJump) -> None:
        self._lost_s -= min(jump.delta.nanoseconds, 0) / 1e9
