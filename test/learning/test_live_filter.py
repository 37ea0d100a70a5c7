from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from measured import DAY, HOUR, MONDAY, chain, diamond, ordinary, shuffled_week, street, trips, when, wide
from scipy.signal import lfilter

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.learning.live_filter import LiveFilter
from sidewalk_robust_planner.network.graph import Network

NETWORK = diamond()
NOON = 12 * HOUR


def drifting(network, time_scale_s, rows=6000, seed=0):
    """Times every 5 minutes around 60 s, with a deviation of 5 s and the correlation e^(−Δ/time_scale_s)."""
    kept = np.exp(-300 / time_scale_s)
    shocks = np.random.default_rng(seed).normal(size=(rows, len(network.segments)))
    return 60 + 5 * lfilter([np.sqrt(1 - kept**2)], [1, -kept], shocks, axis=0)


@pytest.fixture(scope="module")
def simulated():
    return srp.fit(NETWORK, wide(NETWORK, ordinary(NETWORK, 500), shuffled_week(500)))


@pytest.mark.parametrize("source", ["none", "untimed", "simulated", "independent", "log"])
@pytest.mark.parametrize("method", ["mean_time", "budgeted", "ellipsoidal", "wasserstein"])
def test_a_jam_is_avoided_now_and_forgotten_later(source, method):
    seconds = ordinary(NETWORK, 500)
    times = {
        "untimed": wide(NETWORK, seconds),
        "simulated": wide(NETWORK, seconds, shuffled_week(500)),
        "independent": wide(NETWORK, seconds, 300 * np.arange(500)),
        "log": [trips(["a1", "a2"], seconds[:, :2]), trips(["b1", "b2"], seconds[:, 2:])],
    }.get(source)
    planner = srp.Planner(NETWORK, times and srp.fit(NETWORK, times))
    before = planner.plan("s", "t", method, depart=when(NOON + DAY))
    planner.observe("a1", 300, at=when(NOON))
    assert planner.plan("s", "t", method, depart=when(NOON + 600)).segments[0] == "b1"
    after = planner.plan("s", "t", method, depart=when(NOON + DAY))
    assert (after.segments[0], after.objective_s) == ("a1", before.objective_s)


def test_without_a_departure_measurements_fade_by_the_clock(simulated):
    planner = srp.Planner(NETWORK, simulated)
    planner.observe("a1", 300, at=datetime.now(UTC) - timedelta(days=1))
    assert planner.plan("s", "t").segments[0] == "a1"
    planner.observe("a2", 300, at=datetime.now(UTC))
    assert planner.plan("s", "t").segments[0] == "b1"
    assert planner.plan("s", "t", "free_flow").segments[0] == "a1"
    assert srp.Planner(NETWORK, simulated).plan("s", "t").segments[0] == "a1"


@pytest.mark.parametrize("time_scale_s", [600, 7200])
@pytest.mark.parametrize("as_log", [False, True])
def test_the_rate_of_fading_is_learned(time_scale_s, as_log):
    network = chain(6)
    seconds = drifting(network, time_scale_s)
    log = trips(network.segment_ids[:3], seconds[:, :3], every_s=300)
    planner = srp.Planner(
        network, srp.fit(network, log if as_log else wide(network, seconds, 300 * np.arange(6000)))
    )
    planner.observe("s0", 70, at=when(NOON))
    for age_s in (600, 1800, 7200):
        expected = 60 + 10 * np.exp(-age_s / time_scale_s)
        assert planner.plan("0", "1", depart=when(NOON + age_s)).mean_s == pytest.approx(expected, abs=1)


def test_a_street_whose_delays_last_is_told_from_one_whose_delays_are_chance():
    network = chain(6)
    seconds = np.hstack([drifting(chain(3), HOUR), drifting(chain(3), 1, seed=1)])
    planner = srp.Planner(network, srp.fit(network, wide(network, seconds, 300 * np.arange(6000))))
    for name in ("s0", "s5"):
        planner.observe(name, 70, at=when(NOON))
    assert planner.plan("0", "1", depart=when(NOON + 900)).mean_s == pytest.approx(67.8, abs=1)
    assert planner.plan("5", "6", depart=when(NOON + 900)).mean_s == pytest.approx(60, abs=1)


