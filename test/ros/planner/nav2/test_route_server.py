"""In place of Nav2's route server."""

import json
from itertools import pairwise

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from block import block, block_model
from diagnostic_msgs.msg import DiagnosticStatus
from nav2_msgs.action import ComputeAndTrackRoute, ComputeRoute
from nav2_msgs.msg import EdgeCost
from nav2_msgs.srv import DynamicEdges, SetRouteGraph
from planner_client import PlannerClient, block_files, points_of, pose
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from sidewalk_robust_planner.cli.main import main
from sidewalk_robust_planner.ros.qos import LATCHED

Codes = ComputeRoute.Result
CALM = [(-20, 0), (0, 0), (0, 10), (100, 10), (100, 0)]
BUSY = [(-20, 0), (0, 0), (100, 0)]


class RouteClient(PlannerClient):
    """Knows the ids only from the exported file, as a Nav2 user does."""

    def read_ids(self, path):
        features = [(f["properties"], f["geometry"]) for f in json.loads(path.read_text())["features"]]
        self.at = {p["id"]: tuple(map(round, g["coordinates"])) for p, g in features if g["type"] == "Point"}
        self.node = {xy: number for number, xy in sorted(self.at.items(), reverse=True)}
        self.edge = {
            (self.at[p["startid"]], self.at[p["endid"]]): p["id"] for p, _ in features if "endid" in p
        }

    def compute(self, start, goal, kind=ComputeRoute, action="compute_route"):
        if isinstance(goal, int):
            return self.send(kind, action, start_id=start, goal_id=goal)
        given = {"use_start": True, "start": pose(*start)} if start else {}
        return self.send(kind, action, use_poses=True, goal=pose(*goal), **given)

    def corners(self, start, goal):
        return [self.at[node.nodeid] for node in self.compute(start, goal).result.route.nodes]

    def track(self, start, goal):
        self.put_robot(*start)
        start = self.node[start] if isinstance(goal, int) else None
        tracked = self.compute(start, goal, ComputeAndTrackRoute, "compute_and_track_route")
        self.ros.wait_for(lambda: tracked.feedback)
        return tracked

    def drive(self, x, y, until):
        return self.ros.wait_for(lambda: until() or self.odometry(x, y))

    def adjust(self, **fields):
        return self.ros.call(DynamicEdges, "/route_server/DynamicEdgesScorer/adjust_edges", **fields).success

    def load(self, path):
        return self.ros.call(SetRouteGraph, "/route_server/set_route_graph", graph_filepath=str(path)).success


@pytest.fixture(scope="module")
def started(module_ros, tmp_path_factory):
    folder = tmp_path_factory.mktemp("route")
    files = block_files(folder)
    client = RouteClient(
        module_ros, {**files, "autostart": False, "max_pose_age_s": 600}, name="route_server"
    )
    assert (
        main(["export", str(files["network"]), "--format", "nav2", "-o", str(folder / "nav2.geojson")]) == 0
    )
    client.read_ids(folder / "nav2.geojson")
    assert client.change("configure", "activate") == [True, True]
    return client


@pytest.fixture
def server(started):
    yield started
    assert started.load(started.parameters["network"])
    started.closures(open=started.closures().closed)


def reroutes(tracked):
    return [feedback for feedback in tracked.feedback if feedback.rerouted]


def test_a_route_by_ids_has_the_nodes_and_edges_of_the_exported_graph(server):
    goal = server.compute(server.node[-20, 0], server.node[100, 0])
    route = goal.result.route
    assert (goal.status, goal.result.error_code) == (GoalStatus.STATUS_SUCCEEDED, Codes.NONE)
    assert [server.at[node.nodeid] for node in route.nodes] == CALM
    assert [(round(node.position.x), round(node.position.y)) for node in route.nodes] == CALM
    assert [edge.edgeid for edge in route.edges] == [server.edge[ends] for ends in pairwise(CALM)]
    assert (route.header.frame_id, route.route_cost) == ("map", pytest.approx(140 * 0.72, abs=0.1))
    assert server.corners(server.node[100, 10], server.node[0, 10]) == [(100, 10), (0, 10)]


def test_by_poses_the_path_is_whole_and_the_route_lists_only_whole_edges(server):
    server.put_robot(-10, 0)
    result = server.compute(None, (100, 4)).result
    assert [server.at[node.nodeid] for node in result.route.nodes] == CALM[1:-1]
    assert points_of(result.path)[[0, -1]] == pytest.approx(np.array([[-10, 0], [100, 4]]), abs=0.02)
    assert points_of(server.compute(None, (50, 13)).result.path)[-1] == pytest.approx([50, 10], abs=0.02)
    assert server.corners((80, 10), (90, 10)) == [(100, 10)]
    assert server.corners(server.node[0, 0], server.node[0, 0]) == [(0, 0)]


