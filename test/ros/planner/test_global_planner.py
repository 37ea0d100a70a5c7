"""The planner's own services, from another process over DDS."""

import math

import numpy as np
import pytest
import yaml
from ament_index_python.packages import get_package_share_path
from block import DATUM, SPEED_MPS
from builtin_interfaces.msg import Duration, Time
from nav_msgs.msg import Path
from nav_msgs.srv import GetPlan
from planner_client import PlannerClient, block_files, place, points_of, pose, yaws_of
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from sensor_msgs.msg import NavSatFix, NavSatStatus
from sidewalk_robust_planner.msg import Place, Route
from sidewalk_robust_planner.srv import PlanMatrix, PlanRoute
from visualization_msgs.msg import Marker, MarkerArray

from sidewalk_robust_planner.ros.qos import LATCHED, SENSOR

Codes = PlanRoute.Response
# Metres in a degree at 60.17° north, from the WGS 84 radii of curvature.
NORTH_M, EAST_M = 111_415.2, 55_513.6


@pytest.fixture(scope="module")
def planner(module_ros, tmp_path_factory):
    files = block_files(tmp_path_factory.mktemp("block"), methods=["ellipsoidal", "svc"])
    return PlannerClient(module_ros, {**files, "max_pose_age_s": 600})


def test_the_robust_route_goes_round_the_busy_street_and_is_proven(planner):
    answer = planner.plan("W", "E", deadline_s=120.0)
    route = answer.route
    assert (answer.error_code, answer.error_msg) == (Codes.NONE, "")
    assert route.segments == ["in", "calm", "zero", "out"]
    assert route.nodes == ["W", "A", "B", "C", "E"]
    assert route.method.startswith("ellipsoidal")
    assert (route.length_m, route.mean_s) == pytest.approx((160, 160 / SPEED_MPS), abs=0.05)
    assert route.optimal
    assert route.lower_bound_s == pytest.approx(route.objective_s)
    assert answer.on_time_probability > 0.95


def test_a_network_without_its_roads_is_said_once_to_leave_the_way_to_a_door_unchecked(planner):
    assert planner.segments("A", "B")
    assert planner.program.output.count("nothing checks the way to a door") == 1


def test_the_answer_has_the_quantiles_of_the_route_taken(planner):
    answer = planner.plan("A", "B", method="mean_time", deadline_s=100.0)
    assert answer.route.segments == ["busy"]
    assert list(answer.route.probabilities) == [0.5, 0.9, 0.95, 0.99]
    assert answer.route.quantiles_s[0] == pytest.approx(72, abs=1)
    assert answer.route.quantiles_s[2] == pytest.approx(140, abs=7)
    assert answer.on_time_probability == pytest.approx(0.85, abs=0.03)


@pytest.mark.parametrize(
    ("method", "taken"),
    [
        ("free_flow", "busy"),
        ("mean_time", "busy"),
        ("budgeted:gamma=0", "busy"),
        ("budgeted:gamma=2", "calm"),
        ("ellipsoidal:size=0.01", "busy"),
        ("ellipsoidal:size=3,covariance=factor", "calm"),
        ("wasserstein:epsilon=0.05,norm=inf", "calm"),
        ("svc", "calm"),
    ],
)
def test_every_method_is_served_by_request_and_by_parameter(planner, method, taken):
    assert planner.segments("A", "B", method=method) == [taken]
    assert planner.set("method", method).successful
    route = planner.plan("A", "B").route
    assert planner.set("method", "").successful
    assert route.segments == [taken]
    assert route.method.startswith(method.partition(":")[0])


def test_the_commented_yaml_has_every_parameter_at_its_default(planner):
    text = (get_package_share_path("sidewalk_robust_planner") / "config" / "global_planner.yaml").read_text()
    listed = yaml.safe_load(text)["/**"]["ros__parameters"]
    names = planner.ros.call(ListParameters, f"{planner.name}/list_parameters").result.names
    assert set(names) - {"use_sim_time", "start_type_description_service"} == {*listed, "datum"}
    values = planner.ros.call(GetParameters, f"{planner.name}/get_parameters", names=list(listed)).values
    running = dict(zip(listed, map(parameter_value_to_python, values), strict=True))
    assert {name for name in listed if running[name] != listed[name]} == set(planner.parameters)


