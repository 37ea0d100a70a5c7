"""Times and failures that something else tells the logger of."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable

from rclpy.node import Node

from sidewalk_robust_planner import msg
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.times import SegmentTime
from sidewalk_robust_planner.ros.conversions import now_s, seconds_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.qos import RELIABLE

REFUSAL_SHOWN_S = 60.0
SAME_FAILURE_S = 30.0
"""A robot's own software gives up within this of when the robot is seen to."""


class Reports:
    """Checks what comes on `~/report` and `~/report_failure`, and passes it to `store`."""

    def __init__(
        self,
        node: Node,
        diagnostics: Diagnostics,
        network: Network,
        robot_id: str,
        store: Callable[[Iterable[SegmentTime]], None],
    ) -> None:
        self._node, self._diagnostics, self._network = node, diagnostics, network
        self._robot_id, self._store = robot_id, store
        self._refusals, self._refused_s = 0, -math.inf
        self._failures: dict[bool, deque[SegmentTime]] = {True: deque(maxlen=20), False: deque(maxlen=20)}
        """The latest that were reported, and that were seen."""
        node.create_subscription(msg.SegmentTime, "~/report", lambda m: self._take(m, False), RELIABLE)
        node.create_subscription(msg.SegmentTime, "~/report_failure", lambda m: self._take(m, True), RELIABLE)
        diagnostics.watch(self._report)

    def is_new(self, found: SegmentTime, *, reported: bool) -> bool:
        """False for a failure that was both reported and seen, when it comes for the second time."""
        if not found.failed or found.robot != self._robot_id:
            return True
        for other in (others := self._failures[not reported]):
            apart_s = max(found.at_s - other.at_s - other.seconds, other.at_s - found.at_s - found.seconds)
            if other.segment == found.segment and apart_s < SAME_FAILURE_S:
                others.remove(other)
                return False
        self._failures[reported].append(found)
        return True

    def _take(self, report: msg.SegmentTime, failed: bool) -> None:
        try:
            found = self._time_of(report, failed)
        except InputError as error:
            self._refusals, self._refused_s = self._refusals + 1, time.monotonic()
            self._diagnostics.report("report", "warn", f"refused a time: {error}", refused=self._refusals)
            return
        if self.is_new(found, reported=True):
            self._store([found])

    def _time_of(self, report: msg.SegmentTime, failed: bool) -> SegmentTime:
        segment = self._network.segments[self._network.index_of(report.segment)]
        if report.from_node not in ("", segment.from_node, segment.to_node):
            raise InputError(f"{quoted(report.from_node)} is not an end of segment {quoted(segment.id)}")
        if report.seconds == 0 < segment.length_m and not failed:
            raise InputError(f"segment {quoted(segment.id)}: cannot be driven in 0 s: fill in seconds")
        return SegmentTime(
            at_s=seconds_of(report.entered) or max(0.0, now_s(self._node) - report.seconds),
            robot=report.robot or self._robot_id,
            trip=report.trip,
            segment=segment.id,
            from_node=report.from_node,
            seconds=report.seconds,
            failed=failed,
        )

    def _report(self) -> None:
        if time.monotonic() - self._refused_s > REFUSAL_SHOWN_S:
            self._diagnostics.report("report", "ok", "none refused lately", refused=self._refusals)
