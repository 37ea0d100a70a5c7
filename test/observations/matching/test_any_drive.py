"""Seeded properties: whatever a robot does or a receiver reports, a time is right or there is none."""

import math

import numpy as np
import pytest
from drives import START_S, gps_error, logged, mixed_street, poses_through, random_trip, street

from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.observations.matching.matcher import Matcher

STREET, MIXED = street(), mixed_street()
WILD = [math.nan, math.inf, -math.inf, 1e300, -1e7, 0.0]


def spoil(poses, fault, rng):
    """One fault of a receiver or a clock. The last column is the true time."""
    at = int(rng.integers(len(poses) // 10, len(poses) * 8 // 10))
    span = slice(at, at + int(rng.integers(1, 40)))
    match fault:
        case "wild values":
            poses[span, rng.integers(4)] = rng.choice(WILD, len(poses[span]))
        case "gap":
            return np.delete(poses, span, axis=0)
        case "repeated stamps":
            poses[span, 0] = poses[at, 0]
        case "repeated poses":
            return np.repeat(poses, rng.integers(1, 4, len(poses)), axis=0)
        case "overtaken poses":
            poses[span] = rng.permutation(poses[span])
        case "clock leap":
            poses[at:, 0] += rng.choice([-1000, 1000, 86400])
        case "jump and return":
            poses[span, 1:3] += rng.choice([-1, 1], 2) * rng.uniform(8, 200, 2)
        case "no fix":
            poses[span, 1:4] += rng.normal(0, 30, (len(poses[span]), 3)) * (1, 1, 0) + (0, 0, 60)
    return poses


FAULTS = ["wild values", "gap", "repeated stamps", "repeated poses", "overtaken poses", "clock leap"]
FAULTS += ["jump and return", "no fix"]


@pytest.mark.parametrize("seed", range(12))
def test_faults_of_the_receiver_cost_times_but_falsify_none(seed):
    rng = np.random.default_rng(seed)
    waypoints, truth = random_trip(MIXED, rng, least_m=150)
    poses = poses_through(waypoints, 2)
    poses = np.column_stack([poses + rng.normal(0, 0.02, poses.shape) * (0, 1, 1), np.zeros(len(poses))])
    for fault in (FAULTS[seed % len(FAULTS)], rng.choice(FAULTS)):
        poses = spoil(poses, fault, rng)
    times = logged(Matcher(MIXED), poses)
    true_s = {name: left_s - entered_s for name, entered_s, left_s in truth}
    assert times
    for time in times:
        assert (time.failed, time.seconds) == (False, pytest.approx(true_s.pop(time.segment), abs=1))


@pytest.mark.parametrize("seed", range(4))
def test_after_any_nonsense_logging_goes_on(seed):
    rng, matcher = np.random.default_rng(seed), Matcher(STREET)
    pose = np.array([START_S - 5000, 60, 0, 0])
    for _ in range(400):
        pose += np.array([rng.exponential(0.7), *rng.normal(0, 1.5, 2), 0]) * rng.choice([1] * 20 + [-3, 20])
        matcher.add(*np.where(rng.random(4) < 0.03, rng.choice(WILD, 4), pose).tolist())
        if rng.random() < 0.03:
            matcher.flush()
        if rng.random() < 0.02:
            matcher.plan(rng.choice(["s1", "x2", "gone"], 2).tolist(), (rng.choice(WILD), 500.0))
    times = logged(matcher, poses_through([(0, 0, 0), (160, 160, 0)], 2))
    assert {time.segment: time.seconds for time in times}["s2"] == pytest.approx(40, abs=1)


@pytest.mark.parametrize("leaves_s", np.arange(55, 57.8, 0.4).round(1))
def test_leaving_sideways_at_any_moment_costs_that_segment_alone(leaves_s):
    x = leaves_s
    waypoints = [(0, 30, 0), (x - 30, x, 0), (x, x, -30), (x + 30, x, 0), (160, 130, 0)]
    times = logged(Matcher(STREET), poses_through(waypoints, 5))
    assert [(time.segment, time.seconds) for time in times] == [("s2", pytest.approx(40, abs=0.1))]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("turn_m", [70, 79, 80])
def test_turning_back_beside_a_parallel_path_never_logs_that_path(seed, turn_m):
    apart_m = (2, 1.5, 3)[seed % 3]
    positions = {"A": (0, 0), "B": (40, 0), "C": (80, 0), "a": (0, apart_m), "b": (40, apart_m)}
    positions["c"] = (80, apart_m)
    pairs = ["AB", "BC", "ab", "bc", "Aa", "Cc", "Bb"][: 6 + seed // 3]
    segments = [
        Segment(id=p, from_node=p[0], to_node=p[1], length_m=math.dist(*map(positions.get, p))) for p in pairs
    ]
    poses = poses_through([(0, 30, 0), (turn_m - 30, turn_m, 0), (2 * turn_m - 30, 0, 0)], 2)
    poses[:, 1:] += gps_error(np.random.default_rng(seed), len(poses), 2, 0.02)
    times = logged(Matcher(Network(segments, positions=positions)), poses)
    assert {time.segment for time in times} <= {"AB", "BC"}
    assert (times[-1].segment, times[-1].seconds) == ("AB", pytest.approx(40, abs=0.2))


@pytest.mark.parametrize(("at_m", "seed"), [(33, 0), (80, 1)])
def test_standing_among_short_segments_while_the_gps_drifts_logs_nothing_false(at_m, seed):
    poses = poses_through([(0, 0, 0), (at_m, at_m, 0), (at_m + 900, at_m, 0), (1100, 200, 0)], 1)
    poses[:, 1:] += gps_error(np.random.default_rng(seed), len(poses), 1, memory_s=30)
    times = logged(Matcher(MIXED), poses)
    assert "s6" in [time.segment for time in times]
    for time in times:
        segment = MIXED.segments[MIXED.index_of(time.segment)]
        start_m = MIXED.xy[MIXED.node_index[segment.from_node], 0]
        waited_s = 900 * (start_m < at_m < start_m + segment.length_m)
        assert (time.segment[0], time.failed) == ("s", False)
        assert time.seconds == pytest.approx(segment.length_m + waited_s, abs=12)


def test_the_stated_error_decides_whether_a_side_of_the_street_can_be_told():
    poses = poses_through([(0, 0, 8), (155, 155, 8)], 1)

    def segments(error_m):
        stated = np.column_stack([poses, np.full(len(poses), error_m)])
        return [time.segment for time in logged(Matcher(STREET), stated)]

    assert (segments(2), segments(12), segments(50)) == (["n1", "n2"], [], [])


def test_a_tracker_that_reports_every_ten_seconds_gives_times():
    times = logged(Matcher(STREET), poses_through([(0, 3, 0), (150, 153, 0)], 0.1))
    assert {time.segment: time.seconds for time in times} == pytest.approx({"s1": 40, "s2": 40}, abs=1)


@pytest.mark.parametrize("sigma_m", [0, 1])
def test_passing_the_goal_or_a_via_without_stopping_changes_nothing(sigma_m):
    poses = poses_through([(0, 20, 0), (120, 140, 0)], 2)
    poses[:, 1:] += gps_error(np.random.default_rng(0), len(poses), 2, sigma_m)
    matcher = Matcher(STREET)
    matcher.plan(["s0", "s1"], (60, 0))
    times = (
        logged(matcher, poses[:80]) + matcher.plan(["s1", "s2", "s3"], (100, 0)) + logged(matcher, poses[80:])
    )
    assert {time.segment: time.seconds for time in times} == pytest.approx({"s1": 40, "s2": 40}, abs=1.5)


def test_replanning_every_second_through_a_via_logs_the_times_driven():
    matcher, times = Matcher(STREET), []
    # The route turns round at a via 20 m into n1, so it names that segment twice.
    route = ["s0", "x1", "n1", "n1", "n0"]
    waypoints = [(0, 0, 0), (40, 40, 0), (52, 40, 12), (72, 60, 12), (92, 60, 12), (152, 0, 12)]
    for pose in poses_through(waypoints, 1).tolist():
        done = np.searchsorted([40, 52, 72, 112], pose[0] - START_S, "right")
        times += matcher.plan(route[done:], (0, 12)) + matcher.add(*pose)
    found = [(time.segment, time.seconds, time.failed) for time in times + matcher.flush()]
    expected = {"s0": 40, "x1": 12, "n0": 40}
    assert found == [(name, pytest.approx(seconds, abs=0.1), False) for name, seconds in expected.items()]