def test_the_promise_after_a_measurement_holds():
    network = chain(4)
    planner = srp.Planner(
        network, srp.fit(network, wide(network, drifting(network, HOUR), 300 * np.arange(6000)))
    )
    new, held = drifting(network, HOUR, rows=1500, seed=1), []
    for row in range(1498):
        for name, seconds in zip(network.segment_ids, new[row], strict=True):
            planner.observe(name, seconds, at=when(300 * row))
        held.append(
            new[row + 2].sum() <= planner.plan("0", "4", depart=when(300 * (row + 2))).quantile_s(0.9)
        )
    assert np.mean(held) == pytest.approx(0.9, abs=0.035)


def mean_after(model, readings, depart_s=NOON + 600):
    planner = srp.Planner(NETWORK, model)
    for seconds, at_s in readings:
        planner.observe("a1", seconds, at=when(at_s))
    return planner.plan("s", "a", closed=["b1"], depart=when(depart_s)).mean_s


def test_a_later_ordinary_traversal_clears_a_jam(simulated):
    assert mean_after(simulated, [(300, NOON)]) > 180
    assert mean_after(simulated, [(300, NOON), (40, NOON + 300)]) < 70


def test_several_robots_that_agree_count_for_more_than_one(simulated):
    assert (
        mean_after(simulated, [(44, NOON - 60 * i) for i in range(4)])
        > mean_after(simulated, [(44, NOON)]) + 0.5
    )


def test_order_repeats_and_wrong_clocks_do_not_matter(simulated):
    readings = [(50, NOON - 300), (200, NOON)]
    expected = mean_after(simulated, readings)
    assert mean_after(simulated, readings[::-1] * 3) == expected
    wrong = [(36, NOON + 900 * DAY + i) for i in range(9)]
    assert mean_after(simulated, [*wrong, *readings, (36, -900 * DAY)]) == expected


def test_a_measurement_from_after_the_departure_is_not_used(simulated):
    assert mean_after(simulated, [(300, NOON)], NOON - 600) == mean_after(simulated, [], NOON - 600)


def test_an_ordinary_wait_at_a_signal_says_little_about_the_next():
    network = Network([street("a1", "s", "a", 10, signal="x"), street("b1", "a", "t")])
    seconds = network.free_flow_s() + np.random.default_rng(0).uniform(0, 60, (500, 2))
    planner = srp.Planner(network, srp.fit(network, wide(network, seconds)))
    planner.observe("a1", 10, at=when(0))
    assert planner.plan("s", "a", depart=when(600)).mean_s > 36


def test_measurements_outlive_a_reload_by_segment_id(simulated):
    older = LiveFilter(simulated)
    older.observe(NETWORK.index_of("a1"), 300, MONDAY)
    newer = LiveFilter(simulated.aligned(Network(NETWORK.segments[::-1])))
    newer.carry_over(older)
    every = np.arange(len(NETWORK.segments))
    carried = newer.adjustment(None, MONDAY).on(every)
    assert np.array_equal(carried, older.adjustment(None, MONDAY).on(every[::-1]))
    assert carried[0].any()


@pytest.mark.parametrize("seconds", [np.nan, np.inf, -1, 1e9, "41", None])
def test_an_impossible_measurement_is_refused_and_changes_nothing(simulated, seconds):
    live_filter = LiveFilter(simulated)
    with pytest.raises(srp.InputError, match="a measured time must be"):
        live_filter.observe(0, seconds, MONDAY)
    assert live_filter.adjustment(None, MONDAY) is None


@pytest.fixture(scope="module")
def awkward():
    network, at_s = Network([*NETWORK.segments, street("nothing", "t", "u", 0)]), shuffled_week(600)
    seconds = ordinary(network, 600) * np.where(at_s % DAY == NOON, 8, 1)[:, None]
    seconds[:, 1], seconds[::50, 2] = 36, 0
    return srp.fit(network, wide(network, seconds, at_s))


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    st.lists(
        st.tuples(st.integers(0, 4), st.floats(0, 1e7) | st.floats(0, 50), st.floats(NOON - HOUR, NOON + 60))
    ),
    st.sampled_from([None, MONDAY + NOON - 1, MONDAY + NOON, MONDAY + NOON + HOUR]),
)
def test_no_adjusted_time_is_ever_negative(awkward, readings, depart_s):
    live_filter = LiveFilter(awkward)
    for segment, seconds, at_s in [(0, 0, NOON - 1), *readings]:
        live_filter.observe(segment, seconds, MONDAY + at_s)
    shift_s, scale = live_filter.adjustment(depart_s, MONDAY + NOON).on(np.arange(5))
    least_s = np.minimum(awkward.scenarios.lowest_s, awkward.scenarios.free_flow_s)
    assert ((scale > 0) & np.isfinite(scale)).all()
    assert (shift_s + scale * least_s >= 0).all()
