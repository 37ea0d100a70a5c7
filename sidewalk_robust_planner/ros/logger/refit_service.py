"""When the logger refits: on request, and after so many new times."""

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from sidewalk_robust_planner.observations.log.writer import LogWriter
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.logger.refit import Refit, RefitFiles, RefitResult


class RefitService:
    """One refit runs at a time. A request made during one is answered by the next, which has newer times."""

    def __init__(self, node: Node, diagnostics: Diagnostics, files: RefitFiles, writer: LogWriter) -> None:
        self._node, self._diagnostics, self._files, self._writer = node, diagnostics, files, writer
        self._running: Refit | None = None
        self._asked: list[Future] = []
        self._being_served: list[Future] = []
        self._stored_at_start = 0
        self._refits = 0
        # Outside the default group, so that poses are handled while a request waits for its answer.
        node.create_service(Trigger, "~/refit", self._on_request, callback_group=ReentrantCallbackGroup())
        diagnostics.report("refit", "ok", "none yet" if files.model else "off: no model is named", refits=0)

    def poll(self, refit_after: int) -> None:
        """Collect a refit that has ended, and start one that is due."""
        if self._running and (outcome := self._running.outcome()):
            self._finish(outcome)
        due = self._asked or 0 < refit_after <= self._writer.stored - self._stored_at_start
        if due and not self._running:
            self._start()

    def stop(self) -> None:
        if self._running:
            self._running.stop()

    async def _on_request(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not self._files.model:
            response.message = "there is no model to refit: set the parameter model"
            return response
        self._asked.append(answer := Future(executor=self._node.executor))
        response.success, response.message = await answer
        return response

    def _start(self) -> None:
        if not self._writer.problem:
            self._writer.drain(0.5)
        self._stored_at_start = self._writer.stored
        self._being_served, self._asked = self._asked, []
        try:
            self._running = Refit(self._files)
        except OSError as error:
            self._finish(RefitResult(False, f"the process could not be started: {error.strerror}"))

    def _finish(self, outcome: RefitResult) -> None:
        self._running = None
        self._refits += outcome.success
        if outcome.success:
            self._node.get_logger().info(outcome.message)
        else:
            outcome = RefitResult(False, f"the refit failed, and the old model stays: {outcome.message}")
        self._diagnostics.report(
            "refit", "ok" if outcome.success else "error", outcome.message, refits=self._refits
        )
        for answer in self._being_served:
            answer.set_result(outcome)
