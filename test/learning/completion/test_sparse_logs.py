import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from measured import DAY, MONDAY, chain, column, diamond, ordinary, shuffled_week, street, trips, when, wide

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.times import LongTimes

NETWORK = diamond()
PRIOR = wide(NETWORK, ordinary(NETWORK, 500), shuffled_week(500))


def mean_s(log, name="a1", prior=PRIOR):
    return column(srp.fit(NETWORK, log, prior=prior), name).mean()


def test_one_slow_segment_leaves_the_others_their_prior_exactly():
    given = PRIOR.seconds.copy()
    model = srp.fit(NETWORK, trips(["a1"], [90, 95], start_s=900 * DAY), prior=PRIOR)
    assert np.array_equal(np.sort(model.scenarios.seconds[1:]), np.sort(given.T[1:]))
    assert np.array_equal(PRIOR.seconds, given)


def test_an_empty_log_over_a_prior_gives_the_prior():
    assert mean_s(trips(["a1"], [])) == pytest.approx(PRIOR.seconds[:, 0].mean())


def test_evidence_overrides_the_prior_as_it_grows():
    means = [mean_s(trips(["a1"], [120] * count, every_s=60)) for count in (2, 3, 10, 30, 300)]
    assert means == sorted(means)
    assert 55 < means[0] < 70
    assert means[-1] == pytest.approx(120, rel=0.01)


def test_a_prior_that_was_far_too_slow_does_not_stay_on_as_a_tail():
    slow = wide(NETWORK, 10 * PRIOR.seconds)
    model = srp.fit(NETWORK, trips(["a1"], ordinary(NETWORK, 200)[:, 0], every_s=60), prior=slow)
    assert column(model, "a1").max() < 70


def test_three_slow_trips_turn_the_next_route_away():
    def route(log):
        return srp.Planner(NETWORK, srp.fit(NETWORK, log, prior=PRIOR)).plan("s", "t").segments

    assert tuple(route(trips(["a1", "a2"], [[39, 41]] * 3))) == ("a1", "a2")
    assert tuple(route(trips(["a1", "a2"], [[110, 41]] * 3))) == ("b1", "b2")


def test_logged_times_appear_in_the_table_and_a_long_wait_that_recurs_is_kept():
    times = column(srp.fit(NETWORK, trips(["a1"], [38, 41.5, 900, 800]), prior=PRIOR), "a1")
    assert {38, 41.5, 800, 900} <= set(times.round(6))


def test_old_evidence_halves_in_weight_every_thirty_days():
    old, new = trips(["a1"], [80] * 300, every_s=1), trips(["a1"], [40] * 300, start_s=60 * DAY, every_s=1)
    assert mean_s([old, new]) == pytest.approx((80 / 4 + 40) / 1.25, rel=0.01)


def test_a_segment_that_the_fleet_has_long_avoided_returns_to_its_prior():
    log = [trips(["a1"], [200] * 10), trips(["b1"], [47] * 50, start_s=365 * DAY)]
    assert mean_s(log) == pytest.approx(PRIOR.seconds[:, 0].mean(), rel=0.01)


def test_one_reading_from_a_wrong_clock_does_not_age_the_others():
    log = [trips(["a1"], [120] * 50), trips(["b1"], [47], start_s=20_000 * DAY)]
    assert mean_s(log) > 110


@pytest.mark.parametrize("prior", [None, wide(NETWORK, NETWORK.free_flow_s()[None])])
def test_no_segment_is_certain_even_if_every_time_so_far_was_the_same(prior):
    model = srp.fit(NETWORK, trips(["a1", "a2"], [[36, 36]]), prior=prior)
    assert (model.scenarios.seconds.std(axis=1) > 0.01 * model.scenarios.mean_s).all()


def test_without_a_prior_an_unseen_segment_borrows_the_ratios_of_its_kind():
    sizes = [("sidewalk", 30), ("crossing", 10), ("sidewalk", 40), ("crossing", 12)] * 3
    network = Network(street(f"s{i}", str(i), str(i + 1), s, kind=kind) for i, (kind, s) in enumerate(sizes))
    seconds = ordinary(network, 40) * np.tile([1, 4], 6)
    model = srp.fit(network, trips(network.segment_ids[:8], seconds[:, :8]))
    assert model.scenarios.mean_s[8:] == pytest.approx(seconds[:, 8:].mean(axis=0), rel=0.06)


