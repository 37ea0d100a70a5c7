import math
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from drives import START_S, degrees_of, poses_through, street
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix, NavSatStatus
from sidewalk_robust_planner.msg import Route, SegmentTime
from std_srvs.srv import SetBool, Trigger

from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.learning.model_file import load_model
from sidewalk_robust_planner.network.formats.geojson import save_network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.load import save_times
from sidewalk_robust_planner.observations.log.trip_log import TripLog
from sidewalk_robust_planner.observations.times import WideTimes
from sidewalk_robust_planner.ros.conversions import seconds_of, time_of
from sidewalk_robust_planner.ros.qos import LATCHED

STREET = street()


def start(ros, folder, namespace, **parameters):
    save_network(STREET, folder / "street.geojson")
    files = {"network": folder / "street.geojson", "log": folder / "trips.sqlite"}
    return ros.start("segment_logger", files | parameters, remap={"__ns": namespace})


def connect(ros, namespace):
    stored = ros.listen(SegmentTime, f"{namespace}/segment_times")
    reports = ros.publisher(SegmentTime, f"{namespace}/segment_logger/report")
    # Discovery runs in both directions, and a time published before it ends would not be heard.
    for attempt in range(1, 200):
        reports.publish(SegmentTime(entered=time_of(START_S - attempt), segment="x4", seconds=9.0))
        ros.spin_for(0.2)
        if any(seconds_of(time.entered) == START_S - attempt for time in stored):
            break
    return stored, reports


@pytest.fixture(scope="module")
def running(module_ros, tmp_path_factory):
    folder = tmp_path_factory.mktemp("logger")
    delays = 1 + np.random.default_rng(0).exponential(0.1, (60, len(STREET.segments)))
    prior = WideTimes(STREET.segment_ids, STREET.free_flow_s() * delays)
    save_times(prior, folder / "prior.csv", STREET)
    choices = {"methods": ["budgeted:gamma=2"], "default": "mean_time", "robot": Robot(width_m=0.7)}
    fit(STREET, prior, **choices).save(folder / "street.model")
    node = start(module_ros, folder, "/r1", prior=folder / "prior.csv", model=folder / "street.model")
    # These come first, so that the node has discovered them too by the time it answers `connect`.
    odom, fixes = module_ros.publisher(Odometry, "/r1/odom"), module_ros.publisher(NavSatFix, "/r1/fix")
    stored, reports = connect(module_ros, "/r1")
    health = module_ros.listen(DiagnosticArray, "/diagnostics")
    yield SimpleNamespace(
        ros=module_ros,
        folder=folder,
        stored=stored,
        reports=reports,
        health=health,
        odom=odom,
        fixes=fixes,
        node=node,
    )
    assert node.stop() == 0
    assert "Traceback" not in node.output


@pytest.fixture
def logger(running):
    running.stored.clear()
    running.health.clear()
    return running


def drive(logger, waypoints):
    """Publish odometry at 5 Hz of the robot's time, 100 times faster than real time."""
    for count, (at_s, x, y) in enumerate(poses_through(waypoints, 5).tolist(), 1):
        message = Odometry()
        message.header.frame_id, message.header.stamp = "map", time_of(at_s)
        message.pose.pose.position.x, message.pose.pose.position.y = x, y
        logger.odom.publish(message)
        if count % 25 == 0:
            logger.ros.spin_for(0.05)


def report(logger, at_s, segment="n1", seconds=35.0, **fields):
    logger.reports.publish(
        SegmentTime(entered=time_of(START_S + at_s), segment=segment, seconds=seconds, **fields)
    )


def status(logger, subject, level):
    def find():
        statuses = (each for message in logger.health for each in message.status)
        return next(
            (s for s in statuses if s.name == f"r1/segment_logger: {subject}" and s.level == level), None
        )

    return logger.ros.wait_for(find).message


def in_log(folder):
    with TripLog(folder / "trips.sqlite") as log:
        times = log.times()
    return set(zip(times.segment, times.at_s.round(3), strict=True))