@pytest.mark.parametrize(
    ("start", "goal", "code"),
    [
        (1, 60_000, Codes.INDETERMINANT_NODES_ON_GRAPH),
        ((0, 0), (0, -900), Codes.INDETERMINANT_NODES_ON_GRAPH),
        ((0, 0), (5, 200), Codes.NO_VALID_ROUTE),
        ((0, 0), (5, 0, 0, "moon"), Codes.TF_ERROR),
    ],
)
def test_a_failure_aborts_with_the_code_of_nav2(started, start, goal, code):
    for action in ((), (ComputeAndTrackRoute, "compute_and_track_route")):
        sent = started.compute(start, goal, *action)
        assert (sent.status, sent.result.error_code) == (GoalStatus.STATUS_ABORTED, code)
        assert getattr(sent.result, "error_msg", "Jazzy has none")


def test_an_edge_closes_in_one_direction_and_its_cost_is_added_in_seconds(server):
    west, east, top = server.node[-20, 0], server.node[100, 0], server.edge[(0, 10), (100, 10)]
    assert server.adjust(closed_edges=[top])
    assert server.corners(west, east) == BUSY
    assert server.corners(east, west) == CALM[::-1]
    assert server.compute((100, 8), (100, 3)).result.route.route_cost == pytest.approx(5 * 0.72, abs=0.1)
    assert server.adjust(opened_edges=[top], adjust_edges=[EdgeCost(edgeid=top, cost=10.0)])
    assert server.compute(west, east).result.route.route_cost == pytest.approx(140 * 0.72 + 10, abs=0.1)
    assert server.adjust(adjust_edges=[EdgeCost(edgeid=top, cost=100.0)])
    assert server.corners(west, east) == BUSY


def test_a_bad_adjustment_changes_nothing(server):
    top = server.edge[(0, 10), (100, 10)]
    assert not server.adjust(closed_edges=[top, 60_000])
    assert not server.adjust(closed_edges=[top], adjust_edges=[EdgeCost(edgeid=top, cost=-1.0)])
    assert server.corners(server.node[-20, 0], server.node[100, 0]) == CALM


def test_tracking_reports_each_edge_and_succeeds_on_arrival(server):
    tracked = server.track((-20, 0), server.node[100, 0])
    for count, (x, y) in enumerate([(0.5, 5), (50, 11), (100, 5)], start=2):
        server.drive(x, y, lambda count=count: len(tracked.feedback) == count)
    server.drive(100, 0.5, lambda: tracked.outcome.done() and len(tracked.feedback) == 5)
    assert (tracked.status, tracked.result.error_code) == (GoalStatus.STATUS_SUCCEEDED, Codes.NONE)
    expected = [(server.node[a], server.node[b], server.edge[a, b]) for a, b in pairwise(CALM)]
    reported = [(each.last_node_id, each.next_node_id, each.current_edge_id) for each in tracked.feedback]
    assert reported == [*expected, (server.node[100, 0], 0, 0)]
    assert [each.rerouted for each in tracked.feedback] == [True, False, False, False, False]
    assert all(len(each.route.edges) == 4 and each.path.poses for each in tracked.feedback)


def test_tracking_reroutes_when_the_robot_leaves_the_route_and_on_request(server):
    tracked = server.track((-10, 0), (110, 0))
    server.drive(70, 0, lambda: len(reroutes(tracked)) == 2)
    assert tracked.feedback[-1].current_edge_id == server.edge[(0, 0), (100, 0)]
    assert points_of(tracked.feedback[-1].path)[0] == pytest.approx([70, 0], abs=0.02)
    assert server.ros.call(Trigger, "/route_server/ReroutingService/reroute").success
    server.ros.wait_for(lambda: len(reroutes(tracked)) == 3)
    assert server.ros.result(tracked.handle.cancel_goal_async()).goals_canceling
    assert tracked.status == GoalStatus.STATUS_CANCELED


def test_tracking_reroutes_for_a_closure_ahead_but_not_behind_and_fails_when_no_way_is_left(server):
    tracked = server.track((-10, 0), (110, 0))
    server.drive(0, 4, lambda: len(tracked.feedback) == 2)
    server.closures(close=["in"])
    server.ros.spin_for(0.2)
    assert len(reroutes(tracked)) == 1
    server.adjust(closed_edges=[server.edge[(0, 10), (100, 10)]])
    server.ros.wait_for(lambda: len(reroutes(tracked)) == 2)
    assert [server.at[node.nodeid] for node in tracked.feedback[-1].route.nodes][:2] == BUSY[1:]
    server.closures(close=["out"])
    assert (tracked.status, tracked.result.error_code) == (GoalStatus.STATUS_ABORTED, Codes.NO_VALID_ROUTE)


