"""A robot that drives each path while it replans, as under Nav2's trees.

    (0,12) +---- s2 ----+ (20,12)    |road|
           s1           s3           |    |
     (0,0) +---- s0 ----+---- s4 ----+ s5 +---- s6 ----+ (44,0)
                     (20,0)        (26,0) (32,0)   ---fence--- at y = -2

East of (44,0), s7 is a tunnel, and s8 a street that passes over it at x = 52.
"""

import math

import numpy as np
import pytest
import shapely
from follower import Follower
from nav2_msgs.action import ComputePathThroughPoses, ComputePathToPose, ComputeRoute
from nav2_msgs.srv import IsPathValid
from nav_msgs.srv import GetPlan
from planner_client import PlannerClient, goals_field, points_of, pose
from sidewalk_robust_planner.msg import Route
from streets import mapped, street

from sidewalk_robust_planner.network.formats.geojson import save_network
from sidewalk_robust_planner.ros.qos import LATCHED

ToPose = ComputePathToPose.Result
ROAD, FENCE = [(29, -40), (29, 40)], [(36, -2), (44, -2)]
REPLANS_EVERY_M = 1.4


def town():
    ways = [
        [(0, 0), (20, 0)],
        [(0, 0), (0, 12)],
        [(0, 12), (20, 12)],
        [(20, 12), (20, 0)],
        [(20, 0), (26, 0)],
    ]
    return street(
        *({"points": points} for points in ways),
        {"points": [(26, 0), (32, 0)], "kind": "crossing", "crosses": "residential"},
        {"points": [(32, 0), (44, 0)]},
        {"points": [(44, 0), (60, 0)], "layer": -1},
        {"points": [(44, 0), (44, 6), (52, 6), (52, -6)]},
        around=[
            mapped("road", *ROAD, value="residential", width_m=6.0),
            mapped("barrier", *FENCE, value="fence"),
        ],
    )


class Driver(PlannerClient):
    def stand(self, x, y, yaw=0.0):
        """Publish odometry until the planner has it."""

        def is_there():
            self.odometry(x, y, yaw)
            return (path := self.to_pose((x, y)).path).poses and math.dist(points_of(path)[0], (x, y)) < 0.02

        self.ros.wait_for(is_there)

    def to_pose(self, goal, start=None):
        given = {"use_start": True, "start": pose(*start)} if start else {}
        return self.send(ComputePathToPose, "compute_path_to_pose", goal=pose(*goal), **given).result

    def through(self, *goals):
        fields = goals_field([pose(*goal) for goal in goals])
        return self.send(ComputePathThroughPoses, "compute_path_through_poses", goals=fields).result

    def on_route(self, goal):
        return self.send(ComputeRoute, "compute_route", use_poses=True, goal=pose(*goal)).result

    def drive(self, start, goals, ask, seed):
        """The robot's trace. Like the trees, it drops a via pose that is 2 m away."""
        self.stand(*start)
        robot, goals = Follower(start, seed), list(goals)
        for _ in range(200):
            while len(goals) > 1 and math.dist(robot.xy, goals[0]) < 2:
                goals.pop(0)
            self.odometry(*robot.xy, robot.yaw)
            result = ask(*goals)
            assert result.error_code == 0, (robot.xy, goals, result)
            points = points_of(result.path)
            # Otherwise the planner has not read the odometry yet.
            if math.dist(points[0], robot.xy) <= 1.01 and robot.follow(points, REPLANS_EVERY_M):
                assert len(goals) == 1
                return np.array(robot.trace)
        pytest.fail(f"from {start}, the robot is still at {robot.xy} and not at {goals}")


@pytest.fixture(scope="module")
def driver(module_ros, tmp_path_factory):
    network = tmp_path_factory.mktemp("town") / "town.geojson"
    save_network(town(), network)
    parameters = {"network": network, "nav2_server": "both", "max_snap_m": 8.0, "max_pose_age_s": 600}
    return Driver(module_ros, parameters)


def places(seed, count):
    """On the network, or up to 7 m beside it, and clear of the road and the fence."""
    random, network, found = np.random.default_rng(seed), town(), []
    while len(found) < count:
        line = shapely.LineString(network.line(random.choice([0, 1, 2, 3, 4, 6])))
        on_line = np.array(line.interpolate(random.random(), normalized=True).coords[0])
        x, y = on_line + random.choice([0, 1, 1]) * random.uniform(-5, 5, 2)
        if abs(x - 29) > 4 and (x < 29 or (y > -1 and x < 41)):
            found.append((x, y))
    return found


def assert_it_crossed_only_at_the_crossing(trace):
    assert not shapely.LineString(trace).intersects(shapely.LineString(FENCE))
    assert np.abs(trace[np.abs(trace[:, 0] - 29) < 2.5, 1]).max(initial=0) < 1


@pytest.mark.parametrize("seed", range(8))
def test_the_robot_arrives_at_any_door(driver, seed):
    start, door = places(seed, 2)
    trace = driver.drive(start, [door], driver.to_pose, seed)
    assert math.dist(trace[-1], door) <= 0.25
    assert_it_crossed_only_at_the_crossing(trace)


