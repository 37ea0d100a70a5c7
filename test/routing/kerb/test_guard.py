import itertools
import math

import numpy as np
import pytest
from streets import mapped, street

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.legs import Leg, distances_along, line_of
from sidewalk_robust_planner.routing.kerb.guard import Guard, GuardParams, Position


def along_x(*stops, around=()):
    """Sidewalks and crossings by turns along y = 0. A stop is an x, or an x and a crossing's fields."""
    stops = [stop if isinstance(stop, tuple) else (stop, None) for stop in stops]
    ways = [
        {"points": [(a, 0), (b, 0)], **({} if fields is None else {"kind": "crossing", **fields})}
        for (a, fields), (b, _) in itertools.pairwise(stops)
    ]
    return street(*ways, around=around)


TWO = along_x(
    0,
    (30, {"crosses": "residential"}),
    38,
    (60, {"crosses": "primary", "signal": "a", "button": True}),
    72,
    100,
)


class Robot:
    """On the x axis, bound for the network's end."""

    def __init__(self, network, hold_at="all", x=0.0):
        self.network, self.guard, self.now_s = network, Guard(network, GuardParams(hold_at=hold_at)), 0.0
        self.replan(x)

    def replan(self, x):
        spans = self.network.xy[self.network.tails, 0], self.network.xy[self.network.heads, 0]
        self.drive(
            [
                Leg(i, max(0, (x - a) / (b - a)), 1.0)
                for i, (a, b) in enumerate(zip(*spans, strict=True))
                if b > max(a, x)
            ]
        )

    def drive(self, legs):
        corners = line_of(self.network, legs)
        marks = distances_along(corners)
        steps = np.union1d(marks, np.arange(0, marks[-1], 0.25))
        path = np.column_stack([np.interp(steps, marks, axis) for axis in corners.T])
        self.guard.follow(
            path, [self.network.segment_ids[leg.segment] for leg in legs], [leg.share for leg in legs]
        )

    def at(self, x, y=0.0, accuracy_m=0.0, after_s=100.0):
        self.now_s += after_s
        return self.guard.rule(Position((x, y), self.now_s, accuracy_m), self.now_s)

    def blind(self, after_s):
        return self.guard.rule_blind("the pose is stale", self.now_s + after_s)


def stops_of(robot, *, top_mps=1.4, replans=False, noise=None):
    """Where a robot stands that brakes at 1 m/s², 0.3 s late, and is cleared after 5 s of standing."""
    x, speed, stood, stops, late = 0.0, 0.0, 0, [], [False] * 3
    for tick in range(3000):
        seen = x + (noise.normal(0, 0.5) if noise else 0)
        if replans and tick % 10 == 0:
            robot.replan(max(seen, 0))
        late.append(bool(robot.at(seen, accuracy_m=0.5 if noise else 0, after_s=0.1).reason))
        speed = max(0, speed - 0.1) if late.pop(0) else min(top_mps, speed + 0.1)
        x, stood = x + speed / 10, (stood + 1) * (speed == 0)
        if stood == 50:
            stops.append(x)
            robot.guard.clear()
        if x > 95:
            return stops
    raise AssertionError(f"stuck at {x}")


@pytest.mark.parametrize("replans", [False, True])
@pytest.mark.parametrize("top_mps", [0.5, 1.4, 3])
def test_the_robot_stands_once_before_each_crossing(top_mps, replans):
    first, second = stops_of(Robot(TWO), top_mps=top_mps, replans=replans)
    assert 26 < first < 29.2
    assert 56 < second < 59.2


@pytest.mark.parametrize("seed", range(5))
def test_noise_neither_releases_a_hold_nor_asks_twice(seed):
    first, second = stops_of(Robot(TWO), replans=True, noise=np.random.default_rng(seed))
    assert 20 < first < 29.5
    assert 50 < second < 59.5


@pytest.mark.parametrize(
    ("hold_at", "kerbs"), [("none", []), ("signals", [60]), ("roads", [30, 60]), ("all", [10, 30, 60])]
)
def test_hold_at_names_the_crossings(hold_at, kerbs):
    network = along_x(0, (10, {"crosses": "cycleway"}), 13, (30, {}), 38, (60, {"signal": "a"}), 72, 100)
    assert stops_of(Robot(network, hold_at)) == pytest.approx([kerb - 1.5 for kerb in kerbs], abs=0.6)


def test_the_next_crossing_is_announced_whether_or_not_it_holds():
    robot = Robot(TWO, "none")
    ruling = robot.at(45)
    assert (ruling.distance_m, ruling.holds, ruling.reason) == (15, False, "")
    assert (ruling.passage.crosses, ruling.passage.signal, ruling.passage.button) == (
        ("primary",),
        True,
        True,
    )
    assert robot.at(80).distance_m == math.inf


