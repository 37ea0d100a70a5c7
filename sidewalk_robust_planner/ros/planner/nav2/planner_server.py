"""Standing in for Nav2's planner server."""

import time
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import ComputePathThroughPoses, ComputePathToPose
from nav2_msgs.srv import IsPathValid

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.ros.conversions import duration_of
from sidewalk_robust_planner.ros.planner.error_codes import NoGoals, UnknownPlanner, failure_of
from sidewalk_robust_planner.ros.planner.nav2.action_server import GoalHandle
from sidewalk_robust_planner.ros.planner.nav2.actions import Action, goals_of, set_if_present
from sidewalk_robust_planner.ros.planner.planning import Planning
from sidewalk_robust_planner.ros.poses import NoPose
from sidewalk_robust_planner.routing.replanning.validity import invalid_points, points_passed
from sidewalk_robust_planner.uncertainty.methods import parse_method

STOCK_PLANNER_ID = "GridBased"


class PlannerServer:
    def __init__(self, planning: Planning) -> None:
        self._planning = planning
        self.actions = [
            Action(ComputePathToPose, "compute_path_to_pose", "to_pose", self._compute),
            Action(ComputePathThroughPoses, "compute_path_through_poses", "through_poses", self._compute),
        ]
        planning.node.create_service(
            IsPathValid, "is_path_valid", self._validate, callback_group=planning.group
        )

    async def _compute(self, handle: GoalHandle) -> None:
        began, request, poses = time.monotonic(), handle.request, self._planning.poses
        if not (goals := goals_of(request)):
            raise NoGoals("the request has no poses to pass through")
        answer = await self._planning.drive(
            poses.to_map(request.start) if request.use_start else None,
            [poses.to_map(goal) for goal in goals],
            method=_method_of(request.planner_id),
            to_doors=True,
        )
        handle.path, handle.result.planning_time = answer.path, duration_of(time.monotonic() - began)

    async def _validate(self, request: IsPathValid.Request, response: IsPathValid.Response) -> Any:
        planning, path = self._planning, request.path
        try:
            router = planning.require_active().router
            if path.poses:
                origin = planning.poses.to_map(PoseStamped(header=path.header))
                turn = np.exp(1j * (origin.yaw or 0.0))
                given = np.array([complex(p.pose.position.x, p.pose.position.y) for p in path.poses])
                line = (complex(*origin.xy) + turn * given).view(float).reshape(-1, 2)
                passed = self._passed(line)
                limits = planning.restrictions(), line[passed:], planning.parameters["max_snap_m"]
                invalid = await planning.workers.run(invalid_points, router, *limits)
                response.is_valid, response.invalid_pose_indices = not invalid, [passed + i for i in invalid]
                set_if_present(response, success=True)
        except Exception as error:
            failure_of(planning.node, error)
        return response

    def _passed(self, line: Floats) -> int:
        try:
            return points_passed(
                line, self._planning.poses.current().xy, self._planning.parameters["off_route_m"]
            )
        except NoPose:
            return 0


def _method_of(planner_id: str) -> str:
    """A planner id may name a method. The one that the stock trees ask for means the default."""
    if planner_id in ("", STOCK_PLANNER_ID):
        return ""
    try:
        parse_method(planner_id)
    except InputError as error:
        raise UnknownPlanner(f"the planner id must be {STOCK_PLANNER_ID} or a method: {error}") from None
    return planner_id