@pytest.mark.parametrize("seed", range(10, 13))
def test_the_robot_calls_at_each_via_pose_and_arrives(driver, seed):
    start, *doors = places(seed, 4)
    trace = driver.drive(start, doors, driver.through, seed)
    assert math.dist(trace[-1], doors[-1]) <= 0.25
    assert_it_crossed_only_at_the_crossing(trace)


@pytest.mark.parametrize("seed", range(20, 24))
def test_the_route_server_leads_the_robot_in_from_beside_the_line_and_on_to_the_door(driver, seed):
    start, goal = places(seed, 2)
    trace = driver.drive(start, [goal], driver.on_route, seed)
    assert math.dist(trace[-1], goal) <= 0.25
    assert_it_crossed_only_at_the_crossing(trace)


@pytest.mark.parametrize("robot", [(10, -4.5), (10.8, -1.5), (10, -5.6)])
def test_on_the_last_stretch_the_path_goes_straight_on(driver, robot):
    driver.stand(*robot)
    steps = np.diff(points_of(driver.to_pose((10, -5)).path), axis=0)
    assert np.hypot(*steps.T).sum() == pytest.approx(math.dist(robot, (10, -5)))


def test_a_robot_that_overshoots_the_snapping_limit_still_reaches_the_door(driver):
    assert points_of(driver.to_pose((10, -7.9), start=(10, -8.1)).path).tolist() == [[10, -8.1], [10, -7.9]]
    assert driver.to_pose((15, 0), start=(10, -8.1)).error_code == ToPose.START_OUTSIDE_MAP


@pytest.mark.parametrize(("goal", "words"), [((40, -4), "fence"), ((29.5, -5), "residential")])
def test_a_goal_behind_a_fence_or_on_a_road_fails_with_the_reason(driver, goal, words):
    result = driver.to_pose(goal, start=(0, 0))
    assert (result.error_code, result.path.poses) == (ToPose.GOAL_OUTSIDE_MAP, [])
    assert words in result.error_msg
    driver.stand(0, 0)
    assert words in driver.through(goal, (5, 0)).error_msg


def test_no_lead_in_crosses_a_fence_but_a_robot_in_the_road_is_led_out(driver):
    result = driver.to_pose((0, 0), start=(39, -3.5))
    assert result.error_code == ToPose.START_OUTSIDE_MAP
    assert "fence" in result.error_msg
    assert driver.to_pose((0, 0), start=(29, 1.8)).error_code == ToPose.NONE


def test_a_robot_stays_on_its_level_where_a_street_passes_over_its_tunnel(driver):
    driver.stand(46, 0)
    assert driver.to_pose((60.2, 0)).error_code == ToPose.NONE
    for _ in range(3):
        driver.odometry(52, 0.6)
    route = driver.ros.wait_for(
        lambda: (r := driver.plan(None, "60,0").route).length_m != pytest.approx(14, abs=0.1) and r
    )
    assert route.segments == ["s7"]


def test_the_robot_reaches_a_door_whose_last_stretch_lies_over_a_tunnel(driver):
    trace = driver.drive((52, 5), [(56.5, 0.1)], driver.to_pose, 0)
    assert trace[:, 0].min() > 51


def test_only_a_route_from_the_robot_for_a_controller_becomes_the_active_one(driver):
    active = driver.ros.listen(Route, "/active_route", LATCHED)

    def after(ask, x):
        ask()
        driver.ros.wait_for(
            lambda: active and math.isclose(points_of(active[-1].path)[-1, 0], x, abs_tol=0.01)
        )
        return [round(points_of(route.path)[-1, 0]) for route in active]

    def get_plan(**fields):
        return driver.ros.call(GetPlan, f"{driver.name}/get_plan", **fields)

    driver.stand(2, 0)
    after(lambda: driver.to_pose((11, 0)), 11)
    driver.plan(None, (12, 0))
    driver.to_pose((13, 0), start=(9, 0))
    get_plan(start=pose(9, 0), goal=pose(14, 0))
    assert after(lambda: get_plan(goal=pose(15, 0)), 15)[-2:] == [11, 15]
    assert after(lambda: driver.on_route((16, 0)), 16)[-2:] == [15, 16]
    assert after(lambda: driver.to_pose((17, 0), start=(2.2, 0)), 17)[-2:] == [16, 17]

    after(lambda: driver.through((23, -1), (36, 0), (34, 0)), 34)
    assert active[-1].segments == ["s0", "s4", "s5", "s6", "s6"]
    assert active[-1].shares == pytest.approx([0.9, 1, 1, 4 / 12, 2 / 12], abs=0.01)
    assert active[-1].mean_s == pytest.approx(36 * 0.72, abs=0.1)


def test_a_closure_ahead_invalidates_a_path_out_and_back_wherever_the_robot_is(driver):
    driver.stand(0, 0)
    path = driver.through((24, 0), (0, 0)).path
    driver.closures(close=["s4"])
    try:
        for x in np.linspace(1.3, 18.7, 7):
            driver.stand(x, -1.5)
            assert not driver.ros.call(IsPathValid, "/is_path_valid", path=path).is_valid
    finally:
        driver.closures(open=["s4"])
    assert driver.ros.call(IsPathValid, "/is_path_valid", path=path).is_valid
