import numpy as np
import pytest
from measured import DAY, diamond, failures, ordinary, street, trips, when, wide

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.graph import Network

NETWORK = diamond()
PRIOR = wide(NETWORK, ordinary(NETWORK, 200))


def test_without_a_failure_or_a_derived_segment_nothing_is_added():
    rates = Model.free_flow(diamond()).failures
    assert rates.cost_s() is None
    assert rates.success_probability(np.arange(4), np.ones(4)) == 1


def test_an_untried_km_fails_by_its_source_however_it_is_cut():
    sources = ["drawn", "shared", "tagged", "assumed"]
    network = Network(street(f"{s}{i}", str(i), str(i + 1), 72, source=s) for s in sources for i in range(10))
    rates = Model.free_flow(network).failures
    chances = [rates.success_probability(km, np.ones(10)) for km in np.arange(40).reshape(4, 10)]
    assert chances == pytest.approx([1, 1, np.exp(-0.12), np.exp(-0.25)])
    assert rates.unverified[::10].tolist() == [False, False, True, True]


def test_a_failure_is_no_quick_traversal():
    log = trips(["a1", "a2"], ordinary(NETWORK, 10)[:, :2])
    with_failures = srp.fit(NETWORK, [log, failures("a1", 10)])
    assert np.array_equal(with_failures.scenarios.seconds, srp.fit(NETWORK, log).scenarios.seconds)


@pytest.mark.parametrize("method", ["mean_time", "ellipsoidal", "budgeted"])
def test_a_segment_that_mostly_fails_is_avoided_and_tried_again_in_time(method):
    log = [failures("a1", 8), trips(["a1", "a2"], [[40, 40]] * 2)]
    planner = srp.Planner(NETWORK, srp.fit(NETWORK, log, prior=PRIOR))
    firsts = [
        planner.plan("s", "t", method, depart=at).segments[0] for at in (None, when(7 * DAY), when(120 * DAY))
    ]
    assert firsts == ["b1", "b1", "a1"]
    assert planner.along(["a1"]).success_probability == pytest.approx(3 / 11, abs=0.02)
    assert planner.along(["a1"], depart=when(120 * DAY)).success_probability > 0.99


def test_failures_also_fade_behind_newer_trips():
    log = [failures("a1", 8), trips(["b1", "b2"], [[48, 48]] * 5, start_s=120 * DAY)]
    assert srp.Planner(NETWORK, srp.fit(NETWORK, log, prior=PRIOR)).plan("s", "t").segments[0] == "a1"


def test_fresh_failures_count_in_full_after_a_long_old_log():
    log = [trips(["a1", "a2"], ordinary(NETWORK, 400)[:, :2]), failures("a1", 2, start_s=365 * DAY)]
    planner = srp.Planner(NETWORK, srp.fit(NETWORK, log, prior=PRIOR))
    assert planner.plan("s", "t", depart=when(366 * DAY)).segments[0] == "b1"


def test_one_failure_among_many_successes_is_not_worth_a_detour():
    log = [failures("a1", 1), trips(["a1", "a2"], ordinary(NETWORK, 100)[:, :2], every_s=60)]
    route = srp.Planner(NETWORK, srp.fit(NETWORK, log, prior=PRIOR)).plan("s", "t")
    assert route.segments[0] == "a1"
    assert route.success_probability == pytest.approx(0.99, abs=0.003)


def test_failures_alone_give_free_flow_that_avoids_them():
    route = srp.Planner(NETWORK, srp.fit(NETWORK, failures("a1", 3))).plan("s", "t")
    assert (route.segments, route.mean_s) == (["b1", "b2"], pytest.approx(86))


def test_failures_are_pooled_by_source_and_kind():
    groups = [("assumed", "crossing"), ("assumed", "sidewalk"), ("tagged", "crossing"), ("drawn", "crossing")]
    network = Network(
        street(f"{g}.{i}", str(i), str(i + 1), source=source, kind=kind)
        for g, (source, kind) in enumerate(groups)
        for i in range(21)
    )
    untried = np.arange(20, 84, 21)
    log = [*(failures(f"0.{i}", 2) for i in range(20)), trips([f"1.{i}" for i in range(20)], [36] * 40)]
    before = Model.free_flow(network).failures.probability(untried)
    after = srp.fit(network, log).failures.probability(untried)
    assert after[0] > 0.3
    assert after[1] < after[0] / 2
    assert after[2:] == pytest.approx(before[2:])


def test_what_was_learned_of_failures_is_saved_and_follows_a_map_edit(tmp_path):
    srp.fit(NETWORK, failures("a1", 3), prior=PRIOR).save(tmp_path / "m")
    planner = srp.Planner(Network(NETWORK.segments[::-1]), srp.load_model(tmp_path / "m"))
    assert planner.plan("s", "t").segments[0] == "b1"
    assert planner.along(["a1"]).success_probability == pytest.approx(1 / 4, abs=0.01)
