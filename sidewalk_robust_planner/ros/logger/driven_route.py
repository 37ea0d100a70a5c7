"""Telling the matcher which route the robot is driving."""

import math
from collections import deque
from collections.abc import Callable

from rclpy.node import Node

from sidewalk_robust_planner import msg
from sidewalk_robust_planner.ros.conversions import seconds_of
from sidewalk_robust_planner.ros.qos import LATCHED

LONGEST_BACKLOG_S = 600.0
_LEAP_S = 5.0


class DrivenRoute:
    """Follows `active_route`. `route` answers anyone's question, so it is a hint only if nothing offers that.

    In a fast simulation a route can overtake queued poses, so it waits for those before its stamp.
    """

    def __init__(self, node: Node, on_route: Callable[[list[str], tuple[float, float] | None], None]) -> None:
        self._node, self._on_route = node, on_route
        self._waiting: deque[msg.Route] = deque(maxlen=100)
        self._last: msg.Route | None = None
        self._pose_s = -math.inf
        self._active = node.create_subscription(msg.Route, "active_route", self._take, LATCHED)
        node.create_subscription(msg.Route, "route", self._take_hint, LATCHED)

    def reach(self, pose_s: float) -> None:
        """Call it after each pose, with its stamp."""
        elapsed_s, self._pose_s = pose_s - self._pose_s, pose_s
        if abs(elapsed_s) > _LEAP_S:
            # A simulator was reset. Its new route may have come first, when the robot was still elsewhere.
            if elapsed_s < 0:
                self._waiting.clear()
            if self._last is not None and not self._waiting:
                self._apply(self._last)
        self._apply_due()

    def _take_hint(self, route: msg.Route) -> None:
        if not self._node.count_publishers(self._active.topic_name):
            self._take(route)

    def _take(self, route: msg.Route) -> None:
        while self._waiting and _stamp_s(self._waiting[-1]) > _stamp_s(route):
            self._waiting.pop()
        self._waiting.append(route)
        self._apply_due()

    def _apply_due(self) -> None:
        while self._waiting:
            ahead_s = _stamp_s(self._waiting[0]) - self._pose_s
            if 0 < ahead_s < LONGEST_BACKLOG_S and self._node.get_parameter("use_sim_time").value:
                return
            self._apply(self._waiting.popleft())

    def _apply(self, route: msg.Route) -> None:
        self._last = route
        end = route.path.poses[-1].pose.position if route.path.poses else None
        self._on_route(list(route.segments), None if end is None else (end.x, end.y))


def _stamp_s(route: msg.Route) -> float:
    return seconds_of(route.header.stamp)
