import numpy as np
import pytest
from drives import START_S, gps_error, logged, poses_through, street

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.observations.matching.matcher import Matcher

STREET = street()
SOUTH = ["s0", "s1", "s2", "s3"]


def backing_out(at_m=60, stall_s=30, rate_hz=2):
    """Along the south side, and back to its start."""
    waypoints = [(0, 0, 0), (at_m, at_m, 0), (at_m + stall_s, at_m, 0), (2 * at_m + stall_s, 0, 0)]
    return poses_through(waypoints, rate_hz)


def failures(times):
    return [(time.segment, time.from_node) for time in times if time.failed]


@pytest.mark.parametrize("at_m", [45, 60, 77])
def test_entering_stalling_and_backing_out_is_one_failure_and_no_traversal(at_m):
    times = logged(Matcher(STREET), backing_out(at_m))
    assert [(time.segment, time.failed) for time in times] == [("s0", False), ("s1", True), ("s0", False)]
    assert (times[1].from_node, times[1].at_s - START_S) == ("S1", pytest.approx(40, abs=1.5))
    assert times[1].seconds == pytest.approx(at_m - 40 + 30, abs=3)


def test_backing_out_only_as_far_as_the_junction_is_a_failure_too():
    poses = poses_through([(0, 20, 0), (40, 60, 0), (60, 60, 0), (100, 40, 0), (110, 40, 0)], 2)
    assert failures(logged(Matcher(STREET), poses)) == [("s1", "S1")]


@pytest.mark.parametrize("memory_s", [0, 30])
def test_a_failure_is_seen_through_gps_error(memory_s):
    poses = backing_out(62, 60, 1)
    poses[:, 1:] += gps_error(np.random.default_rng(0), len(poses), 1, 2.0, memory_s)
    assert failures(logged(Matcher(STREET), poses)) == [("s1", "S1")]


@pytest.mark.parametrize(("at_m", "stall_s"), [(60, 3), (80, 30)], ids=["no stall", "the whole segment"])
def test_turning_back_is_not_in_itself_a_failure(at_m, stall_s):
    assert not failures(logged(Matcher(STREET), backing_out(at_m, stall_s)))


@pytest.mark.parametrize("seed", range(2))
def test_smooth_drift_at_a_junction_is_no_failure(seed):
    poses = poses_through([(0, 0, 0), (40, 40, 0), (640, 40, 0)], 1)
    poses[:, 1:] += gps_error(np.random.default_rng(seed), len(poses), 1, 1.0, 60)
    assert not failures(logged(Matcher(STREET), poses))


def test_a_visit_to_a_dead_end_is_no_failure():
    assert not failures(logged(Matcher(street((0, 40, 80), crossings=[0])), backing_out()))


@pytest.mark.parametrize(
    ("route", "goal", "failed"),
    [
        (SOUTH, (160, 0), True),
        (["s0", "s1"], (80, 0), True),
        (["s0", "s1"], (60, 0), False),
        (["s0", "s1"], (60, -6), False),
        (["s0", "s1", "s1", "s0"], (0, 0), False),
        (["s0", "x1", "n1"], (80, 12), False),
    ],
    ids=["on the way", "before the goal", "at the goal", "at a door", "at a via", "off the route"],
)
def test_only_a_stop_short_of_where_the_robot_was_going_is_a_failure(route, goal, failed):
    matcher = Matcher(STREET)
    matcher.plan(route, goal)
    assert failures(logged(matcher, backing_out())) == [("s1", "S1")] * failed


def test_giving_up_fails_the_segment_that_the_robot_is_on_once():
    matcher, poses = Matcher(STREET), backing_out(rate_hz=1)
    times = logged(matcher, poses[:86]) + matcher.give_up() + logged(matcher, poses[86:])
    assert failures(times) == [("s1", "S1")]
    assert times[1].seconds == pytest.approx(45, abs=1.5)


def test_giving_up_at_a_kerb_fails_the_crossing_ahead():
    matcher = Matcher(STREET)
    matcher.plan(["s0", "x1", "n1"], (80, 12))
    logged(matcher, poses_through([(0, 0, 0), (39, 39, 0), (59, 39, 0)], 2))
    *_, failure = matcher.give_up()
    assert (failure.segment, failure.from_node, failure.seconds) == ("x1", "S1", pytest.approx(20, abs=2.5))


def test_a_robot_that_is_on_no_segment_cannot_give_up():
    matcher = Matcher(STREET)
    logged(matcher, poses_through([(0, 20, 0), (10, 30, 0), (50, 30, -40)], 2))
    with pytest.raises(InputError, match="on no segment"):
        matcher.give_up()
