"""The `segment_logger` node: poses and reports in, stored segment times out."""

import math
import socket
import time
from collections import deque

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import SetBool

from sidewalk_robust_planner import msg
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_ROWS
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.observations.log.writer import LogWriter
from sidewalk_robust_planner.observations.matching.matcher import Matcher
from sidewalk_robust_planner.observations.times import SegmentTime
from sidewalk_robust_planner.ros.conversions import now_s, seconds_of, time_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.logger.refit import RefitFiles
from sidewalk_robust_planner.ros.logger.refit_service import RefitService
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.poses import MapPose, PoseSource
from sidewalk_robust_planner.ros.qos import LATCHED, RELIABLE
from sidewalk_robust_planner.ros.running import run

POLL_S = 0.1
REFUSAL_SHOWN_S = 60.0
LONGEST_BACKLOG_S = 600.0


class SegmentLogger(Node):
    """A time is published only once it is on the disk."""

    def __init__(self) -> None:
        super().__init__("segment_logger")
        self._settings = Parameters(self)
        self._diagnostics = Diagnostics(self)
        files = self._declare_parameters()
        self._network = self._settings.load_network()
        self._robot_id = self._settings["robot_id"] or self.get_namespace().strip("/") or socket.gethostname()

        # An edge list has no geometry, so its times can only be reported.
        self._matcher = None if self._network.xy is None else Matcher(self._network, self._robot_id)
        self._routes: deque[msg.Route] = deque(maxlen=100)
        self._pose_s = -math.inf
        self._heard_s = self._refused_s = -math.inf
        self._refusals = 0

        self._stored = self.create_publisher(msg.SegmentTime, "segment_times", RELIABLE)
        self._writer = LogWriter(files.log, self._publish)
        self._refits = RefitService(self, self._diagnostics, files, self._writer)
        PoseSource(self, self._settings, self._diagnostics, self._network, self._on_pose)
        self.create_subscription(msg.Route, "route", self._on_route, LATCHED)
        self.create_subscription(msg.SegmentTime, "~/report", self._on_report, RELIABLE)
        self.create_service(SetBool, "~/pause", self._on_pause)
        self.create_timer(POLL_S, self._poll, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._diagnostics.watch(self._report)
        self.get_logger().info(f'logging as "{self._robot_id}" to {files.log}')

    def destroy_node(self) -> None:
        # rclpy also destroys a node whose constructor failed.
        if hasattr(self, "_refits"):
            self._stop()
        super().destroy_node()

    def _stop(self) -> None:
        if self._matcher:
            self._writer.put(self._matcher.flush())
        self._refits.stop()
        self._writer.close()
        if self._writer.waiting:
            self.get_logger().error(f"{self._writer.waiting} times were not stored: {self._writer.problem}")

    def _declare_parameters(self) -> RefitFiles:
        settings = self._settings
        settings.declare_network()
        files = RefitFiles(
            network=settings["network"],
            datum=settings["datum"],
            log=settings.declare("log", "", "The trip log, which is created if missing"),
            prior=settings.declare("prior", "", "The table of times that every refit starts from"),
            model=settings.declare("model", "", "The model file that a refit replaces; empty for no refits"),
        )
        settings.declare("robot_id", "", "This robot's name in the log; empty for the namespace or host name")

        def needs_model(count: int) -> None:
            if count and not files.model:
                raise InputError("needs the parameter model")

        description = "Refit after this many new times; 0 is never"
        settings.declare(
            "refit_after", 0, description, limits=(0, MAX_ROWS), check=needs_model, changeable=True
        )
        if not files.log:
            raise InputError("parameter log: name the file to store times in, such as trips.sqlite")
        if files.model and not files.prior:
            self.get_logger().warning("no prior is named, so a refit will keep only what the log holds")
        return files

    def _on_pose(self, pose: MapPose) -> None:
        self._pose_s, self._heard_s = pose.at_s, time.monotonic()
        self._apply_routes()
        if self._matcher:
            self._writer.put(self._matcher.add(pose.at_s, pose.x, pose.y, pose.accuracy_m))

    def _on_route(self, route: msg.Route) -> None:
        self._routes.append(route)
        self._apply_routes()

    def _apply_routes(self) -> None:
        """In a fast simulation a route can overtake queued poses, so it waits for those before its stamp."""
        while self._routes and self._matcher:
            ahead_s = seconds_of(self._routes[0].header.stamp) - self._pose_s
            if 0 < ahead_s < LONGEST_BACKLOG_S and self.get_parameter("use_sim_time").value:
                return
            route = self._routes.popleft()
            end = route.path.poses[-1].pose.position if route.path.poses else None
            self._writer.put(self._matcher.plan(route.segments, None if end is None else (end.x, end.y)))

    def _on_pause(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        if self._matcher:
            self._writer.put(self._matcher.pause(request.data))
        response.success, response.message = True, "paused" if request.data else "logging"
        return response

    def _on_report(self, report: msg.SegmentTime) -> None:
        try:
            self._writer.put([self._time_of(report)])
        except InputError as error:
            self._refusals, self._refused_s = self._refusals + 1, time.monotonic()
            self._diagnostics.report("report", "warn", f"refused a time: {error}", refused=self._refusals)

    def _time_of(self, report: msg.SegmentTime) -> SegmentTime:
        segment = self._network.segments[self._network.index_of(report.segment)]
        if report.from_node not in ("", segment.from_node, segment.to_node):
            raise InputError(f"{quoted(report.from_node)} is not an end of segment {quoted(segment.id)}")
        if report.seconds == 0 < segment.length_m:
            raise InputError(f"segment {quoted(segment.id)}: cannot be driven in 0 s: fill in seconds")
        return SegmentTime(
            at_s=seconds_of(report.entered) or max(0.0, now_s(self) - report.seconds),
            robot=report.robot or self._robot_id,
            trip=report.trip,
            segment=segment.id,
            from_node=report.from_node,
            seconds=report.seconds,
        )

    def _publish(self, times: list[SegmentTime]) -> None:
        for each in times:
            self._stored.publish(
                msg.SegmentTime(
                    entered=time_of(each.at_s),
                    robot=each.robot,
                    trip=each.trip,
                    segment=each.segment,
                    from_node=each.from_node,
                    seconds=each.seconds,
                )
            )

    def _poll(self) -> None:
        if (
            self._matcher
            and 1 + 2 * self._matcher.noise.interval_s < time.monotonic() - self._heard_s < math.inf
        ):
            self._heard_s = -math.inf
            self._writer.put(self._matcher.flush())
        self._refits.poll(self._settings["refit_after"])

    def _report(self) -> None:
        writer, report = self._writer, self._diagnostics.report
        counts = {"stored": writer.stored, "waiting": writer.waiting, "dropped": writer.dropped}
        report("log", "error" if writer.problem else "ok", writer.problem or "writable", log=True, **counts)
        if time.monotonic() - self._refused_s > REFUSAL_SHOWN_S:
            report("report", "ok", "none refused lately", refused=self._refusals)
        if (matcher := self._matcher) is None:
            report("matching", "ok", "off: the network has no geometry")
        elif matcher.paused or matcher.on_network:
            noise = {"jitter_m": f"{matcher.noise.jitter_m:.2f}", "drift_m": f"{matcher.noise.drift_m:.2f}"}
            report("matching", "ok", "paused" if matcher.paused else "on the network", log=False, **noise)
        else:
            report("matching", "warn", "no pose is near a segment", log=False)


def main() -> int:
    return run(SegmentLogger)
