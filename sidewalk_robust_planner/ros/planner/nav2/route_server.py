"""Standing in for Nav2's route server."""

import time
from typing import Any

from nav2_msgs.action import ComputeAndTrackRoute, ComputeRoute
from nav2_msgs.srv import DynamicEdges, SetRouteGraph
from std_srvs.srv import Trigger

from sidewalk_robust_planner.ros.conversions import duration_of
from sidewalk_robust_planner.ros.planner.error_codes import failure_of
from sidewalk_robust_planner.ros.planner.nav2.action_server import GoalHandle
from sidewalk_robust_planner.ros.planner.nav2.actions import Action
from sidewalk_robust_planner.ros.planner.nav2.routes import ends_of, nav2_route, stretch_of
from sidewalk_robust_planner.ros.planner.nav2.tracking import Tracking
from sidewalk_robust_planner.ros.planner.planning import Planning


class RouteServer:
    """With `to_doors`, the path of `compute_route` goes on from the network to a goal pose."""

    def __init__(self, planning: Planning, *, to_doors: bool) -> None:
        self._to_doors = to_doors
        self._planning, self._node = planning, planning.node
        self._tracking = Tracking(planning)
        planning.reloader.wants_nav2_ids = True
        planning.markers.also_on("route_graph")
        self.actions = [
            Action(ComputeRoute, "compute_route", "route", self._compute),
            Action(ComputeAndTrackRoute, "compute_and_track_route", "route", self._tracking.track),
        ]
        self._node.create_service(DynamicEdges, "~/DynamicEdgesScorer/adjust_edges", self._adjust_edges)
        self._node.create_service(Trigger, "~/ReroutingService/reroute", self._reroute)
        loading = planning.reloader.group
        self._node.create_service(SetRouteGraph, "~/set_route_graph", self._set_graph, callback_group=loading)

    async def _compute(self, handle: GoalHandle) -> None:
        began = time.monotonic()
        start, goal = ends_of(self._planning, handle.request)
        answer = await self._planning.drive(start, [goal], to_doors=self._to_doors)
        handle.result.route, handle.path = await self._planning.workers.run(nav2_route, answer), answer.path
        handle.result.planning_time = duration_of(time.monotonic() - began)

    def _adjust_edges(self, request: DynamicEdges.Request, response: DynamicEdges.Response) -> Any:
        try:
            snapshot = self._planning.require_active()
            self._planning.closures.set_stretches(
                [stretch_of(snapshot, edge) for edge in request.closed_edges],
                [stretch_of(snapshot, edge) for edge in request.opened_edges],
                {stretch_of(snapshot, edge.edgeid): edge.cost for edge in request.adjust_edges},
            )
            self._planning.show_closures()
            response.success = True
        except Exception as error:
            failure_of(self._node, error)
        return response

    def _reroute(self, request: Trigger.Request, response: Trigger.Response) -> Any:
        self._tracking.reroute_asked = response.success = True
        return response

    async def _set_graph(self, request: SetRouteGraph.Request, response: SetRouteGraph.Response) -> Any:
        try:
            await self._planning.reloader.change_network(request.graph_filepath)
            response.success = True
        except Exception as error:
            reason = failure_of(self._node, error).message
            self._planning.diagnostics.report("network", "warn", f"kept the old graph: {reason}", log=False)
        return response
