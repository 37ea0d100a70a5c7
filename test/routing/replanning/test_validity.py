import numpy as np
from block import block

from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.routing.replanning.closures import Restrictions
from sidewalk_robust_planner.routing.replanning.validity import invalid_points, points_passed
from sidewalk_robust_planner.routing.router import Router

ROUTER = Router(block())
BUSY = ROUTER.network.index_of("busy")


def line(first_x, last_x, y=0.0):
    """A point every metre along the street that `busy` covers from x = 0 to 100."""
    x = np.linspace(first_x, last_x, abs(last_x - first_x) + 1)
    return np.column_stack([x, np.full_like(x, y)])


def invalid(points, *, segments=(), stretches=()):
    closed = frozenset(map(ROUTER.network.index_of, segments))
    return invalid_points(ROUTER, Restrictions(segments=closed, stretches=frozenset(stretches)), points, 5.0)


def test_the_points_that_drive_on_along_a_closed_segment_are_invalid():
    assert invalid(line(-10, 110), segments=["busy"]) == list(range(10, 110))


def test_a_line_of_another_planner_need_not_be_on_the_centre():
    assert set(range(15, 105)) <= set(invalid(line(-10, 110, y=-0.8), segments=["busy"]))


def test_a_closed_segment_that_the_line_only_touches_does_not_matter():
    assert invalid(line(-10, 110), segments=["calm", "left"]) == []


def test_a_line_may_leave_the_closed_segment_that_it_starts_in():
    assert invalid(line(50, 110), segments=["busy"]) == []
    assert invalid(line(50, 110), segments=["busy", "out"]) == list(range(50, 60))


def test_a_closed_stretch_matters_only_in_its_direction():
    eastward = [Leg(BUSY, 0.405, 0.595)]
    assert invalid(line(0, 100), stretches=eastward) == list(range(40, 60))
    assert invalid(line(100, 0), stretches=eastward) == []


def test_a_long_step_is_judged_at_its_middle():
    assert invalid(np.array([[-10.0, 0], [110, 0]]), segments=["busy"]) == [0]


def test_points_off_the_map_or_not_finite_are_invalid():
    assert invalid(np.array([[0.0, 0], [50, -6], [100, 0]])) == [1]
    assert invalid(np.array([[0.0, 0], [np.nan, 0], [9, np.inf]])) == [1, 2]


def test_a_robot_beside_a_closed_segment_may_be_led_in_and_leave_it():
    lead_in = np.column_stack([np.full(4, 50.0), np.arange(-4.0, 0)])
    assert invalid(np.vstack([lead_in, line(50, 110)]), segments=["busy"]) == []


def test_a_line_that_has_left_a_closed_segment_may_not_come_back():
    assert invalid(np.vstack([line(98, 101), line(100, 97)]), segments=["busy"]) == [4, 5, 6]


def test_of_two_passes_the_robot_is_on_the_first_although_the_second_is_nearer():
    out_and_back = np.vstack([line(0, 30), line(30, 0, y=0.5)])
    assert points_passed(out_and_back, (12.1, 0.6), 4.0) == 12
    assert points_passed(np.vstack([line(0, 30), line(30, 0, y=10)]), (12, 10), 4.0) == 49