def test_a_parameter_that_makes_no_sense_is_refused_with_the_reason(planner):
    assert "elipsoid" in planner.set("method", "elipsoid").reason
    assert not planner.set("time_limit_s", -1.0).successful


def test_the_path_follows_the_bends_and_faces_along_them_through_a_segment_of_no_length(planner):
    path = planner.plan("W", "E").route.path
    points, steps = points_of(path), np.diff(points_of(path), axis=0)
    assert path.header.frame_id == path.poses[5].header.frame_id == "map"
    for corner in [(-20, 0), (0, 0), (0, 10), (100, 10), (100, 0), (120, 0)]:
        assert np.hypot(*(points - corner).T).min() < 0.02
    assert np.hypot(*steps.T).sum() == pytest.approx(160, abs=0.05)
    assert 0 < np.hypot(*steps.T).min() <= np.hypot(*steps.T).max() <= 0.25 + 1e-9
    assert yaws_of(path) == pytest.approx([*np.arctan2(steps[:, 1], steps[:, 0]), 0], abs=1e-3)


def test_ends_snap_to_the_nearest_point_and_cost_their_share(planner):
    route = planner.plan((-5, 1), (25, -2), method="free_flow").route
    assert route.segments == ["in", "busy"]
    assert route.shares == pytest.approx([0.25, 0.25], abs=1e-3)
    assert route.objective_s == pytest.approx(30 / SPEED_MPS, abs=0.02)


def test_a_route_of_a_few_centimetres_ends_with_the_heading_of_the_goal(planner):
    path = planner.plan((50, 0), (50.03, 0, 2.0)).route.path
    assert yaws_of(path) == pytest.approx([0, 2.0], abs=1e-3)


def test_a_trip_to_where_it_starts_is_empty_and_no_error(planner):
    answer = planner.plan("A", "A")
    assert (answer.error_code, answer.route.segments, answer.route.mean_s) == (Codes.NONE, [], 0)
    assert points_of(answer.route.path) == pytest.approx(np.zeros((1, 2)), abs=0.02)


def test_a_goal_may_be_a_latitude_and_a_longitude(planner):
    goal = Place(kind=Place.LAT_LON, latitude=DATUM.lat + 10 / NORTH_M, longitude=DATUM.lon + 60 / EAST_M)
    assert points_of(planner.plan("A", goal).route.path)[-1] == pytest.approx([60, 10], abs=0.05)


@pytest.mark.parametrize(
    ("start", "goal", "fields", "code", "words"),
    [
        ("W", "Q", {}, Codes.BAD_REQUEST, "no node 'Q'"),
        ("W", "X", {}, Codes.NO_ROUTE, "no route"),
        ((0, -500), "A", {}, Codes.OFF_MAP, "the start is off the map"),
        ("A", (1e300, 0), {}, Codes.OFF_MAP, "the goal is off the map"),
        ("A", (math.nan, 0), {}, Codes.BAD_REQUEST, "not finite"),
        ("A", (5, 0, 0, "odom"), {}, Codes.BAD_REQUEST, '"odom" is unknown'),
        ("A", (5, 0, 0, ""), {}, Codes.BAD_REQUEST, '"" is unknown'),
        ("A", Place(kind=9), {}, Codes.BAD_REQUEST, "kind"),
        ("A", Place(kind=Place.LAT_LON, latitude=95.0), {}, Codes.BAD_REQUEST, "latitude"),
        ("A", Place(kind=Place.LAT_LON, latitude=-60.0, longitude=-155.0), {}, Codes.OFF_MAP, "off the map"),
        ("A", "B", {"method": "fastest"}, Codes.BAD_REQUEST, "fastest"),
        ("A", "B", {"method": "svc:nu=0.3"}, Codes.METHOD_NOT_FITTED, "fit --method"),
        ("A", "B", {"deadline_s": math.nan}, Codes.BAD_REQUEST, "deadline_s"),
        ("A", "B", {"time_limit_s": -1.0}, Codes.BAD_REQUEST, "time_limit_s"),
    ],
)
def test_a_failure_has_a_code_and_a_sentence_and_the_node_serves_on(
    planner, start, goal, fields, code, words
):
    answer = planner.plan(start, goal, **fields)
    assert (answer.error_code, answer.route.segments) == (code, [])
    assert words in answer.error_msg
    assert "\n" not in answer.error_msg
    assert planner.segments("W", "A", depart=Time(sec=1_800_000_000)) == ["in"]


