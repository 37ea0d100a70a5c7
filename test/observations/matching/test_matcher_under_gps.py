"""The matcher under 3 m of noise. benchmarks/matching.py measures the same on many more drives."""

import numpy as np
import pytest
from drives import gps_error, logged, mixed_street, poses_through, score, street

from sidewalk_robust_planner.observations.matching.matcher import Matcher

STREET = street()
BOTH_ERRORS = pytest.mark.parametrize("memory_s", [0, 30], ids=["independent", "drifting"])


def drive(waypoints, seed, memory_s=0.0, route=()):
    poses = poses_through(waypoints, 1)
    poses[:, 1:] += gps_error(np.random.default_rng(seed), len(poses), 1, memory_s=memory_s)
    matcher = Matcher(STREET)
    matcher.plan(route, None)
    return logged(matcher, poses)


def seconds(times, segment):
    return [time.seconds for time in times if time.segment == segment]


@pytest.mark.parametrize(("memory_s", "hint"), [(0, False), (30, False), (30, True)])
def test_95_percent_of_times_are_on_the_right_segment(memory_s, hint):
    network, rng = mixed_street(), np.random.default_rng(0)
    driven, count, errors_s = score(
        network, Matcher(network), rng, trips=4, rate_hz=1, sigma_m=3, memory_s=memory_s, hint=hint
    )
    assert len(errors_s) >= 0.95 * count
    assert len(errors_s) >= 0.5 * driven
    assert np.median(np.abs(errors_s)) < 2


# With seed 1 the drift carries the standing robot backward for long enough to look like a turn.
@pytest.mark.parametrize(("memory_s", "seed"), [(0, 0), (30, 0), (30, 1)])
def test_a_long_wait_is_kept(memory_s, seed):
    times = drive([(0, 0, 0), (60, 60, 0), (360, 60, 0), (410, 110, 0)], seed, memory_s)
    assert seconds(times, "s1") == pytest.approx([340], abs=12)


@BOTH_ERRORS
def test_standing_near_a_node_before_a_drive_is_not_counted(memory_s):
    times = drive([(0, 39, 0), (100, 39, 0), (211, 150, 0)], 0, memory_s)
    assert 0 < max(time.seconds for time in times) < 55


def test_a_wrong_route_does_not_overrule_the_poses():
    times = drive([(0, 0, 0), (160, 160, 0)], 0, route=["n0", "n1", "n2", "n3"])
    assert [time.segment for time in times] == ["s1", "s2"]


@pytest.mark.parametrize("jump_m", [18, 30])
@pytest.mark.parametrize("seed", range(2))
def test_a_jump_gives_no_false_time(jump_m, seed):
    times = drive([(0, 0, 0), (35, 45, 0), (35.5, 45 + jump_m, 0), (116 - jump_m / 1.3, 150, 0)], seed)
    assert not seconds(times, "s1")


def test_a_turn_back_gives_its_segment_no_time():
    times = drive([(0, 0, 0), (108, 108, 0), (216, 0, 0)], 0)
    assert [time.seconds for time in times if time.segment != "s0"] == pytest.approx([40, 40], abs=5)


@BOTH_ERRORS
def test_turning_back_and_then_going_on_gives_no_time(memory_s):
    times = drive([(0, 10, 0), (60, 70, 0), (80, 50, 0), (170, 140, 0)], 0, memory_s)
    assert [time.segment for time in times] == ["s2"]