def test_a_robot_on_the_road_is_never_held():
    robot = Robot(TWO, x=33)
    assert not robot.at(33).reason
    assert not robot.blind(5).reason
    assert not robot.at(37.5).reason
    robot.guard.follow(np.zeros((2, 2)), ["elsewhere"], [1.0])
    assert not robot.at(34).reason
    assert robot.at(45).fault


def test_a_held_robot_that_is_pushed_out_on_the_road_may_drive_off_it():
    robot = Robot(TWO)
    assert robot.at(28.5).reason
    assert robot.at(30.5).reason
    assert not robot.at(32).reason


def test_a_route_from_the_second_half_of_a_crossing_begins_on_the_road():
    assert not Robot(along_x(0, (30, {}), (34, {}), 38, 100), x=34.01).at(34.01).reason


def test_a_route_that_begins_at_the_kerb_waits_there():
    assert Robot(TWO, x=30).at(30).reason


def test_a_clearance_is_taken_only_for_a_hold_and_serves_one_crossing():
    robot = Robot(TWO)
    robot.at(10)
    with pytest.raises(InputError, match="not held"):
        robot.guard.clear()
    assert robot.at(28).reason == 'waiting to cross residential on segment "s1"'
    robot.guard.clear()
    assert not robot.at(28).reason
    with pytest.raises(InputError, match="not held"):
        robot.guard.clear()
    assert robot.at(58).reason


def test_out_and_back_over_one_crossing_needs_two_clearances_and_a_third_trip_a_third():
    robot = Robot(TWO)
    robot.drive([Leg(0, 0, 1), Leg(1, 0, 1), Leg(2, 0, 0.5), Leg(2, 0.5, 0), Leg(1, 1, 0), Leg(0, 1, 0)])
    held = []
    for x in [*np.arange(0, 49, 0.25), *np.arange(49, 20, -0.25)]:
        if robot.at(x).reason:
            held.append(x)
            robot.guard.clear()
    assert held == [27.5, 40.5]
    robot.replan(20)
    assert robot.at(28).reason


def test_two_crossings_at_a_corner_are_cleared_one_by_one_from_the_corner():
    ways = [{"points": [(0, 0), (30, 0)]}, {"points": [(30, 0), (40, 0)], "kind": "crossing"}]
    ways += [{"points": [(40, 0), (40, 10)], "kind": "crossing"}, {"points": [(40, 0), (60, 0)]}]
    robot = Robot(street(*ways))
    robot.drive([Leg(index, 0, 1) for index in range(3)])
    assert robot.at(28).reason
    robot.guard.clear()
    assert not robot.at(38.5).reason
    assert robot.at(39.5).reason.endswith('"s2"')


def test_a_road_and_a_tramway_with_no_room_between_are_one_passage():
    robot = Robot(
        along_x(0, (30, {"crosses": "primary"}), (38, {"crosses": "tram", "signal": "a"}), 44, 100), "signals"
    )
    assert stops_of(robot) == [pytest.approx(28.5, abs=0.6)]


def test_the_mapped_carriageway_says_where_the_kerb_is():
    road = mapped("road", (35, -9), (35, 9), width_m=8)
    assert Robot(along_x(0, (30, {}), 40, 100, around=[road]), x=31).at(31).reason


def test_it_holds_and_says_why_without_a_pose_short_of_a_crossing():
    robot = Robot(TWO)
    robot.at(10)
    assert robot.blind(3).reason == "the pose is stale"
    with pytest.raises(InputError, match="stale"):
        robot.guard.clear()
    assert not robot.at(10).reason
    robot.at(34)
    assert robot.blind(60).reason
    robot.at(65)
    assert not robot.blind(60).reason
    robot.at(80)
    assert not robot.blind(3).reason


@pytest.mark.parametrize(
    ("path", "segments", "why"),
    [
        ([(0, 0), (30, 0)], ["x"], 'no segment "x"'),
        ([(0, 9), (30, 9)], ["s0"], "does not lie on"),
        ([], ["s0"], "lacks a path"),
    ],
)
def test_it_holds_and_says_why_on_a_route_that_it_cannot_place(path, segments, why):
    for hold_at in ("none", "roads"):
        robot = Robot(TWO, hold_at)
        robot.guard.follow(np.array(path, dtype=float), segments, [1.0])
        assert (why in robot.at(5).reason) == (hold_at == "roads")


def test_it_holds_a_robot_that_has_left_its_route_but_not_one_on_its_way_to_it():
    robot = Robot(TWO)
    assert not robot.at(0, -20).reason
    assert not robot.at(10).reason
    assert robot.at(12, -9).reason == "the robot is 9 m from its route"
