"""Between our places and routes and Nav2's numbered nodes and edges."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Point
from nav2_msgs import msg

from sidewalk_robust_planner.network.formats.nav2_graph import Nav2Edge, Nav2Graph
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.ros.planner.error_codes import UnknownId
from sidewalk_robust_planner.ros.planner.planning import Planning
from sidewalk_robust_planner.ros.planner.request import Answer, Where
from sidewalk_robust_planner.ros.planner.snapshot import Snapshot

# As in Nav2, a route that ends this near a node ends at it.
AT_NODE_M = 0.15


def ends_of(planning: Planning, request: Any) -> tuple[Where | None, Where]:
    """A route goal's start, which is None for the robot, and its goal."""
    snapshot, poses = planning.require_active(), planning.poses
    if request.use_poses:
        return poses.to_map(request.start) if request.use_start else None, poses.to_map(request.goal)
    return _node(snapshot, request.start_id), _node(snapshot, request.goal_id)


def stretch_of(snapshot: Snapshot, edge_id: int) -> Leg:
    if (edge := _graph(snapshot).edges.get(edge_id)) is None:
        raise UnknownId(f"the graph has no edge {edge_id}")
    return edge.leg


def current_edge(snapshot: Snapshot, legs: Sequence[Leg]) -> Nav2Edge | None:
    """The edge on which the legs begin."""
    graph = snapshot.nav2
    return next((edge for leg in legs for edge in graph.edges_of(leg)), None) if graph else None


def nav2_route(answer: Answer) -> msg.Route:
    """As in Nav2, the route lists only the edges that are driven whole. Without ids, they are all 0."""
    route, graph = answer.routes[0], answer.snapshot.nav2
    if graph is None:
        stops = [(0, Point(x=x, y=y)) for x, y in route.geometry]
        edge_ids = [0] * (len(stops) - 1)
    else:
        edges = _whole_edges(answer.snapshot, graph, route.legs)
        if edges:
            ids = [edges[0].start_id, *(edge.end_id for edge in edges)]
        else:
            ids = [_nearest_node(answer.snapshot, graph, route.geometry[-1])]
        stops = [
            (number, Point(x=float(graph.nodes[number].x), y=float(graph.nodes[number].y))) for number in ids
        ]
        edge_ids = [edge.id for edge in edges]
    return msg.Route(
        header=answer.path.header,
        route_cost=min(float(route.objective_s), 3e38),
        nodes=[msg.RouteNode(nodeid=number, position=position) for number, position in stops],
        edges=[
            msg.RouteEdge(edgeid=number, start=start, end=end)
            for number, ((_, start), (_, end)) in zip(edge_ids, pairwise(stops), strict=True)
        ],
    )


def _whole_edges(snapshot: Snapshot, graph: Nav2Graph, legs: Sequence[Leg]) -> list[Nav2Edge]:
    edges = []
    for leg in legs:
        low, high = sorted((leg.start, leg.end))
        slack = AT_NODE_M / max(snapshot.network.length_m[leg.segment], 1e-9)
        for edge in graph.edges_of(leg):
            if low - slack <= min(edge.leg[1:]) and max(edge.leg[1:]) <= high + slack:
                edges.append(edge)
    return edges


def _nearest_node(snapshot: Snapshot, graph: Nav2Graph, xy: tuple[float, float]) -> int:
    spot = snapshot.router.snapper.nearest(xy, 1.0)[0]
    edges = graph.edges_of(Leg(spot.segment, 0.0, 1.0))
    stops = [(0.0, edges[0].start_id), *((edge.leg.end, edge.end_id) for edge in edges)]
    return min(stops, key=lambda stop: abs(stop[0] - spot.fraction))[1]


def _node(snapshot: Snapshot, node_id: int) -> Where:
    if (node := _graph(snapshot).nodes.get(node_id)) is None:
        raise UnknownId(f"the graph has no node {node_id}")
    return node.spot if node.node is None else snapshot.network.node_ids[node.node]


def _graph(snapshot: Snapshot) -> Nav2Graph:
    if snapshot.nav2 is None:
        raise UnknownId(snapshot.why_no_nav2)
    return snapshot.nav2