def test_odometry_becomes_stored_and_published_times(logger):
    drive(logger, [(0, 0, 0), (32, 40, 0), (112, 80, 0), (144, 120, 0)])
    logger.ros.wait_for(lambda: len(logger.stored) == 3)
    assert [(time.robot, time.segment, time.from_node) for time in logger.stored] == [
        ("r1", "s0", "S0"),
        ("r1", "s1", "S1"),
        ("r1", "s2", "S2"),
    ]
    assert [time.seconds for time in logger.stored] == pytest.approx([32, 80, 32], abs=0.05)
    assert {("s0", START_S), ("s1", START_S + 32)} <= in_log(logger.folder)


def test_a_pause_gives_its_segment_no_time(logger):
    drive(logger, [(1000, 20, 0), (1032, 60, 0)])
    for paused in (True, False):
        assert logger.ros.call(SetBool, "/r1/segment_logger/pause", data=paused).success
        logger.ros.spin_for(0.5)
    drive(logger, [(1032.2, 60, 0), (1050, 60, 0), (1106, 130, 0)])
    logger.ros.wait_for(lambda: logger.stored)
    assert logger.stored[0].segment == "s2"


def send_route(logger, topic, segments, goal_m):
    route, goal = Route(segments=segments), PoseStamped()
    goal.pose.position.x = float(goal_m)
    route.path.poses = [goal]
    publisher = logger.ros.publisher(Route, f"/r1/{topic}", LATCHED)
    publisher.publish(route)
    logger.ros.wait_for(publisher.get_subscription_count)
    logger.ros.spin_for(1)


def test_with_no_planner_running_a_hint_on_route_makes_standing_at_its_goal_no_wait(logger):
    send_route(logger, "route", ["s2", "s1"], 70)
    drive(logger, [(2000, 110, 0), (2032, 70, 0), (2062, 70, 0), (2118, 0, 0)])
    logger.ros.wait_for(lambda: logger.stored)
    assert logger.stored[0].segment == "s0"


def test_another_clients_route_does_not_cost_a_wait(logger):
    send_route(logger, "active_route", ["s0", "s1", "s2", "s3"], 160)
    drive(logger, [(2200, 30, 0), (2224, 60, 0), (2240, 60, 0)])
    send_route(logger, "route", ["s1", "s0"], 0)
    drive(logger, [(2240.2, 60, 0), (2250, 60, 0), (2274, 90, 0)])
    logger.ros.wait_for(lambda: logger.stored)
    assert (logger.stored[0].segment, logger.stored[0].seconds) == ("s1", pytest.approx(58, abs=0.1))


def test_failures_seen_reported_or_declared_are_stored_once_and_never_published_as_times(logger):
    failures = logger.ros.listen(SegmentTime, "/r1/segment_failures")
    told = logger.ros.publisher(SegmentTime, "/r1/segment_logger/report_failure")
    logger.ros.wait_for(told.get_subscription_count)
    logger.ros.spin_for(1)
    drive(logger, [(2300, 30, 0), (2316, 50, 0), (2336, 50, 0), (2352, 30, 0)])
    logger.ros.wait_for(lambda: failures)
    told.publish(SegmentTime(entered=time_of(START_S + 2310), segment="s1", seconds=25.0))
    told.publish(SegmentTime(entered=time_of(START_S + 2360), segment="x0"))
    logger.ros.wait_for(lambda: len(failures) == 2)
    drive(logger, [(2352.2, 30, 0), (2360, 20, 0)])
    answer = logger.ros.call(Trigger, "/r1/segment_logger/give_up")
    assert (answer.success, answer.message) == (True, "s0")
    logger.ros.wait_for(lambda: len(failures) == 3)
    with TripLog(logger.folder / "trips.sqlite") as log:
        times = log.times()
    assert (
        sorted(times.segment[times.failed]) == sorted(each.segment for each in failures) == ["s0", "s1", "x0"]
    )
    assert not logger.stored


def test_gps_fixes_become_times(logger):
    for at_s, x, y in poses_through([(2500, 100, 12), (2564, 20, 12)], 1).tolist():
        latitude, longitude = degrees_of(x, y)
        fix = NavSatFix(latitude=latitude, longitude=longitude)
        fix.header.stamp, fix.status.status = time_of(at_s), NavSatStatus.STATUS_FIX
        logger.fixes.publish(fix)
    logger.ros.wait_for(lambda: logger.stored)
    assert (logger.stored[0].segment, logger.stored[0].from_node) == ("n1", "N2")
    assert logger.stored[0].seconds == pytest.approx(32, abs=0.1)