def matrix(planner, origins, destinations, **fields):
    places = {"origins": list(map(place, origins)), "destinations": list(map(place, destinations))}
    return planner.ros.call(PlanMatrix, f"{planner.name}/plan_matrix", **places, **fields)


def test_each_cell_of_a_matrix_is_the_single_request_or_infinite(planner):
    origins, destinations = ["W", (30, 9)], ["F", "X", (110, 2)]
    planner.closures(close=["left"])
    answer = matrix(planner, origins, destinations, method="mean_time")
    singles = [planner.plan(a, b, method="mean_time") for a in origins for b in destinations]
    planner.closures(open=["left"])
    expected = [[math.inf] * 5 if s.error_code else [s.route.mean_s, *s.route.quantiles_s] for s in singles]
    assert (answer.error_code, list(answer.probabilities)) == (Codes.NONE, [0.5, 0.9, 0.95, 0.99])
    assert [*answer.mean_s, *answer.quantiles_s] == pytest.approx(np.transpose(expected).ravel())
    assert np.isinf(answer.mean_s).tolist() == [False, True, False] * 2


@pytest.mark.parametrize(
    ("destinations", "fields", "code", "words"),
    [
        (["B", (0, -900)], {}, Codes.OFF_MAP, "destinations[1] is off the map"),
        ([], {}, Codes.BAD_REQUEST, "not 0"),
        (["B"], {"probabilities": [90.0]}, Codes.BAD_REQUEST, "90"),
    ],
)
def test_a_bad_matrix_request_names_the_cause(planner, destinations, fields, code, words):
    answer = matrix(planner, ["A"], destinations, **fields)
    assert (answer.error_code, len(answer.mean_s)) == (code, 0)
    assert words in answer.error_msg


def test_get_plan_gives_the_path_or_an_empty_one(planner):
    def get_plan(**fields):
        return planner.ros.call(GetPlan, f"{planner.name}/get_plan", **fields).plan

    ends = points_of(get_plan(start=pose(-10, 1), goal=pose(110, 1)))[[0, -1]]
    assert ends == pytest.approx(np.array([[-10, 0], [110, 0]]), abs=0.02)
    assert get_plan(start=pose(-10, 1), goal=pose(5, 200)).poses == []
    planner.put_robot(30, 10)
    assert points_of(get_plan(goal=pose(110, 1)))[0] == pytest.approx([30, 10], abs=0.02)


def test_the_route_is_latched_and_the_plan_is_published(planner):
    plans = planner.ros.listen(Path, "/plan")
    planner.ros.wait_for(lambda: planner.segments("W", "A") and plans)
    routes = planner.ros.listen(Route, "/route", LATCHED)
    assert planner.ros.wait_for(lambda: routes)[-1].segments == ["in"]
    assert points_of(plans[-1])[-1] == pytest.approx([0, 0], abs=0.02)


