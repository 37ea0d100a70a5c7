import math
import weakref
from itertools import pairwise

import numpy as np
import pytest
from block import SPEED_MPS, block

from sidewalk_robust_planner.routing.replanning.closures import Restrictions
from sidewalk_robust_planner.routing.replanning.hysteresis import Hysteresis, RecentRoutes
from sidewalk_robust_planner.routing.router import Query, Router

ROUTER = Router(block())
QUERY = Query(method="free_flow")
EAST, WEST = 0.0, math.pi
OPEN = Restrictions()


def closed(name):
    return Restrictions(segments=frozenset([ROUTER.network.index_of(name)]))


def slower(name, seconds):
    return Restrictions(extra_s={(ROUTER.network.index_of(name), way): seconds for way in (True, False)})


def plan(start, goal, restrictions=OPEN):
    return restrictions.route(ROUTER, ROUTER.locate(start), ROUTER.locate(goal), QUERY)


def replan(xy, goal, last, restrictions=OPEN, yaw=EAST, **margins):
    ends = ROUTER.locate(xy), ROUTER.locate(goal)
    return Hysteresis(**margins).replan(ROUTER, restrictions, *ends, QUERY, last=last, xy=xy, yaw=yaw)


def test_replanning_every_second_does_not_flip_between_near_equal_routes():
    def flips(**margins):
        routes = [plan("C", "F")]
        for second, noise_s in enumerate(np.random.default_rng(0).uniform(0, 2, 14)):
            xy = (100.5 + second * SPEED_MPS, 0)
            routes.append(replan(xy, "F", routes[-1], slower("left", noise_s), **margins))
        return sum(a.segments[-1] != b.segments[-1] for a, b in pairwise(routes))

    assert flips(switch_gain_s=0) > 3
    assert flips() == 0


@pytest.mark.parametrize(("gain_s", "taken"), [(4.9, "left"), (5.1, "right")])
def test_another_route_is_taken_once_it_gains_enough(gain_s, taken):
    longer_s = 2 * (math.hypot(10, 10.5) - math.hypot(10, 10)) / SPEED_MPS
    route = replan((110, 0), "F", plan("C", "F"), slower("left", longer_s + gain_s))
    assert route.segments == ["out", taken]
    assert route.optimal == (taken == "right")
    assert route.objective_s - route.lower_bound_s == pytest.approx(0 if route.optimal else gain_s)


@pytest.mark.parametrize(("gain_s", "taken"), [(1, ["busy"]), (14.9, ["busy"]), (15.1, ["busy", "calm"])])
def test_turning_round_must_gain_more(gain_s, taken):
    # From x = 10 the goal is 90 m ahead, all on `busy`, or else 10 m back along it and 120 m round.
    penalty_s = (40 / SPEED_MPS + gain_s) / 0.8
    assert replan((10, 0), "B", plan("A", "B"), slower("busy", penalty_s)).segments == taken


def test_a_closure_ahead_turns_the_robot_at_once():
    assert replan((110, 0), "F", plan("C", "F"), closed("left")).segments == ["out", "right"]


def test_a_gps_error_toward_the_next_sidewalk_does_not_change_the_route():
    last = plan("A", "B", closed("busy"))
    assert plan((3, 1), "B").segments == ["busy"]
    kept = replan((3, 1), "B", last, slower("busy", 12))
    assert (kept.segments, kept.geometry[0]) == (["calm"], pytest.approx((0, 1)))


@pytest.mark.parametrize(("yaw", "first_step"), [(EAST, 1), (WEST, -1), (None, -1)])
def test_a_robot_off_its_route_goes_on_as_it_faces_if_that_costs_little(yaw, first_step):
    # Along the top of the block, (50, 0) is 108 m away to the west and 112 m to the east.
    route = replan((48, 10), (50, 0), plan("W", (50, 0)), yaw=yaw)
    assert np.sign(route.geometry[1][0] - 48) == first_step
    assert route.lower_bound_s == pytest.approx(108 / SPEED_MPS)


def test_a_given_start_keeps_the_last_route_only_if_it_lies_on_it():
    def from_given(xy, goal, last, restrictions=OPEN):
        ends = ROUTER.locate(xy), ROUTER.locate(goal)
        return Hysteresis().replan(ROUTER, restrictions, *ends, QUERY, last=last)

    assert from_given((110, 2), "F", plan("C", "F"), slower("left", 2)).segments == ["out", "left"]
    beside = from_given((3, 1), "B", plan("A", "B", closed("busy")), slower("busy", 12))
    assert (beside.geometry[0], beside.optimal) == (pytest.approx((3, 0)), True)


def test_at_the_goal_the_route_is_empty():
    assert replan((100, 10), (100, 10), plan("A", (100, 10))).segments == []


def test_routes_are_remembered_briefly_and_only_for_the_latest_goals():
    recent, route = RecentRoutes(), plan("A", "B")
    for goal in range(RecentRoutes.MOST + 1):
        recent.put(goal, route, now_s=1000)
    assert [recent.get(goal, 1001) for goal in (0, 1)] == [None, route]
    assert [recent.get(1, now_s) for now_s in (1029, 1031, 0)] == [route, None, None]


def test_an_expired_route_is_let_go():
    recent, route = RecentRoutes(), plan("A", "B")
    recent.put("first", route, now_s=0)
    held = weakref.ref(route)
    del route
    recent.put("second", plan("A", "B"), now_s=31)
    assert held() is None
