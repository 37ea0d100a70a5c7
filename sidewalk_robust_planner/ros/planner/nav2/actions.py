"""Serving a Nav2 action, and the fields that differ between Nav2's releases."""

from collections.abc import Awaitable, Callable
from typing import Any, Literal

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle

from sidewalk_robust_planner.ros.planner.error_codes import failure_of
from sidewalk_robust_planner.ros.planner.planning import Planning

# Jazzy would keep every result, with its path, for a quarter of an hour.
RESULT_KEPT_S = 10


class Preempted(Exception):
    """A newer goal has taken this one's place."""


def serve(
    planning: Planning,
    kind: Any,
    name: str,
    codes: Literal["route", "to_pose", "through_poses"],
    work: Callable[[ServerGoalHandle, Any], Awaitable[None]],
) -> None:
    """Offer an action whose `work` fills in the result. Like Nav2's, it takes goals only while active."""

    async def execute(handle: ServerGoalHandle) -> Any:
        result, end = kind.Result(), handle.succeed
        try:
            await work(handle, result)
        except Preempted:
            end = handle.abort
            set_if_present(result, error_msg="pre-empted by a newer goal")
        except Exception as error:
            failure, end = failure_of(planning.node, error), handle.abort
            set_if_present(result, error_code=getattr(failure, codes), error_msg=failure.message)
        (handle.canceled if handle.is_cancel_requested else end)()
        return result

    server = ActionServer(
        planning.node,
        kind,
        name,
        execute,
        callback_group=planning.group,
        goal_callback=lambda _: GoalResponse.REJECT if planning.why_not_ready else GoalResponse.ACCEPT,
        cancel_callback=lambda _: CancelResponse.ACCEPT,
        result_timeout=RESULT_KEPT_S,
    )
    planning.sender.take_over_action(server)


def set_if_present(message: Any, **values: object) -> None:
    """Jazzy's route results have no `error_msg`, and only Lyrical's IsPathValid has `success`."""
    for name, value in values.items():
        if hasattr(message, name):
            setattr(message, name, value)


def goals_of(request: Any) -> list[PoseStamped]:
    """The poses to pass, in order. Kilted wraps `goals` in nav_msgs/Goals, and Lyrical adds `viapoints`."""
    if hasattr(request, "goals"):
        return list(getattr(request.goals, "goals", request.goals))
    return [*getattr(request, "viapoints", ()), request.goal]
