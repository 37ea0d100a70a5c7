"""The planner's own services, which need no Nav2."""

import math

from geometry_msgs.msg import PoseStamped
from nav_msgs.srv import GetPlan

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.msg import Place
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.ros.conversions import now_s, seconds_of
from sidewalk_robust_planner.ros.planner.error_codes import failure_of
from sidewalk_robust_planner.ros.planner.planning import Planning
from sidewalk_robust_planner.ros.planner.request import Where
from sidewalk_robust_planner.ros.qos import RELIABLE
from sidewalk_robust_planner.srv import PlanRoute, SetClosures


class PlannerServices:
    def __init__(self, planning: Planning) -> None:
        self._planning, self._node = planning, planning.node
        for kind, name, callback in (
            (PlanRoute, "~/plan_route", self._plan_route),
            (GetPlan, "~/get_plan", self._get_plan),
            (SetClosures, "~/set_closures", self._set_closures),
        ):
            service = self._node.create_service(
                kind, name, callback, qos_profile=RELIABLE, callback_group=planning.group
            )
            planning.sender.take_over_service(service)

    async def _plan_route(
        self, request: PlanRoute.Request, response: PlanRoute.Response
    ) -> PlanRoute.Response:
        try:
            self._planning.require_active()
            if not 0 <= request.deadline_s < math.inf:
                raise InputError(f"deadline_s must be finite and 0 or more, not {request.deadline_s}")
            answer = await self._planning.plan(
                None if request.start.kind == Place.ROBOT else self._where(request.start),
                [self._where(request.goal)],
                method=request.method,
                depart_s=seconds_of(request.depart) or None,
                time_limit_s=request.time_limit_s,
                drives=False,
            )
            deadline_s, route = request.deadline_s, answer.routes[0]
            response.on_time_probability = float(route.on_time_probability(deadline_s)) if deadline_s else 1.0
            response.route = answer.message
        except Exception as error:
            failure = failure_of(self._node, error)
            response.error_code, response.error_msg = failure.service, failure.message
        return response

    async def _get_plan(self, request: GetPlan.Request, response: GetPlan.Response) -> GetPlan.Response:
        poses = self._planning.poses
        try:
            start = None if request.start == PoseStamped() else poses.to_map(request.start)
            response.plan = (await self._planning.plan(start, [poses.to_map(request.goal)])).path
        except Exception as error:
            failure_of(self._node, error)
        return response

    def _set_closures(
        self, request: SetClosures.Request, response: SetClosures.Response
    ) -> SetClosures.Response:
        closures, at_s, lasts_s = self._planning.closures, now_s(self._node), seconds_of(request.lasts)
        try:
            if lasts_s < 0:
                raise InputError(f"lasts must be 0 or more, not {lasts_s:g} s")
            network = self._planning.require_active().network
            closures.set_segments(network, request.close, request.open, at_s + (lasts_s or math.inf))
            self._planning.show_closures()
            response.success = True
        except Exception as error:
            response.message = failure_of(self._node, error).message
        response.closed = closures.closed_ids(at_s)
        return response

    def _where(self, place: Place) -> Where:
        match place.kind:
            case Place.ROBOT:
                return self._planning.poses.current()
            case Place.POSE:
                return self._planning.poses.to_map(place.pose)
            case Place.NODE:
                return place.node
            case Place.LAT_LON:
                return LatLon(place.latitude, place.longitude)
        raise InputError(f"a place's kind must be ROBOT, POSE, NODE or LAT_LON (0 to 3), not {place.kind}")
