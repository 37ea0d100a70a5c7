import math

import numpy as np
import pytest
from drives import START_S, logged, poses_through, street

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.observations.matching.matcher import Matcher

STREET = street()
ALL_SOUTH = {"s0": 40, "s1": 40, "s2": 40, "s3": 40}


def seconds(times):
    assert len({time.segment for time in times}) == len(times)
    return {time.segment: time.seconds for time in times}


def feed(matcher, waypoints, rate_hz=10):
    return [time for pose in poses_through(waypoints, rate_hz).tolist() for time in matcher.add(*pose)]


def drive(waypoints, network=STREET, rate_hz=10):
    return logged(Matcher(network), poses_through(waypoints, rate_hz))


def close_to(expected, within=0.05):
    return pytest.approx(expected, abs=within)


@pytest.mark.parametrize("rate_hz", [0.5, 1, 10, 50])
def test_a_drive_from_node_to_node_gives_every_segment_its_time(rate_hz):
    times = drive([(0, 0, 0), (40, 40, 0), (72, 80, 0), (152, 120, 0), (192, 160, 0)], rate_hz=rate_hz)
    assert seconds(times) == close_to({"s0": 40, "s1": 32, "s2": 80, "s3": 40})
    assert [time.at_s - START_S for time in times] == close_to([0, 40, 72, 152])
    assert [time.from_node for time in times] == ["S0", "S1", "S2", "S3"]
    assert len({time.trip for time in times}) == 1


@pytest.mark.parametrize("speed_mps", [0.2, 2.8, 8])
def test_slow_and_fast_robots_are_timed(speed_mps):
    times = drive([(0, 10, 0), (140 / speed_mps, 150, 0)])
    assert seconds(times) == close_to({"s1": 40 / speed_mps, "s2": 40 / speed_mps})


def test_the_segments_where_a_drive_starts_and_ends_midway_get_no_time():
    times = drive([(0, 150, 0), (140, 10, 0)])
    assert [(time.segment, time.from_node) for time in times] == [("s2", "S3"), ("s1", "S2")]


def test_a_time_comes_within_seconds_of_leaving_the_segment():
    assert list(seconds(feed(Matcher(STREET), [(0, 20, 0), (70, 90, 0)]))) == ["s1"]


def test_corners_are_timed_for_a_robot_that_keeps_to_one_side():
    times = drive([(0, 20, -0.7), (20.7, 40.7, -0.7), (32.7, 40.7, 11.3), (92.7, 100.7, 11.3)])
    assert seconds(times) == close_to({"x1": 12, "n1": 39.3}, 0.2)


def test_segments_of_a_metre_or_two_are_timed_and_those_of_no_length_are_not():
    network = street((0, 20, 20.6, 22, 22, 25, 45), crossings=[0])
    times = drive([(0, 10, 0), (20, 35, 0)], network)
    assert seconds(times) == close_to({"s1": 0.48, "s2": 1.12, "s4": 2.4})


def test_of_two_segments_between_the_same_nodes_the_one_driven_is_named():
    bend = np.array([(40, 0), (40, -8), (80, -8), (80, 0)], dtype=float)
    positions = dict(zip(STREET.node_ids, map(tuple, STREET.xy), strict=True))
    bent = Segment(id="bent", from_node="S1", to_node="S2", length_m=56, line=bend)
    network = Network([*STREET.segments, bent], positions=positions)
    times = drive([(0, 30, 0), (10, 40, 0), (18, 40, -8), (58, 80, -8), (66, 80, 0), (86, 100, 0)], network)
    assert seconds(times) == close_to({"bent": 56})


def test_opposite_one_way_twins_are_told_apart_by_direction():
    pairs = [("a", "b"), ("b", "a"), ("b", "c"), ("c", "b")]
    segments = [Segment(id=u + v, from_node=u, to_node=v, length_m=20, oneway=True) for u, v in pairs]
    network = Network(segments, positions={"a": (0, 0), "b": (20, 0), "c": (40, 0)})
    times = drive([(0, 0, 0), (40, 40, 0), (60, 40, 0), (100, 0, 0)], network)
    assert seconds(times) == close_to({"ab": 20, "bc": 20, "cb": 20, "ba": 20})


@pytest.mark.parametrize("wait_s", [30, 1500])
def test_a_long_wait_is_kept(wait_s):
    times = drive([(0, 20, 0), (40, 60, 0), (40 + wait_s, 60, 0), (80 + wait_s, 100, 0)], rate_hz=2)
    assert seconds(times) == close_to({"s1": 40 + wait_s})


@pytest.mark.parametrize("short_m", [0, 0.3, 1.2])
def test_a_wait_at_the_kerb_counts_for_the_crossing(short_m):
    x = 40 - short_m
    times = drive([(0, 0, 0), (x, x, 0), (x + 50, x, 0), (90, 40, 0), (102, 40, 12), (122, 60, 12)])
    assert seconds(times) == close_to({"s0": 40, "x1": 62}, 0.2)


def test_standing_at_a_node_before_and_after_a_drive_is_not_counted():
    assert seconds(drive([(0, 0, 0), (300, 0, 0), (460, 160, 0), (760, 160, 0)], rate_hz=2)) == close_to(
        ALL_SOUTH
    )


def test_a_paused_hand_over_gives_its_segment_no_time():
    matcher = Matcher(STREET)
    times = feed(matcher, [(0, 0, 0), (60, 60, 0)]) + matcher.pause(True)
    times += feed(matcher, [(60, 60, 0), (63, 60, 0)]) + matcher.pause(False)
    times += feed(matcher, [(63, 60, 0), (163, 160, 0)]) + matcher.flush()
    assert seconds(times) == close_to({"s0": 40, "s2": 40, "s3": 40})