def test_a_newer_goal_preempts_tracking_and_a_lost_pose_ends_it(server):
    first = server.track((-10, 0), (110, 0))
    second = server.track((-10, 0), (50, 10))
    assert first.status == GoalStatus.STATUS_ABORTED
    assert not second.outcome.done()
    server.ros.wait_for(lambda: second.outcome.done() or server.odometry(-10, 0, age_s=700))
    assert (second.status, second.result.error_code) == (GoalStatus.STATUS_ABORTED, Codes.TF_ERROR)


def test_tracking_follows_a_new_model_and_ends_with_deactivation(server):
    tracked = server.track((-10, 0), (110, 0))
    block_model(block(), jammed="calm").save(server.parameters["model"])
    server.ros.wait_for(lambda: len(reroutes(tracked)) == 2)
    assert [server.at[node.nodeid] for node in tracked.feedback[-1].route.nodes][:2] == BUSY[1:]
    block_model(block()).save(server.parameters["model"])
    server.change("deactivate")
    assert (tracked.status, tracked.result.error_code) == (GoalStatus.STATUS_ABORTED, Codes.NO_VALID_GRAPH)
    server.change("activate")


def line_graph(path, node_ids, edge_ids):
    def feature(kind, coordinates, **properties):
        return {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": kind, "coordinates": coordinates},
        }

    places = [[5.0 * i, 0.0] for i in range(len(node_ids))]
    nodes = [
        feature("Point", xy, id=number, frame="map") for number, xy in zip(node_ids, places, strict=True)
    ]
    edges = [
        feature("LineString", places[i : i + 2], id=number, startid=node_ids[i], endid=node_ids[i + 1])
        for i, number in enumerate(edge_ids)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": nodes + edges}))
    return path


def test_another_graph_keeps_its_ids_and_runs_on_free_flow_with_a_diagnostic(server, tmp_path):
    drawn = server.ros.listen(MarkerArray, "/route_graph", LATCHED)
    assert server.load(line_graph(tmp_path / "line.geojson", [0, 7, 3], [20, 10]))
    route = server.compute(0, 3).result.route
    assert ([node.nodeid for node in route.nodes], [edge.edgeid for edge in route.edges]) == (
        [0, 7, 3],
        [20, 10],
    )
    assert route.route_cost == pytest.approx(10 * 0.72)
    assert server.compute(3, 0).result.error_code == Codes.NO_VALID_ROUTE
    status = server.status("model", lambda status: status.level == DiagnosticStatus.WARN)
    assert "free flow" in status.message
    assert "another network" in status.message
    server.ros.wait_for(lambda: drawn and sum(len(marker.points) for marker in drawn[-1].markers) == 4)


def test_a_graph_that_cannot_be_read_leaves_the_old_one(server, tmp_path):
    (tmp_path / "cut.geojson").write_text('{"type": "Feat')
    assert [server.load(path) for path in (tmp_path / "cut.geojson", tmp_path / "none.geojson", "")] == [
        False
    ] * 3
    assert server.corners(server.node[-20, 0], server.node[100, 0]) == CALM


def test_a_graph_beyond_16_bit_ids_says_so_and_still_routes_by_pose(server, tmp_path):
    assert server.load(line_graph(tmp_path / "large.geojson", [1, 2, 70_000], [20, 10]))
    server.status("Nav2 ids", lambda status: "16-bit" in status.message)
    assert server.compute(1, 2).result.error_code == Codes.INDETERMINANT_NODES_ON_GRAPH
    assert points_of(server.compute((1, 0), (9, 1)).result.path)[-1] == pytest.approx([9, 0])
    tracked = server.track((1, 0), (9, 0))
    server.drive(9, 0, tracked.outcome.done)
    assert tracked.status == GoalStatus.STATUS_SUCCEEDED


@pytest.mark.parametrize("name", ["aws", "depot", "sample", "turtlebot3", "warehouse"])
def test_the_graphs_of_nav2_are_served_under_their_own_ids(server, shared, name):
    path = shared / "nav2" / f"{name}.geojson"
    features = [feature["properties"] for feature in json.loads(path.read_text())["features"]]
    edges = {(each["id"], each["startid"], each["endid"]) for each in features if "startid" in each}
    start, goal = min(edges)[1], max(edges)[2]
    assert server.load(path)
    route = server.compute(start, goal).result.route
    ids = [node.nodeid for node in route.nodes]
    assert (ids[0], ids[-1]) == (start, goal)
    assert {(edge.edgeid, *ends) for edge, ends in zip(route.edges, pairwise(ids), strict=True)} <= edges
