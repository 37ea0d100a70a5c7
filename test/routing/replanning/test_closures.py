import math

import pytest
from block import SPEED_MPS, block

from sidewalk_robust_planner.errors import InputError, NoRoute
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.routing.replanning.closures import Closures
from sidewalk_robust_planner.routing.router import Query, Router

BLOCK = block()
BUSY = BLOCK.index_of("busy")
# Eastward from x = 40 to x = 60.
MIDDLE = Leg(BUSY, 0.4, 0.6)


def route(closures, start, goal):
    router = Router(BLOCK)
    ends = map(router.locate, (start, goal))
    return closures.at(BLOCK, 0).route(router, *ends, Query(method="free_flow"))


def test_a_closure_lasts_until_its_time_or_until_it_is_opened():
    closures = Closures()
    closures.set_segments(BLOCK, ["busy"], [], until_s=60)
    closures.set_segments(BLOCK, ["out"], [])
    assert closures.closed_ids(59) == ["busy", "out"]
    revision = closures.revision
    assert closures.closed_ids(60) == ["out"]
    assert closures.revision > revision
    closures.set_segments(BLOCK, [], ["out"])
    assert closures.closed_ids(60) == []


@pytest.mark.parametrize(
    ("close", "reopen", "words"),
    [(["calm", "nowhere"], [], "nowhere"), (["calm"], ["nowhere"], "nowhere"), (["calm"], ["calm"], "both")],
)
def test_a_bad_request_changes_nothing(close, reopen, words):
    closures = Closures()
    with pytest.raises(InputError, match=words):
        closures.set_segments(BLOCK, close, reopen)
    assert closures.closed_ids(0) == []


def test_a_closed_segment_stays_closed_in_another_network_where_it_has_another_index():
    closures = Closures()
    closures.set_segments(BLOCK, ["in", "calm"], [])
    smaller = BLOCK.replaced(BLOCK.segments[1:])
    assert closures.at(smaller, 0).segments == {smaller.index_of("calm")}
    closures.set_segments(smaller, [], ["in"])
    assert closures.closed_ids(0) == ["calm"]


def test_a_robot_may_leave_a_closed_segment_but_not_enter_one():
    closures = Closures()
    closures.set_segments(BLOCK, ["busy"], [])
    leaving = route(closures, (80, 0), "E")
    assert leaving.segments == ["busy", "zero", "out"]
    assert not closures.at(BLOCK, 0).blocks(leaving.legs)
    assert closures.at(BLOCK, 0).blocks([Leg(BUSY, 0, 1)])
    with pytest.raises(NoRoute):
        route(closures, "W", (80, 0))


@pytest.mark.parametrize(
    ("start", "goal", "length_m"),
    [
        ("A", "B", 120),
        ("B", "A", 100),
        ("A", (30, 0), 30),
        ((70, 0), "B", 30),
        ((30, 0), "B", 30 + 120),
        ((30, 0), (70, 0), 30 + 120 + 30),
    ],
)
def test_a_closed_stretch_stops_only_routes_that_drive_it_in_its_direction(start, goal, length_m):
    closures = Closures()
    closures.set_stretches([MIDDLE], [], {})
    found = route(closures, start, goal)
    assert found.length_m == pytest.approx(length_m)
    assert not closures.at(BLOCK, 0).blocks(found.legs)


def test_a_penalty_is_added_in_its_direction_and_replaces_the_last():
    closures = Closures()
    closures.set_stretches([], [], {MIDDLE: 30.0})
    assert route(closures, "A", "B").segments == ["calm"]
    closures.set_stretches([], [], {MIDDLE: 10.0})
    assert route(closures, "A", "B").objective_s == pytest.approx(100 / SPEED_MPS + 10)
    assert route(closures, "B", "A").objective_s == pytest.approx(100 / SPEED_MPS)


@pytest.mark.parametrize("penalty_s", [-1.0, math.nan, math.inf])
def test_a_penalty_that_is_no_time_is_refused_and_closes_nothing(penalty_s):
    closures = Closures()
    with pytest.raises(InputError, match="finite and 0 or more"):
        closures.set_stretches([MIDDLE], [], {MIDDLE: penalty_s})
    assert route(closures, "A", "B").segments == ["busy"]
