from dataclasses import replace

import numpy as np
import pytest
from comparisons import as_log, blocks, jams, three_ways, three_ways_times

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.evaluation.caveats import caveats, scope
from sidewalk_robust_planner.evaluation.crossvalidation import grids, validation
from sidewalk_robust_planner.evaluation.crossvalidation.folds import Split
from sidewalk_robust_planner.evaluation.crossvalidation.grids import FREE_FLOW, MEAN_TIME
from sidewalk_robust_planner.evaluation.crossvalidation.plans import PROBABILITIES
from sidewalk_robust_planner.evaluation.crossvalidation.results import CRITERIA
from sidewalk_robust_planner.evaluation.crossvalidation.validation import evaluate
from sidewalk_robust_planner.evaluation.tuning import tune
from sidewalk_robust_planner.evaluation.verdict import recommend
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.times import WideTimes
from sidewalk_robust_planner.uncertainty.methods import Budgeted, Ellipsoidal, Svc

ELLIPSOID = Ellipsoidal(size=3)
CORNERS = [("0.0n", "3.3n"), ("0.3n", "3.0n")]


def on_three_ways(times, **options):
    return evaluate(three_ways(), times, methods=[ELLIPSOID], pairs=[("a", "b")], **options)


def figures(evaluation, method):
    return [evaluation.delay(method, criterion).value for criterion in CRITERIA]


def test_the_criteria_are_those_worked_out_by_hand_beside_both_baselines():
    evaluation = on_three_ways(three_ways_times())
    assert evaluation.methods == (FREE_FLOW, MEAN_TIME, ELLIPSOID)
    assert figures(evaluation, FREE_FLOW) == pytest.approx([0.30, 0.30, 0.30])
    assert figures(evaluation, MEAN_TIME) == pytest.approx([0.10, 0.64, 0.64])
    assert figures(evaluation, ELLIPSOID) == pytest.approx([0.12, 0.12, 0.12])
    assert evaluation.gain(ELLIPSOID, "worst", over=MEAN_TIME) == pytest.approx([0.52] * 3)
    assert caveats(evaluation) == []


def test_the_recommendation_states_the_gain_and_its_cost():
    verdict = recommend(on_three_ways(three_ways_times()))
    assert verdict.method == ELLIPSOID
    assert str(verdict).startswith("Robust routing pays here. Use ellipsoidal")
    for part in (
        "takes 1 min 40 s when",
        "lose 30 s on the shortest",
        "1 min 4 s on the route that is quickest",
        "and 12 s on the best",
        "gain 52 s (95%",
        "is 2.0 s slower",
    ):
        assert part in str(verdict)


def test_a_sure_gain_of_under_a_point_is_called_little():
    times = three_ways_times()
    times.seconds[:, 1] = np.where(np.arange(200) % 2, 111.0, 112.5)
    assert recommend(on_three_ways(times)).headline == "Robust routing pays here, but only by a little."


def test_the_worst_delay_is_each_folds_own():
    times = three_ways_times(100)
    times.seconds[3, 0] = 230
    assert on_three_ways(times).delay(FREE_FLOW, "worst").value == pytest.approx((1.3 + 4 * 0.3) / 5)


@pytest.mark.parametrize("form", ["complete", "gaps", "log"])
@pytest.mark.parametrize("split", Split)
def test_no_test_row_reaches_a_fit(form, split):
    network = blocks(4)
    times = jams(network, 60)
    kept = np.random.default_rng(0).random(times.seconds.shape) < (1 if form == "complete" else 0.95)

    def run(seconds):
        table = replace(times, seconds=np.where(kept, seconds, np.nan))
        table = as_log(table, kept) if form == "log" else table
        return evaluate(network, table, methods=[ELLIPSOID, Budgeted()], pairs=CORNERS, folds=2, split=split)

    clean = run(times.seconds)
    poisoned = times.seconds.copy()
    poisoned[np.ix_(clean.folds.fold_of_row == 0, clean.plans[MEAN_TIME][1][0].segments)] *= 50
    dirty = run(poisoned)
    for method in clean.methods:
        assert dirty.plans[method][0] == clean.plans[method][0]
    assert dirty.plans[MEAN_TIME][1][0].segments != clean.plans[MEAN_TIME][1][0].segments


def test_a_row_with_a_gap_on_any_compared_route_is_scored_for_no_method():
    times = three_ways_times()
    times.seconds[5::20, 2] = np.nan
    times.seconds[5::20, 0] = 1000
    evaluation = on_three_ways(times)
    assert figures(evaluation, FREE_FLOW) == pytest.approx([0.3] * 3)
    assert "each on 190 of 200 rows" in scope(evaluation)
    assert "190 for the median pair" in caveats(evaluation)[0]