@pytest.mark.parametrize(("goal_m", "lost"), [(60, "s1"), (80, None)])
@pytest.mark.parametrize("new_route", [True, False])
def test_standing_at_the_goal_of_the_route_is_a_hand_over(goal_m, lost, new_route):
    matcher = Matcher(STREET)
    matcher.plan(["s0", "s1"], (goal_m, 0))
    times = feed(matcher, [(0, 0, 0), (goal_m, goal_m, 0), (goal_m + 90, goal_m, 0)])
    if new_route:
        times += matcher.plan(["s1", "s2", "s3"], (160, 0))
    times += feed(matcher, [(goal_m + 90, goal_m, 0), (250, 160, 0)]) + matcher.flush()
    expected = {name: 40 for name in ALL_SOUTH if name != lost and (new_route or name != "s2" or lost)}
    assert {name: value for name, value in seconds(times).items() if name in expected} == close_to(expected)
    assert max(seconds(times).values()) < 40.1
    assert len({time.trip for time in times}) == 1 + new_route


def test_standing_until_a_route_arrives_is_not_a_wait():
    matcher = Matcher(STREET)
    times = feed(matcher, [(0, 20, 0), (40, 60, 0), (200, 60, 0)]) + matcher.plan(
        ["s1", "s2", "s3"], (160, 0)
    )
    times += feed(matcher, [(200, 60, 0), (270, 130, 0)]) + matcher.flush()
    assert seconds(times) == close_to({"s2": 40})


def test_replanning_to_the_same_goal_during_a_wait_keeps_the_wait():
    matcher = Matcher(STREET)
    matcher.plan(ALL_SOUTH, (160, 0))
    times = feed(matcher, [(0, 20, 0), (40, 60, 0), (70, 60, 0)]) + matcher.plan(["s1", "s2", "s3"], (160, 0))
    times += feed(matcher, [(70, 60, 0), (100, 60, 0), (140, 100, 0)])
    assert seconds(times) == close_to({"s1": 100})


@pytest.mark.parametrize("rate_hz", [1, 10])
@pytest.mark.parametrize("landing", [(70, 0), (45, 0), (100, 0), (55, 12)])
def test_a_jump_in_localisation_gives_no_false_time(landing, rate_hz):
    x, y = landing
    poses = [*poses_through([(0, 0, 0), (55, 55, 0)], rate_hz)]
    poses += [*poses_through([(55 + 1 / rate_hz, x, y), (55 + 1 / rate_hz + 160 - x, 160, y)], rate_hz)]
    found = seconds(logged(Matcher(STREET), poses))
    side = "n" if y else "s"
    assert found == close_to(dict.fromkeys(["s0", f"{side}3"] + [f"{side}2"] * (x < 80), 40))


def test_one_wild_or_invalid_pose_costs_nothing():
    poses = poses_through([(0, 0, 0), (160, 160, 0)])
    poses[500, 1:], poses[900, 1], poses[950, 0], poses[1300, 2] = (300, 80), math.nan, math.nan, math.inf
    assert seconds(logged(Matcher(STREET), poses)) == close_to(ALL_SOUTH)


@pytest.mark.parametrize("turn_m", [45, 60, 78])
def test_a_turn_back_gives_its_segment_no_time(turn_m):
    times = drive([(0, 0, 0), (turn_m, turn_m, 0), (2 * turn_m, 0, 0)])
    assert [(time.segment, time.from_node) for time in times] == [("s0", "S0"), ("s0", "S1")]
    assert [time.seconds for time in times] == close_to([40, 40])


@pytest.mark.parametrize("back_m", [3, 15])
def test_turning_back_and_then_going_on_gives_no_time(back_m):
    times = drive([(0, 0, 0), (65, 65, 0), (65 + back_m, 65 - back_m, 0), (160 + 2 * back_m, 160, 0)])
    assert seconds(times) == close_to({"s0": 40, "s2": 40, "s3": 40})


def test_backing_up_a_metre_is_part_of_the_time():
    assert seconds(drive([(0, 20, 0), (40, 60, 0), (43, 59, 0), (84, 100, 0)])) == close_to({"s1": 44})


def test_leaving_the_sidewalk_gives_no_time():
    times = drive([(0, 0, 0), (60, 60, 0), (68, 60, -8), (168, 60, -8), (176, 60, 0), (276, 160, 0)])
    assert seconds(times) == close_to({"s0": 40, "s2": 40, "s3": 40})


@pytest.mark.parametrize("shift_s", [-START_S, -20, -1, 20, 3600])
def test_a_clock_that_leaps_gives_no_false_time_and_starts_a_new_trip(shift_s):
    poses = poses_through([(0, 0, 0), (160, 160, 0)])
    poses[600:, 0] += shift_s
    times = logged(Matcher(STREET), poses)
    assert seconds(times) == close_to({"s0": 40, "s2": 40, "s3": 40})
    assert times[0].trip != times[1].trip


def test_flushing_midway_loses_and_repeats_nothing():
    matcher = Matcher(STREET)
    pieces = np.array_split(poses_through([(0, 0, 0), (160, 160, 0)]), 7)
    assert seconds([time for piece in pieces for time in logged(matcher, piece)]) == close_to(ALL_SOUTH)


def test_an_edge_list_cannot_be_matched():
    with pytest.raises(InputError, match="no geometry"):
        Matcher(Network(STREET.segments))
