"""The `segment_logger` node: poses and reports in, stored segment times out."""

import math
import socket
import time

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import SetBool, Trigger

from sidewalk_robust_planner import msg
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_ROWS
from sidewalk_robust_planner.observations.log.writer import LogWriter
from sidewalk_robust_planner.observations.matching.matcher import Matcher
from sidewalk_robust_planner.observations.matching.params import PoseParams
from sidewalk_robust_planner.observations.matching.reasons import Reason
from sidewalk_robust_planner.observations.times import SegmentTime
from sidewalk_robust_planner.ros.conversions import time_of
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.logger.driven_route import DrivenRoute
from sidewalk_robust_planner.ros.logger.refit import RefitFiles
from sidewalk_robust_planner.ros.logger.refit_service import RefitService
from sidewalk_robust_planner.ros.logger.reports import Reports
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.poses import MapPose, PoseSource
from sidewalk_robust_planner.ros.qos import RELIABLE
from sidewalk_robust_planner.ros.running import run

POLL_S = 0.1


class SegmentLogger(Node):
    """A time is published only once it is on the disk, and a failure never as a time."""

    def __init__(self) -> None:
        super().__init__("segment_logger")
        self._settings = Parameters(self)
        self._diagnostics = Diagnostics(self)
        files = self._declare_parameters()
        self._network = self._settings.load_network()
        self._robot_id = self._settings["robot_id"] or self.get_namespace().strip("/") or socket.gethostname()

        # An edge list has no geometry, so its times can only be reported.
        self._matcher: Matcher | None = None
        if self._network.xy is not None:
            self._matcher = Matcher(self._network, self._robot_id, on_untimed=self._on_untimed)
        self._heard_s, self._flushed, self._last_untimed = -math.inf, True, ""

        self._stored = self.create_publisher(msg.SegmentTime, "segment_times", RELIABLE)
        self._failures = self.create_publisher(msg.SegmentTime, "segment_failures", RELIABLE)
        self._writer = LogWriter(files.log, self._publish)
        self._reports = Reports(self, self._diagnostics, self._network, self._robot_id, self._writer.put)
        self._route = DrivenRoute(self, self._on_route)
        self._refits = RefitService(self, self._diagnostics, files, self._writer)
        PoseSource(self, self._settings, self._diagnostics, self._network, self._on_pose)
        self.create_service(Trigger, "~/give_up", self._on_give_up)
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
            self._store(self._matcher.flush())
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
        self._heard_s, self._flushed = time.monotonic(), False
        if self._matcher:
            self._store(self._matcher.add(pose.at_s, pose.x, pose.y, pose.accuracy_m))
        self._route.reach(pose.at_s)

    def _on_route(self, segments: list[str], goal: tuple[float, float] | None) -> None:
        if self._matcher:
            self._store(self._matcher.plan(segments, goal))

    def _on_pause(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        if self._matcher:
            self._store(self._matcher.pause(request.data))
        response.success, response.message = True, "paused" if request.data else "logging"
        return response

    def _on_give_up(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not self._matcher or time.monotonic() - self._heard_s > PoseParams().sparsest_s:
            response.message = "the robot's segment is not known: publish it on ~/report_failure"
            return response
        self._store(self._matcher.flush())
        try:
            found = self._matcher.give_up()
        except InputError as error:
            response.message = str(error)
            return response
        self._store(found)
        response.success, response.message = True, found[-1].segment
        return response

    def _store(self, found: list[SegmentTime]) -> None:
        self._writer.put(each for each in found if self._reports.is_new(each, reported=False))

    def _on_untimed(self, _start_s: float, _end_s: float, reason: Reason) -> None:
        self._last_untimed = reason.value

    def _publish(self, times: list[SegmentTime]) -> None:
        for each in times:
            (self._failures if each.failed else self._stored).publish(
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
        silent_s = time.monotonic() - self._heard_s
        if self._matcher and not self._flushed and silent_s > 1 + 2 * self._matcher.noise.interval_s:
            self._flushed = True
            self._store(self._matcher.flush())
        self._refits.poll(self._settings["refit_after"])

    def _report(self) -> None:
        writer, report = self._writer, self._diagnostics.report
        counts = {"stored": writer.stored, "waiting": writer.waiting, "dropped": writer.dropped}
        report("log", "error" if writer.problem else "ok", writer.problem or "writable", log=True, **counts)
        if (matcher := self._matcher) is None:
            report("matching", "ok", "off: the network has no geometry")
        elif matcher.paused or matcher.on_network:
            noise = {"jitter_m": f"{matcher.noise.jitter_m:.2f}", "drift_m": f"{matcher.noise.drift_m:.2f}"}
            state = "paused" if matcher.paused else "on the network"
            report("matching", "ok", state, log=False, last_untimed=self._last_untimed, **noise)
        else:
            report("matching", "warn", "no pose is near a segment", log=False)


def main() -> int:
    return run(SegmentLogger)
