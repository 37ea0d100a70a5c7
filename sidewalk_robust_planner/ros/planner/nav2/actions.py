"""Serving Nav2's actions, and the fields that differ between Nav2's releases."""

from collections.abc import Awaitable, Callable, Iterable
from functools import partial
from typing import Any, Literal, NamedTuple

from geometry_msgs.msg import PoseStamped

from sidewalk_robust_planner.ros.planner.error_codes import failure_of
from sidewalk_robust_planner.ros.planner.nav2.acceptor import AcceptedGoal, Acceptor
from sidewalk_robust_planner.ros.planner.nav2.action_server import GoalHandle, SplitActionServer
from sidewalk_robust_planner.ros.planner.planning import Planning


class Preempted(Exception):
    """A newer goal has taken this one's place."""


class Action(NamedTuple):
    """`codes` is its column in the table of error codes."""

    kind: Any
    name: str
    codes: Literal["route", "to_pose", "through_poses"]
    work: Callable[[GoalHandle], Awaitable[None]]


def serve(planning: Planning, actions: Iterable[Action]) -> Acceptor:
    """Offer the actions once the acceptor is opened."""
    node = planning.node
    named = {node.resolve_topic_name(action.name): action for action in actions}

    def begin(goal: AcceptedGoal) -> None:
        servers[goal.action].begin(goal)

    async def succeeds(action: Action, goal: GoalHandle) -> bool:
        try:
            await action.work(goal)
        except Preempted:
            set_if_present(goal.result, error_msg="pre-empted by a newer goal")
        except Exception as error:
            failure = failure_of(node, error)
            set_if_present(goal.result, error_code=getattr(failure, action.codes), error_msg=failure.message)
        else:
            return True
        return False

    acceptor = Acceptor(node, {name: action.kind for name, action in named.items()}, begin)
    servers = {
        name: SplitActionServer(node, action.kind, name, partial(succeeds, action), acceptor.collect)
        for name, action in named.items()
    }
    return acceptor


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
