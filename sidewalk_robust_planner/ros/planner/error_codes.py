"""The one table from what went wrong to each interface's error code."""

import traceback
from typing import NamedTuple

from rclpy.node import Node

from sidewalk_robust_planner.errors import Error, InputError, MethodNotFitted, NoRoute, OffMap
from sidewalk_robust_planner.ros.poses import NoPose
from sidewalk_robust_planner.ros.transforms import UnknownFrame
from sidewalk_robust_planner.srv import PlanRoute


class NotReady(Error):
    """The planner is not active."""


class StartOffMap(OffMap):
    """The start is too far from every segment."""


class UnknownId(InputError):
    """No Nav2 node or edge has this id."""


class UnknownPlanner(InputError):
    """A Nav2 planner id that is no method."""


class NoGoals(InputError):
    """A path through no poses."""


class Failure(NamedTuple):
    """The codes for our service, the route server's actions and the planner server's two, with the reason."""

    service: int
    route: int
    to_pose: int
    through_poses: int
    message: str = ""


OURS = PlanRoute.Response
# The first row that fits is used. docs/robot.md has Nav2's names for the numbers.
CODES: dict[type[Exception], Failure] = {
    NotReady: Failure(OURS.NOT_READY, 402, 200, 300),
    NoPose: Failure(OURS.NO_POSE, 401, 202, 302),
    UnknownFrame: Failure(OURS.BAD_REQUEST, 401, 202, 302),
    StartOffMap: Failure(OURS.OFF_MAP, 403, 203, 303),
    OffMap: Failure(OURS.OFF_MAP, 403, 204, 304),
    UnknownId: Failure(OURS.BAD_REQUEST, 403, 200, 300),
    NoRoute: Failure(OURS.NO_ROUTE, 405, 208, 308),
    MethodNotFitted: Failure(OURS.METHOD_NOT_FITTED, 400, 201, 301),
    UnknownPlanner: Failure(OURS.BAD_REQUEST, 400, 201, 301),
    NoGoals: Failure(OURS.BAD_REQUEST, 400, 200, 309),
    InputError: Failure(OURS.BAD_REQUEST, 400, 200, 300),
    Exception: Failure(OURS.INTERNAL, 400, 200, 300),
}


def failure_of(node: Node, error: Exception) -> Failure:
    """Log why a request failed, and return its codes. No request may end the node."""
    if isinstance(error, Error):
        message = str(error)
        node.get_logger().warning(message, throttle_duration_sec=1.0)
    else:
        message = f"the planner failed with {error!r}: its log has the details"
        node.get_logger().error("".join(traceback.format_exception(error)))
    return next(codes for kind, codes in CODES.items() if isinstance(error, kind))._replace(message=message)