def test_a_report_is_stored_once_and_a_bad_one_is_refused(logger):
    report(logger, 3000, robot="r9", trip="t", from_node="N2")
    report(logger, 3000, robot="r9", trip="t", from_node="N2")
    for fault in (
        {"seconds": math.nan},
        {"seconds": -1.0},
        {"seconds": 0.0},
        {"segment": "nowhere"},
        {"from_node": "S0"},
    ):
        report(logger, 3001, **fault)
    report(logger, 3002)
    logger.ros.wait_for(lambda: len(logger.stored) >= 2)
    assert [(time.robot, seconds_of(time.entered) - START_S) for time in logger.stored] == [
        ("r9", 3000),
        ("r1", 3002),
    ]
    assert "seconds must be from 0" in status(logger, "report", DiagnosticStatus.WARN)
    assert not any(at_s == START_S + 3001 for _, at_s in in_log(logger.folder))


def test_times_wait_unpublished_while_the_log_is_locked(logger):
    with closing(sqlite3.connect(logger.folder / "trips.sqlite", isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        report(logger, 4000)
        assert "locked" in status(logger, "log", DiagnosticStatus.ERROR)
        assert not logger.stored
    logger.ros.wait_for(lambda: logger.stored)
    assert ("n1", START_S + 4000) in in_log(logger.folder)


def test_a_refit_learns_from_the_log_and_keeps_the_models_choices(logger):
    before = load_model(logger.folder / "street.model")
    for trip in range(40):
        report(logger, 5000 + 600 * trip, "n3", 90.0 + trip % 5, trip=str(trip))
    logger.ros.wait_for(lambda: len(logger.stored) == 40)
    answer = logger.ros.call(Trigger, "/r1/segment_logger/refit")
    assert answer.success, answer.message
    after = load_model(logger.folder / "street.model")
    assert (after.methods, after.default_method, after.robot) == (
        before.methods,
        before.default_method,
        before.robot,
    )
    n3 = STREET.index_of("n3")
    assert after.scenarios.mean_s[n3] > 1.5 * before.scenarios.mean_s[n3]


def test_a_failed_refit_keeps_the_model_says_why_and_logs_meanwhile(logger):
    model, prior = logger.folder / "street.model", logger.folder / "prior.csv"
    before = model.read_bytes()
    prior.rename(prior.with_suffix(".moved"))
    try:
        asked = logger.ros.client(Trigger, "/r1/segment_logger/refit").call_async(Trigger.Request())
        report(logger, 90_000)
        logger.ros.wait_for(lambda: logger.stored)
        assert not asked.done()
        assert not logger.ros.result(asked).success
    finally:
        prior.with_suffix(".moved").rename(prior)
    assert "prior.csv: cannot be read" in status(logger, "refit", DiagnosticStatus.ERROR)
    assert model.read_bytes() == before


def test_it_refits_by_policy_and_a_kill_loses_no_published_time(module_ros, tmp_path):
    node = start(module_ros, tmp_path, "/r2", model=tmp_path / "new.model", refit_after=30)
    stored, reports = connect(module_ros, "/r2")
    logger = SimpleNamespace(reports=reports)
    assert not (tmp_path / "new.model").exists()
    for count in range(30):
        report(logger, count)
    module_ros.wait_for(lambda: "fitted" in node.output)
    assert load_model(tmp_path / "new.model").segment_ids == STREET.segment_ids
    node.stop()

    node = start(module_ros, tmp_path, "/r3")
    stored, logger.reports = connect(module_ros, "/r3")
    for count in range(100, 900):
        report(logger, count)
    module_ros.wait_for(lambda: len(stored) > 20)
    node.stop(9)
    module_ros.spin_for(0.3)
    assert {(time.segment, seconds_of(time.entered)) for time in stored} <= in_log(tmp_path)


def test_a_damaged_log_stops_the_node_with_one_line_and_is_left_as_it_is(module_ros, tmp_path):
    (tmp_path / "trips.sqlite").write_bytes(b"not a database" * 100)
    node = start(module_ros, tmp_path, "/r4")
    node.stopped = True
    assert node.process.wait(120) == 2
    assert "trips.sqlite: is not a trip log, or is damaged" in node.output
    assert "Traceback" not in node.output
    assert (tmp_path / "trips.sqlite").read_bytes() == b"not a database" * 100
