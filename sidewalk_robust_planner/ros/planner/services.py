"""The planner's own services, which need no Nav2."""

import math
from array import array
from collections.abc import Sequence

from geometry_msgs.msg import PoseStamped
from nav_msgs.srv import GetPlan

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.learning.arrival import check_probability
from sidewalk_robust_planner.msg import Place
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.ros.conversions import seconds_of
from sidewalk_robust_planner.ros.planner.error_codes import failure_of
from sidewalk_robust_planner.ros.planner.paths import with_path
from sidewalk_robust_planner.ros.planner.planning import Planning
from sidewalk_robust_planner.ros.poses import MapPose
from sidewalk_robust_planner.ros.qos import RELIABLE
from sidewalk_robust_planner.routing.route import PROMISED
from sidewalk_robust_planner.routing.router import Query, Router
from sidewalk_robust_planner.srv import PlanMatrix, PlanRoute, SetClosures

MOST_CELLS = 250_000
"""500 places by 500, whose answer with four quantiles is 10 MB."""
Named = str | LatLon | MapPose


class PlannerServices:
    def __init__(self, planning: Planning) -> None:
        self._planning, self._node = planning, planning.node
        for kind, name, callback in (
            (PlanRoute, "~/plan_route", self._plan_route),
            (PlanMatrix, "~/plan_matrix", self._plan_matrix),
            (GetPlan, "~/get_plan", self._get_plan),
            (SetClosures, "~/set_closures", self._set_closures),
        ):
            self._node.create_service(
                kind, name, callback, qos_profile=RELIABLE, callback_group=planning.group
            )

    async def _plan_route(
        self, request: PlanRoute.Request, response: PlanRoute.Response
    ) -> PlanRoute.Response:
        try:
            self._planning.require_active()
            if not 0 <= request.deadline_s < math.inf:
                raise InputError(f"deadline_s must be finite and 0 or more, not {request.deadline_s}")
            answer = await self._planning.plan(
                None if request.start.kind == Place.ROBOT else self._where(request.start),
                self._where(request.goal),
                self._planning.query(
                    request.method, seconds_of(request.depart) or None, request.time_limit_s
                ),
            )
            deadline_s, route = request.deadline_s, answer.routes[0]
            response.on_time_probability = float(route.on_time_probability(deadline_s)) if deadline_s else 1.0
            response.route = with_path(answer.message, answer.path.message())
        except Exception as error:
            failure = failure_of(self._node, error)
            response.error_code, response.error_msg = failure.service, failure.message
        return response

    async def _plan_matrix(
        self, request: PlanMatrix.Request, response: PlanMatrix.Response
    ) -> PlanMatrix.Response:
        planning = self._planning
        try:
            router = planning.require_active().router
            if not 0 < (cells := len(request.origins) * len(request.destinations)) <= MOST_CELLS:
                raise InputError(
                    f"origins times destinations must be from 1 to {MOST_CELLS:,}, not {cells:,}"
                )
            probabilities = list(request.probabilities or PROMISED)
            for probability in probabilities:
                check_probability(probability)
            query = planning.restrictions().on(
                planning.query(request.method, seconds_of(request.depart) or None)
            )
            places = (list(map(self._where, given)) for given in (request.origins, request.destinations))
            times = await planning.matrix_worker.run(_matrix, router, *places, query, probabilities)
            response.probabilities, (response.mean_s, response.quantiles_s) = probabilities, times
        except Exception as error:
            failure = failure_of(self._node, error)
            response.error_code, response.error_msg = failure.service, failure.message
        return response

    async def _get_plan(self, request: GetPlan.Request, response: GetPlan.Response) -> GetPlan.Response:
        poses = self._planning.poses
        try:
            start = None if request.start == PoseStamped() else poses.to_map(request.start)
            answer = await self._planning.drive(start, [poses.to_map(request.goal)], lead_in=False)
            response.plan = answer.path.message()
        except Exception as error:
            failure_of(self._node, error)
        return response

    def _set_closures(
        self, request: SetClosures.Request, response: SetClosures.Response
    ) -> SetClosures.Response:
        closures, lasts_s = self._planning.closures, seconds_of(request.lasts)
        at_s = self._planning.stopwatch.elapsed_s()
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

    def _where(self, place: Place) -> Named:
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


def _matrix(
    router: Router,
    origins: Sequence[Named],
    destinations: Sequence[Named],
    query: Query,
    probabilities: Sequence[float],
) -> tuple["array[float]", "array[float]"]:
    """The mean times and the quantiles, flat."""
    starts, goals = (
        [
            router.places.options(
                place.xy if isinstance(place, MapPose) else place, f"{name}[{index}]", arriving=arriving
            )
            for index, place in enumerate(places)
        ]
        for name, places, arriving in (("origins", origins, False), ("destinations", destinations, True))
    )
    matrix = router.matrix(starts, goals, query)
    quantiles = b"".join(matrix.quantile_s(probability).tobytes() for probability in probabilities)
    return array("d", matrix.mean_s.tobytes()), array("d", quantiles)