def test_a_sparse_log_says_which_pairs_it_cannot_score():
    network = blocks(4)
    times = jams(network, 60)
    log = as_log(times, np.broadcast_to(np.arange(24) < 14, times.seconds.shape))
    evaluation = evaluate(network, log, methods=[MEAN_TIME], pairs=[("0.0n", "1.0n"), ("0.0n", "3.3n")])
    assert evaluation.rows_scored.tolist() == [60, 0]
    said = " ".join(caveats(evaluation))
    assert "10 of 24 segments were never measured" in said
    assert "1 of the pairs have no such row" in said
    with pytest.raises(InputError, match="nothing can be scored"):
        evaluate(network, log, methods=[MEAN_TIME], pairs=[("0.0n", "3.3n")])


def test_promised_quantiles_hold_on_steady_times_and_fail_after_a_change():
    times = three_ways_times(2000)
    times.seconds[:, 0] = 100 + np.random.default_rng(0).gamma(4, 5, 2000)
    assert on_three_ways(times).on_time(FREE_FLOW) == pytest.approx(PROBABILITIES, abs=0.02)
    times.seconds[1000:, 0] += 500
    assert on_three_ways(times, folds=2).on_time(FREE_FLOW) == pytest.approx([0.5] * 6, abs=0.01)


def test_tuning_finds_a_robust_method_where_streets_jam():
    network = blocks(5)
    verdict = tune(network, jams(network, 400), methods=["ellipsoidal:size=0.001", "ellipsoidal:size=4"])
    assert verdict.method == Ellipsoidal(size=4)


def test_tuning_says_so_when_nothing_beats_mean_time_routing():
    network = blocks(5)
    rng = np.random.default_rng(0)
    times = jams(network)
    times.seconds[:] = network.free_flow_s() * rng.uniform(1, 1.5, 40) + rng.exponential(2, (200, 40))
    verdict = tune(network, times, methods=[ELLIPSOID, Budgeted()])
    assert verdict.method == MEAN_TIME
    assert str(verdict).startswith("Nothing beats mean-time routing")


def test_a_handful_of_rows_is_called_too_little_to_tell():
    times = three_ways_times(15)
    times.seconds[:, 1] = np.where(np.arange(15) % 3, 104.0, 120.0)
    evaluation = on_three_ways(times)
    assert evaluation.gain(ELLIPSOID, "worst_5", over=MEAN_TIME).low > 0
    assert recommend(evaluation)[:2] == (
        MEAN_TIME,
        "Too little data to tell: nothing beats mean-time routing yet.",
    )


def test_many_rows_on_which_all_methods_agree_are_no_evidence():
    ways = three_ways()
    network = Network([*ways.segments, replace(ways.segments[0], id="on", from_node="b", to_node="c")])
    seconds = np.column_stack([three_ways_times().seconds, np.full(200, 110.0)])
    seconds[3:, 0] = np.nan
    times = WideTimes(network.segment_ids, seconds)
    evaluation = evaluate(network, times, methods=[ELLIPSOID], pairs=[("a", "b"), ("b", "c")])
    assert evaluation.rows_scored.tolist() == [3, 200]
    assert "different routes for 1 pairs, and for none of them" in str(recommend(evaluation))


def test_a_gain_that_rests_on_one_row_is_put_down_to_chance():
    times = three_ways_times(100)
    times.seconds[:, 1] = 104
    times.seconds[[0, 99], 1] = 164
    verdict = recommend(evaluate(three_ways(), times, methods=[Budgeted()], pairs=[("a", "b")]))
    assert verdict.method == MEAN_TIME
    assert "Chance could explain that" in str(verdict)


def test_a_checkpoint_saves_fitting_again_but_not_for_other_times(tmp_path, monkeypatch):
    first = on_three_ways(three_ways_times(), checkpoint=tmp_path)
    next(tmp_path.glob("*/2-mean_time.json")).write_text("[[")
    fits, fit = [], validation.fit
    monkeypatch.setattr(validation, "fit", lambda *a, **k: fits.append(1) or fit(*a, **k))
    assert on_three_ways(three_ways_times(), checkpoint=tmp_path).plans == first.plans
    assert len(fits) == 1
    on_three_ways(three_ways_times(100), checkpoint=tmp_path)
    assert len(fits) == 6


def test_a_method_that_refuses_the_data_is_left_out_of_the_grid_but_is_an_error_when_asked_for(monkeypatch):
    def refuse(*_):
        raise InputError("too large")

    monkeypatch.setattr(Svc, "fit", refuse)
    with pytest.warns(InputWarning, match="10 settings are left out.*too large"):
        assert len(evaluate(three_ways(), three_ways_times(), pairs=[("a", "b")], folds=2).methods) == 32
    with pytest.raises(InputError, match="too large"):
        evaluate(three_ways(), three_ways_times(), methods=["svc"], pairs=[("a", "b")])


def test_the_grids_are_the_papers():
    assert [method.nu for method in grids.SVC] == [0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.14, 0.16, 0.18, 0.2]
    assert [m.epsilon for m in grids.WASSERSTEIN] == [0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
    assert len(set(grids.EVERY_VARIANT)) == 80
    assert len(set(map(grids.family_of, grids.EVERY_VARIANT))) == 8
