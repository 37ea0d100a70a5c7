"""The rest of an action beside the acceptor: results, cancelling, feedback and status.

rclpy's own server cannot leave `send_goal` to another process. This one has the services and topics that
every ROS 2 action has under `<name>/_action/`, so any action client works with it.
"""

import time
from collections.abc import Awaitable, Callable
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import qos_profile_action_status_default
from rclpy.task import Future

from sidewalk_robust_planner.ros.conversions import seconds_of
from sidewalk_robust_planner.ros.planner.nav2.acceptor import AcceptedGoal
from sidewalk_robust_planner.ros.planner.paths import CompactPath, with_path
from sidewalk_robust_planner.ros.qos import RELIABLE

RESULT_KEPT_S = 10.0
"""As in Kilted's own servers."""
_ENDED_IN_STATUS = 8


class GoalHandle:
    """One goal. Its work fills in `result`, and `path` if the result has one."""

    def __init__(self, kind: Any, accepted: AcceptedGoal, feedback_publisher: Any) -> None:
        self.request, self.result = accepted.request.goal, kind.Result()
        self.path: CompactPath | None = None
        info = GoalInfo(goal_id=accepted.request.goal_id, stamp=accepted.stamp)
        self.state = GoalStatus(goal_info=info, status=GoalStatus.STATUS_EXECUTING)
        self.ended, self.ended_s = Future(), float("inf")
        self._kind, self._publisher = kind, feedback_publisher

    @property
    def is_cancel_requested(self) -> bool:
        return self.state.status == GoalStatus.STATUS_CANCELING

    def publish_feedback(self, feedback: Any, path: CompactPath) -> None:
        wrap, goal_id = self._kind.Impl.FeedbackMessage, self.state.goal_info.goal_id
        self._publisher.publish(
            path.serialised(lambda poses: wrap(goal_id=goal_id, feedback=with_path(feedback, poses)))
        )


class SplitActionServer:
    """`work` says whether a goal succeeded. `collect` must hand every accepted goal to `begin`."""

    def __init__(
        self,
        node: Node,
        kind: Any,
        name: str,
        work: Callable[[GoalHandle], Awaitable[bool]],
        collect: Callable[[], None],
    ) -> None:
        self._node, self._kind, self._work, self._collect = node, kind, work, collect
        self._goals: dict[bytes, GoalHandle] = {}
        self._feedback = node.create_publisher(kind.Impl.FeedbackMessage, f"{name}/_action/feedback", 10)
        self._status = node.create_publisher(
            GoalStatusArray, f"{name}/_action/status", qos_profile_action_status_default
        )
        options = {"qos_profile": RELIABLE, "callback_group": ReentrantCallbackGroup()}
        node.create_service(kind.Impl.GetResultService, f"{name}/_action/get_result", self._result, **options)
        node.create_service(CancelGoal, f"{name}/_action/cancel_goal", self._cancel, **options)

    def begin(self, accepted: AcceptedGoal) -> None:
        expired_s = time.monotonic() - RESULT_KEPT_S
        self._goals = {key: goal for key, goal in self._goals.items() if goal.ended_s > expired_s}
        key = bytes(accepted.request.goal_id.uuid)
        if key not in self._goals:
            self._goals[key] = GoalHandle(self._kind, accepted, self._feedback)
            self._publish_status()
            self._node.executor.create_task(self._execute, self._goals[key])

    async def _execute(self, goal: GoalHandle) -> None:
        ending = GoalStatus.STATUS_SUCCEEDED if await self._work(goal) else GoalStatus.STATUS_ABORTED
        goal.state.status = GoalStatus.STATUS_CANCELED if goal.is_cancel_requested else ending
        goal.ended_s = time.monotonic()
        self._publish_status()
        goal.ended.set_result(None)
        # Jazzy's executor would not look at who waits for the result before its next event.
        self._node.executor.wake()

    async def _result(self, request: Any, response: Any) -> Any:
        self._collect()
        if goal := self._goals.get(bytes(request.goal_id.uuid)):
            await goal.ended
            response.status = goal.state.status
            response.result = with_path(goal.result, goal.path.message()) if goal.path else goal.result
        return response

    def _cancel(self, request: CancelGoal.Request, response: CancelGoal.Response) -> CancelGoal.Response:
        """The goal named, and those accepted up to the stamp. With neither, all of them."""
        self._collect()
        key, until_s = bytes(request.goal_info.goal_id.uuid), seconds_of(request.goal_info.stamp)
        named, everything = self._goals.get(key), not (any(key) or until_s)
        for goal in self._goals.values():
            in_time = until_s and seconds_of(goal.state.goal_info.stamp) <= until_s
            if (everything or in_time or goal is named) and not goal.ended.done():
                goal.state.status = GoalStatus.STATUS_CANCELING
                response.goals_canceling.append(goal.state.goal_info)
        if response.goals_canceling:
            self._publish_status()
        elif any(key):
            response.return_code = response.ERROR_GOAL_TERMINATED if named else response.ERROR_UNKNOWN_GOAL_ID
        else:
            response.return_code = response.ERROR_REJECTED
        return response

    def _publish_status(self) -> None:
        by_end = sorted(self._goals.values(), key=lambda goal: goal.ended_s)
        ended = sum(goal.ended_s < float("inf") for goal in by_end)
        listed = by_end[max(ended - _ENDED_IN_STATUS, 0) :]
        self._status.publish(GoalStatusArray(status_list=[goal.state for goal in listed]))