def test_a_closed_segment_is_avoided_and_drawn_until_it_is_opened(planner):
    markers = planner.ros.listen(MarkerArray, f"{planner.name}/markers", LATCHED)
    assert planner.closures(close=["calm"]).closed == ["calm"]
    assert planner.segments("A", "B") == ["busy"]
    shown = planner.ros.wait_for(lambda: markers and markers[-1].markers[-1].points and markers[-1].markers)
    assert {marker.type for marker in shown} == {Marker.LINE_LIST}
    # `busy` is 140/72 times its free flow at the 95th percentile, and `calm` has three straight pieces.
    drawn = {marker.ns: len(marker.points) // 2 for marker in shown if marker.action == Marker.ADD}
    assert drawn == {"risk from 1": 11, "risk from 1.7": 1, "closed": 3}

    refused = planner.closures(close=["busy", "nowhere"])
    assert (refused.success, refused.closed) == (False, ["calm"])
    assert "nowhere" in refused.message
    assert planner.closures(open=["calm"]).closed == []
    assert planner.segments("A", "B") == ["calm"]


def test_a_closure_with_a_duration_ends_by_itself(planner):
    assert planner.closures(close=["in"], lasts=Duration(nanosec=300_000_000)).closed == ["in"]
    planner.ros.wait_for(lambda: not planner.closures().closed)
    assert planner.segments("W", "A") == ["in"]


def test_replanning_keeps_the_robot_on_its_way_for_a_gain_of_a_second(planner):
    planner.put_robot(110, 0)
    planner.closures(close=["left"])
    assert planner.segments(None, "F") == ["out", "right"]
    planner.closures(open=["left"])
    kept = planner.plan(None, "F").route
    assert (kept.segments, kept.optimal) == (["out", "right"], False)
    assert kept.objective_s - kept.lower_bound_s == pytest.approx(0.51, abs=0.02)
    assert planner.segments("C", "F") == ["out", "left"]


@pytest.mark.parametrize(
    ("odometry", "code", "words"),
    [
        ({"x": 5, "y": 0, "age_s": 700}, Codes.NO_POSE, "stale"),
        ({"x": 5, "y": 0, "age_s": -700}, Codes.NO_POSE, "in the future"),
        ({"x": 5, "y": 0, "frame": "odom"}, Codes.NO_POSE, '"odom" is unknown'),
        ({"x": 5, "y": 900}, Codes.OFF_MAP, "700.0 m away"),
    ],
)
def test_an_unusable_pose_of_the_robot_is_refused_with_the_reason(planner, odometry, code, words):
    planner.put_robot(5, 0)
    planner.ros.wait_for(lambda: planner.odometry(**odometry) or planner.plan(None, "B").error_code)
    answer = planner.plan(None, "B")
    assert answer.error_code == code
    assert words in answer.error_msg


def test_gps_places_the_robot_when_odometry_is_in_another_frame(planner):
    publisher = planner.ros.publisher(NavSatFix, "/fix", SENSOR)
    fix = NavSatFix(latitude=DATUM.lat + 10 / NORTH_M, longitude=DATUM.lon + 40 / EAST_M)

    def plan_with(status):
        fix.status.status = status
        planner.odometry(5, 0, frame="odom")
        publisher.publish(fix)
        return planner.plan(None, "B")

    planner.ros.wait_for(lambda: "has no fix" in plan_with(NavSatStatus.STATUS_NO_FIX).error_msg)
    poses = planner.ros.wait_for(lambda: plan_with(NavSatStatus.STATUS_FIX).route.path.poses)
    assert (poses[0].pose.position.x, poses[0].pose.position.y) == pytest.approx((40, 10), abs=0.05)


def test_tf_places_the_robot_and_goals_in_other_frames(planner):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not among the ROS wheels")
    from geometry_msgs.msg import TransformStamped

    transform = TransformStamped(child_frame_id="base_link")
    transform.header.frame_id = "map"
    transform.transform.translation.x, transform.transform.translation.y = 70.0, 10.0
    transform.transform.rotation = pose(0, 0, math.pi).pose.orientation
    broadcaster = tf2_ros.TransformBroadcaster(planner.ros.node)

    def path_to_a_goal_ahead():
        transform.header.stamp = planner.ros.node.get_clock().now().to_msg()
        broadcaster.sendTransform(transform)
        path = planner.plan(None, (20, 0, 0.5, "base_link")).route.path
        return path.poses and path

    path = planner.ros.wait_for(path_to_a_goal_ahead)
    assert points_of(path)[[0, -1]] == pytest.approx(np.array([[70, 10], [50, 10]]), abs=0.02)
    assert yaws_of(path)[-1] == pytest.approx(0.5 - math.pi)
