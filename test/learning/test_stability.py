"""What says nothing new changes nothing."""

from dataclasses import replace

import numpy as np
import pytest
from measured import DAY, HOUR, chain, diamond, ordinary, shuffled_week, simulated, trips, when, wide

import sidewalk_robust_planner as srp

NETWORK = diamond()
PRIOR = simulated(NETWORK, ordinary(NETWORK, 300, shared=0.4), shuffled_week(300))
ORDINARY = ordinary(NETWORK, 12, seed=5)[:, :2]


def answers(model, network=NETWORK):
    planner = srp.Planner(network, model)
    planner.observe(network.segment_ids[0], 50, at=when(9 * HOUR))
    ends = network.segments[0].from_node, network.segments[-1].to_node
    routes = [planner.plan(*ends, depart=depart) for depart in (None, when(9.2 * HOUR))]
    return [(route.objective_s, route.mean_s, route.quantile_s(0.9)) for route in routes]


@pytest.mark.parametrize(("rows", "apart_s"), [(365, DAY), (365, None), (3, HOUR), (1, None)])
def test_an_empty_cell_changes_that_cell_alone(rows, apart_s):
    seconds, at_s = ordinary(NETWORK, rows), apart_s and apart_s * np.arange(rows)
    with_a_gap = seconds.copy()
    with_a_gap[rows // 2, 1] = np.nan
    filled = srp.fit(NETWORK, wide(NETWORK, with_a_gap, at_s)).scenarios.seconds.T
    assert np.argwhere(filled != seconds).tolist() == [[rows // 2, 1]]
    assert 36 <= filled[rows // 2, 1] < 55


def test_one_more_empty_cell_leaves_the_other_gaps_as_they_were_filled():
    seconds = np.where(np.random.default_rng(0).random((300, 4)) < 0.05, np.nan, ordinary(NETWORK, 300))
    before = srp.fit(NETWORK, wide(NETWORK, seconds, HOUR * np.arange(300))).scenarios.seconds
    seconds[0, 0] = np.nan
    after = srp.fit(NETWORK, wide(NETWORK, seconds, HOUR * np.arange(300))).scenarios.seconds
    assert after[:, 1:] == pytest.approx(before[:, 1:], rel=0.02)


def test_one_logged_trip_does_not_cost_a_table_its_old_rows():
    seconds = ordinary(NETWORK, 365)
    table = wide(NETWORK, seconds, DAY * np.arange(365))
    model = srp.fit(NETWORK, [table, trips(["a1", "a2"], [[40, 41]], start_s=365 * DAY)])
    assert np.array_equal(model.scenarios.seconds, seconds.T)


@pytest.mark.parametrize("gaps", [0, 0.1])
@pytest.mark.parametrize("dated", [False, True])
def test_the_order_of_a_measured_weeks_rows_changes_nothing(dated, gaps):
    rng = np.random.default_rng(0)
    seconds = (
        ordinary(NETWORK, 600) * np.exp(np.convolve(rng.normal(0, 0.02, 611), np.ones(12), "valid"))[:, None]
    )
    seconds[rng.random(seconds.shape) < gaps] = np.nan
    table = wide(NETWORK, seconds, 900 * np.arange(600) if dated else None)
    shuffled = table.take(rng.permutation(600))
    assert np.allclose(answers(srp.fit(NETWORK, shuffled)), answers(srp.fit(NETWORK, table)), rtol=1e-9)


@pytest.mark.parametrize("prior", [None, PRIOR])
def test_the_order_of_a_log_changes_nothing_and_nor_does_giving_it_twice(prior):
    log, rng = trips(["a1", "a2"], 1.2 * ordinary(NETWORK, 30)[:, :2]), np.random.default_rng(0)
    expected = answers(srp.fit(NETWORK, log, prior=prior))
    shuffled, other_prior = log.take(rng.permutation(60)), prior and prior.take(rng.permutation(300))
    assert answers(srp.fit(NETWORK, shuffled, prior=other_prior)) == expected
    assert answers(srp.fit(NETWORK, [log, shuffled], prior=prior)) == expected


@pytest.mark.parametrize("prior", [None, PRIOR])
@pytest.mark.parametrize(("count", "stop_s"), [(3, 900), (12, 900), (12, 120)])
def test_one_freak_stop_barely_moves_the_promise_and_leaves_the_segment_in_use(prior, count, stop_s):
    log = trips(["a1", "a2"], ORDINARY[:count])
    stop = trips(["a1", "a2"], [[stop_s, 40]], start_s=DAY, name="stop")
    before, after = (
        srp.Planner(NETWORK, srp.fit(NETWORK, each, prior=prior)).plan("s", "t")
        for each in (log, [log, stop])
    )
    assert after.segments == ["a1", "a2"]
    assert after.quantile_s(0.9) == pytest.approx(before.quantile_s(0.9), rel=0.02)
    assert after.mean_s == pytest.approx(before.mean_s, rel=0.03)


def test_stops_that_fall_anywhere_lengthen_every_long_routes_promise_as_they_should():
    network, rng = chain(100), np.random.default_rng(0)

    def world(rows, seed):
        return ordinary(network, rows, seed=seed) + 300 * (rng.random((rows, 100)) < 0.01)

    log = trips(network.segment_ids[:60], world(60, 1)[:, :60])
    planner = srp.Planner(network, srp.fit(network, log, prior=wide(network, ordinary(network, 200))))
    undriven, took_s = planner.plan("80", "100"), world(4000, 2)[:, 80:].sum(axis=1)
    assert undriven.mean_s == pytest.approx(took_s.mean(), rel=0.03)
    assert undriven.quantile_s(0.5) == pytest.approx(np.median(took_s), rel=0.01)
    assert undriven.quantile_s(0.9) == pytest.approx(np.quantile(took_s, 0.9), rel=0.05)


def test_a_segment_where_robots_keep_stopping_is_avoided():
    seconds = ordinary(NETWORK, 60)[:, :2]
    seconds[::20, 0] = 900
    model = srp.fit(NETWORK, trips(["a1", "a2"], seconds), prior=PRIOR)
    assert srp.Planner(NETWORK, model).plan("s", "t").segments[0] == "b1"


@pytest.mark.parametrize("rows", [10, 40, 300])
def test_the_priors_own_rows_logged_along_a_route_change_nothing(rows):
    network, at_s = chain(20), shuffled_week(300)
    prior = simulated(network, ordinary(network, 300, shared=0.4, delay=0.3), at_s)
    log = trips(network.segment_ids[:12], prior.seconds[:rows, :12])
    log = replace(log, at_s=prior.at_s[:rows].repeat(12))
    learned, unlearned = srp.fit(network, log, prior=prior), srp.fit(network, prior)
    assert np.allclose(answers(learned, network)[0], answers(unlearned, network)[0], rtol=1e-9)


def test_a_log_that_agrees_with_a_short_prior_leaves_a_large_networks_score_as_it_is():
    """Over 500 segments, the default method keeps more correlations from more scenarios."""
    network, at_s = chain(600), shuffled_week(60)
    prior = simulated(network, ordinary(network, 60, delay=0.3), at_s)
    log = replace(trips(network.segment_ids[:12], prior.seconds[:, :12]), at_s=prior.at_s.repeat(12))
    learned, unlearned = srp.fit(network, log, prior=prior), srp.fit(network, prior)
    assert np.allclose(answers(learned, network)[0], answers(unlearned, network)[0], rtol=1e-9)


@pytest.mark.parametrize("wrong", [False, True])
def test_the_priors_rows_logged_at_other_hours_drop_its_weekly_pattern_and_change_nothing_else(wrong):
    network, at_s = chain(20), shuffled_week(400)
    busy = 1 + 0.3 * (at_s // HOUR % 24 >= 12)
    prior = simulated(network, ordinary(network, 400) * busy[:, None], at_s)
    log = trips(network.segment_ids[:12], prior.seconds[:40, :12])
    log = replace(log, at_s=prior.at_s[40:80].repeat(12) if wrong else prior.at_s[:40].repeat(12))
    learned, unlearned = srp.fit(network, log, prior=prior), srp.fit(network, prior)
    assert np.allclose(answers(learned, network)[0], answers(unlearned, network)[0], rtol=1e-9)
    planner = srp.Planner(network, learned)
    morning_s, evening_s = (planner.plan("12", "20", depart=when(h * HOUR)).mean_s for h in (6, 18))
    assert evening_s / morning_s == pytest.approx(1 if wrong else 1.3, abs=0.05)


def test_where_many_places_keep_stopping_robots_a_first_stop_counts_against_its_place():
    network = chain(60)
    seconds = ordinary(network, 40)[:, :50]
    seconds[:4, 0:50:10] = seconds[9, 5:50:10] = 600
    model = srp.fit(network, trips(network.segment_ids[:50], seconds))
    assert model.stops.per_s == 0
    assert model.scenarios.mean_s[5] > 50