def test_the_opposite_direction_of_a_street_counts_for_more_than_other_streets():
    ways = [
        street(f"{d}{i}", str(i + (d == "b")), str(i + (d == "f")), oneway=True)
        for d in "fb"
        for i in range(10)
    ]
    network = Network(ways)
    seconds = ordinary(network, 30)[:, :10]
    seconds[:, 4] *= 3
    model = srp.fit(network, trips(network.segment_ids[:10], seconds))
    assert column(model, "b4").mean() > 1.5 * column(model, "b8").mean()


@pytest.mark.parametrize("prior", [False, True])
@pytest.mark.parametrize("shared", [0.0, 0.6])
def test_quantiles_from_a_sparse_log_hold_on_new_trips(shared, prior):
    network, held = chain(60), []
    independent = wide(network, ordinary(network, 500, seed=8, delay=0.3)) if prior else None
    new = ordinary(network, 4000, shared=shared, delay=0.3, seed=9)
    # One log's own luck moves the median's coverage by 0.02, so four logs are averaged.
    for seed in range(4):
        seconds = ordinary(network, 400, shared=shared, delay=0.3, seed=seed)
        starts = np.random.default_rng(seed).integers(-9, 60, size=(400, 1))
        seconds[(np.arange(60) < starts) | (np.arange(60) >= starts + 10)] = np.nan
        planner = srp.Planner(
            network, srp.fit(network, trips(network.segment_ids, seconds), prior=independent)
        )
        for start in range(0, 46, 5):
            route, took_s = planner.plan(str(start), str(start + 15)), new[:, start : start + 15].sum(axis=1)
            held.append([np.mean(took_s <= route.quantile_s(p)) for p in (0.5, 0.9)])
    assert np.mean(held, axis=0) == pytest.approx([0.5, 0.9], abs=0.03)


def test_each_street_keeps_its_own_correlation():
    together, apart = ordinary(NETWORK, 400, shared=0.9)[:, :2], ordinary(NETWORK, 400, seed=1)[:, 2:]
    model = srp.fit(NETWORK, [trips(["a1", "a2"], together), trips(["b1", "b2"], apart)])
    correlation = np.corrcoef(model.scenarios.seconds)
    assert correlation[0, 1] > 0.75
    assert abs(correlation[2, 3]) < 0.15


def test_the_log_of_a_segment_that_was_deleted_is_ignored_and_the_rest_is_kept():
    log = trips(["a1", "a2", "gone"], [[120, 40, 50]] * 30)
    with pytest.warns(srp.InputWarning, match="gone"):
        assert mean_s(log) > 110


SECONDS = st.sampled_from([0, 1e-9, 0.5, 36, 36, 1e7]) | st.floats(0, 1000)
INSTANTS = st.sampled_from([0, -1e12, 1e18, MONDAY]) | st.floats(MONDAY, MONDAY + DAY)
ODD = Network([*NETWORK.segments, street("loop", "a", "a"), street("nothing", "t", "u", 0)])


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    st.lists(
        st.tuples(st.sampled_from(ODD.segment_ids), SECONDS, INSTANTS, st.sampled_from("xy")), min_size=1
    ),
    st.sampled_from([None, 1, 40]),
)
@pytest.mark.filterwarnings("error")
def test_any_log_gives_a_model_that_saves_and_loads(tmp_path_factory, entries, prior_rows):
    log = LongTimes(
        **dict(zip(("segment", "seconds", "at_s", "trip"), zip(*entries, strict=True), strict=True))
    )
    prior = prior_rows and wide(ODD, ordinary(ODD, prior_rows), shuffled_week(prior_rows))
    path = tmp_path_factory.getbasetemp() / "any.model"
    srp.fit(ODD, log, prior=prior).save(path)
    route = srp.Planner(ODD, srp.load_model(path)).plan("s", "u", depart=when(3600))
    assert 0 <= route.quantile_s(0.1) <= route.quantile_s(0.9) < np.inf
