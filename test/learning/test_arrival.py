import numpy as np
import pytest
from measured import HOUR, chain, ordinary, shuffled_week, when, wide

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.learning.arrival import Arrival

PAIR = chain(2)


def route_on(seconds):
    return srp.Planner(PAIR, srp.fit(PAIR, wide(PAIR, seconds))).plan("0", "2")


def test_on_a_complete_table_quantiles_are_those_of_the_routes_own_totals():
    seconds = ordinary(PAIR, 333)
    route, totals = route_on(seconds), seconds.sum(axis=1)
    for p in (0, 0.5, 0.9, 0.99, 1):
        assert route.quantile_s(p) == pytest.approx(np.quantile(totals, p, method="inverted_cdf"))
    for deadline_s in (0, 79, 83, np.inf):
        assert route.on_time_probability(deadline_s) == np.mean(totals <= deadline_s)


def test_segments_that_offset_each_other_promise_more_than_segments_that_are_slow_together():
    times = np.arange(41.0, 61)
    assert route_on(np.column_stack([times, times])).quantile_s(0.9) == 116
    assert route_on(np.column_stack([times, times[::-1]])).quantile_s(0.9) == 101


def test_part_of_a_segment_takes_its_share_and_no_segment_takes_no_time():
    model = srp.fit(PAIR, wide(PAIR, [[40, 50], [60, 90]]))
    part = Arrival(model, np.array([0, 1]), np.array([0.5, 1]), None)
    assert (part.mean_s, part.quantile_s(1)) == (95, 120)
    empty = srp.Planner(PAIR, model).plan("1", "1")
    assert (empty.mean_s, empty.quantile_s(0.9), empty.on_time_probability(0)) == (0, 0, 1)


@pytest.mark.parametrize("depart", [None, when(9 * HOUR), when(17 * HOUR)])
def test_quantiles_rise_and_agree_with_the_mean_and_the_probability(depart):
    at_s = shuffled_week(1000)
    seconds = ordinary(PAIR, 1000) * np.where(at_s // HOUR % 24 == 17, 2, 1)[:, None]
    planner = srp.Planner(PAIR, srp.fit(PAIR, wide(PAIR, seconds, at_s)))
    planner.observe("s0", 150, at=when(17 * HOUR - 300))
    route, shares = planner.plan("0", "2", depart=depart), np.arange(1, 1001) / 1000
    quantiles = [route.quantile_s(p) for p in shares]
    assert quantiles == sorted(quantiles)
    assert np.mean(quantiles) == pytest.approx(route.mean_s)
    assert [route.on_time_probability(deadline_s) for deadline_s in quantiles] == pytest.approx(shares)
    assert planner.plan("1", "1", depart=depart).quantile_s(0.5) == 0


def test_a_percentage_or_a_date_is_refused():
    route = route_on(ordinary(PAIR, 9))
    for p in (90, -0.1, np.nan, "0.9"):
        with pytest.raises(srp.InputError, match="from 0 to 1"):
            route.quantile_s(p)
    for deadline in (np.nan, when(0)):
        with pytest.raises(srp.InputError, match="seconds after departure"):
            route.on_time_probability(deadline)


def test_a_robot_that_must_accelerate_takes_that_long_more_on_any_trip_that_moves():
    robot = srp.Robot(speed_mps=1.5, acceleration_mps2=0.5)
    planner = srp.Planner(PAIR, srp.fit(PAIR, wide(PAIR, [[40, 50], [60, 90]]), robot=robot))
    route, empty = planner.plan("0", "2"), planner.plan("1", "1")
    assert (route.mean_s, route.quantile_s(1), empty.mean_s, empty.quantile_s(1)) == (123, 153, 0, 0)
