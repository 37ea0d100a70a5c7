"""The planner under a simulated clock that the test sets, with poses that are sometimes wrong."""

import math
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from block import DATUM, block
from builtin_interfaces.msg import Duration
from diagnostic_msgs.msg import DiagnosticStatus
from nav2_msgs.action import ComputeAndTrackRoute, ComputeRoute
from nav_msgs.msg import Odometry
from nav_msgs.srv import GetPlan
from planner_client import PlannerClient, points_of, pose
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import NavSatFix

from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.network.formats.geojson import save_network
from sidewalk_robust_planner.observations.times import WideTimes
from sidewalk_robust_planner.ros.conversions import seconds_of, time_of
from sidewalk_robust_planner.ros.qos import RELIABLE

MONDAY = datetime(2026, 3, 2, tzinfo=ZoneInfo("Europe/Helsinki"))
RUSH_S, NIGHT_S = ((MONDAY + timedelta(hours=hour)).timestamp() for hour in (17.5, 23.5))
RUSH_IN_1970_S = 15.5 * 3600


class Simulated(PlannerClient):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self._clock = self.ros.publisher(Clock, "/clock", RELIABLE)
        self._poses = self.ros.publisher(Odometry, "/odom", RELIABLE)
        self.now_s = 0.0

    def set_clock(self, at_s):
        def is_set():
            self._clock.publish(Clock(clock=time_of(at_s)))
            return seconds_of(self.plan("A", "A").route.header.stamp) == pytest.approx(at_s, abs=1e-3)

        self.now_s = at_s
        self.ros.wait_for(is_set)

    def one_pose(self, x, y):
        message = Odometry()
        message.header.frame_id, message.header.stamp = "map", time_of(self.now_s)
        message.pose.pose = pose(x, y).pose
        self._poses.publish(message)

    def robot(self):
        answer = self.plan(None, "E")
        return answer.error_msg or tuple(points_of(answer.route.path)[0].round(1))

    def stand(self, x, y):
        self.ros.wait_for(lambda: self.one_pose(x, y) or self.robot() == (x, y))

    def track(self):
        self.stand(-10, 0)
        goal = self.send(ComputeAndTrackRoute, "compute_and_track_route", use_poses=True, goal=pose(-1, 0))
        self.ros.wait_for(lambda: goal.feedback)
        return goal


@pytest.fixture(scope="module")
def planner(module_ros, tmp_path_factory):
    """`busy` takes a minute longer from 17:00 to 18:00, and is otherwise the quicker way."""
    folder, network = tmp_path_factory.mktemp("hours"), block()
    hours = np.arange(4 * 168)
    seconds = network.free_flow_s() * np.random.default_rng(0).uniform(1, 1.02, (len(hours), 8))
    seconds[hours % 24 == 17, network.index_of("busy")] += 60
    began_s = (MONDAY - timedelta(weeks=4)).timestamp()
    save_network(network, folder / "block.geojson")
    fit(network, WideTimes(network.segment_ids, seconds, began_s + 3600.0 * hours)).save(folder / "model")
    files = {"network": folder / "block.geojson", "model": folder / "model"}
    return Simulated(module_ros, {**files, "use_sim_time": True, "method": "mean_time", "max_snap_m": 8.0})


def test_a_controller_gets_the_route_for_the_present_hour(planner):
    def detours(at_s):
        planner.set_clock(at_s)
        ends = {"start": pose(0, 0), "goal": pose(100, 0)}
        plan = planner.ros.call(GetPlan, f"{planner.name}/get_plan", **ends).plan
        route = planner.send(ComputeRoute, "compute_route", use_poses=True, use_start=True, **ends).result
        return [bool(points_of(path)[:, 1].max() > 5) for path in (plan, route.path)]

    assert detours(RUSH_IN_1970_S) == [False, False]
    assert detours(RUSH_S) == [True, True]
    assert planner.segments("A", "B") == ["busy"]
    assert detours(NIGHT_S) == [False, False]
    planner.set("depart_now", False)
    assert detours(RUSH_S + 86_400) == [False, False]


def test_deadlines_and_durations_move_with_a_clock_that_jumps_back(planner):
    planner.set_clock(1000)
    tracked = planner.track()
    planner.closures(close=["left"], lasts=Duration(sec=60))
    planner.set_clock(1001)
    planner.set_clock(10)
    assert 1 <= seconds_of(tracked.result.execution_duration) < 2
    planner.set_clock(68)
    assert planner.closures().closed == ["left"]
    planner.set_clock(70)
    assert planner.closures().closed == []


def test_the_last_good_pose_serves_through_a_nan_or_a_jump_until_it_is_too_old(planner):
    planner.set_clock(2000)
    tracked = planner.track()
    for bad in [(math.nan, 0), (-10, -30)]:
        planner.one_pose(*bad)
        planner.ros.spin_for(0.3)
        assert planner.robot() == (-10, 0)
        planner.stand(-10, 0)
    planner.ros.wait_for(lambda: planner.one_pose(-10, -30) or "off the map" in planner.robot())
    planner.ros.spin_for(0.3)
    planner.stand(-10, 0)
    assert not tracked.outcome.done()

    planner.set_clock(2003)
    assert tracked.status == GoalStatus.STATUS_ABORTED
    planner.ros.wait_for(lambda: planner.one_pose(math.nan, 0) or "not finite" in planner.robot())


def test_a_diagnostic_says_when_the_fix_and_the_map_pose_disagree(planner):
    planner.set_clock(3000)
    planner.stand(0, 0)
    fixes, fix = planner.ros.publisher(NavSatFix, "/fix", RELIABLE), NavSatFix(longitude=DATUM.lon)
    fix.status.status = fix.status.STATUS_FIX
    # Like a receiver, it repeats: the node misses what comes before it has discovered the publisher.
    timer = planner.ros.node.create_timer(0.1, lambda: fixes.publish(fix))
    for degrees_north, level in [(0.00002, DiagnosticStatus.OK), (0.0005, DiagnosticStatus.WARN)]:
        fix.latitude = DATUM.lat + degrees_north
        status = planner.status("datum", lambda status, level=level: status.level == level)
        assert float(status.values[0].value) == pytest.approx(degrees_north * 111_415, abs=0.2)
    timer.cancel()
