import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from measured import HOUR, chain, column, ordinary, shuffled_week, simulated, street, trips, when, wide

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.errors import MethodNotFitted
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.times import WideTimes

NETWORK = chain(6)
AT_S = shuffled_week(600)
SECONDS = ordinary(NETWORK, 600) * np.where(AT_S // HOUR % 24 == 17, 2, 1)[:, None]
LONGER = Network([*NETWORK.segments, street("new", "6", "7", 18)])


@pytest.fixture
def model():
    return srp.fit(NETWORK, simulated(NETWORK, SECONDS, AT_S))


def test_the_same_network_needs_no_copy(model):
    assert model.aligned(chain(6)) is model
    assert model.aligned(chain(6, timezone="Asia/Tokyo")).scenarios is model.scenarios


@pytest.mark.filterwarnings("error")
def test_segments_are_matched_by_id_and_extra_ones_are_ignored(model):
    aligned = model.aligned(Network(NETWORK.segments[i] for i in (4, 1)))
    assert np.array_equal(aligned.scenarios.seconds, SECONDS.T[[4, 1]])


def test_a_new_segment_borrows_ratios_and_hours_with_a_warning(model):
    with pytest.warns(srp.InputWarning, match='new since.*"new"'):
        planner = srp.Planner(LONGER, model)
    assert planner.plan("0", "6").mean_s == pytest.approx(SECONDS.sum(axis=1).mean())
    assert planner.plan("6", "7").mean_s == pytest.approx(SECONDS.mean() / 2, rel=0.02)
    assert planner.plan("6", "7", depart=when(17 * HOUR)).mean_s == pytest.approx(40, rel=0.05)


def test_a_new_segment_is_uncertain_even_among_certain_ones():
    with pytest.warns(srp.InputWarning):
        aligned = srp.fit(NETWORK, wide(NETWORK, np.full((50, 6), 36.0))).aligned(LONGER)
    assert column(aligned, "new").std() > 1


def test_a_resized_segment_borrows_and_a_nudged_one_keeps_its_times(model):
    first, second, *rest = NETWORK.segments
    edited = [dataclasses.replace(first, length_m=150), dataclasses.replace(second, length_m=50.4), *rest]
    with pytest.warns(srp.InputWarning, match='resized since.*: "s0"$'):
        aligned = model.aligned(Network(edited))
    assert column(aligned, "s0").mean() == pytest.approx(3 * SECONDS.mean(), rel=0.02)
    assert np.array_equal(column(aligned, "s1"), SECONDS[:, 1])


def test_half_in_common_is_the_least(model):
    with pytest.warns(srp.InputWarning, match="and 3 more"):
        model.aligned(chain(12))
    with pytest.raises(srp.InputError, match="only 6 of the network's 13 segments"):
        srp.Planner(chain(13), model)


def test_a_slow_set_is_fitted_once_and_only_where_that_is_allowed(model):
    with pytest.raises(MethodNotFitted, match="fit --method"):
        model.fitted("svc", fit_slow=False)
    with ThreadPoolExecutor(3) as threads:
        sets = list(threads.map(model.fitted, ["svc"] * 3))
    assert all(fitted is model.fitted(srp.Svc(), fit_slow=False) for fitted in sets)


def test_after_a_map_edit_the_sets_that_can_be_carried_over_are():
    model = srp.fit(NETWORK, wide(NETWORK, SECONDS[:80]), methods=["svc", "svc:grouping=none"])
    with pytest.warns(srp.InputWarning) as said:
        aligned = model.aligned(LONGER)
    assert len(aligned.fitted("svc", fit_slow=False).centre_s) == 7
    assert "grouping=none" in str(said[-1].message)
    with pytest.raises(MethodNotFitted):
        aligned.fitted("svc:grouping=none", fit_slow=False)


def test_a_default_that_cannot_be_carried_over_gives_way_to_the_ellipsoid():
    model = srp.fit(NETWORK, wide(NETWORK, SECONDS[:80]), default="svc:grouping=none")
    assert model.aligned(chain(4)).default_method == srp.Svc(grouping="none")
    with pytest.warns(srp.InputWarning) as said:
        aligned = model.aligned(LONGER)
    assert 'default method is "ellipsoidal' in str(said[-1].message)
    assert len(aligned.fitted(aligned.default_method, fit_slow=False).centre_s) == 7


def test_requests_with_ever_new_parameters_do_not_pile_up(model):
    first, stored = model.fitted("ellipsoidal:size=0"), model.fitted(model.default_method)
    for size in range(4, 200):
        model.fitted(srp.Ellipsoidal(size=size))
    assert model.fitted("ellipsoidal:size=0") is not first
    assert model.fitted(model.default_method) is stored


def test_a_model_can_be_sent_to_another_process(model):
    planner = srp.Planner(NETWORK, pickle.loads(pickle.dumps(model)))
    assert planner.plan("0", "6").objective_s == srp.Planner(NETWORK, model).plan("0", "6").objective_s


@pytest.mark.filterwarnings("ignore:the times look like")
def test_risk_is_the_95th_percentile_over_free_flow():
    network = Network([street("a", "0", "1"), street("nothing", "1", "2", 0)])
    model = srp.fit(network, wide(network, np.column_stack([np.arange(101.0), np.zeros(101)])))
    assert model.risk == pytest.approx([95 / 36, 1])
    assert Model.free_flow(network).risk == pytest.approx([1, 1])


@pytest.mark.filterwarnings("ignore:the times look like")
def test_free_flow_is_that_of_the_robot_that_the_model_was_fitted_for():
    model = srp.fit(NETWORK, wide(NETWORK, SECONDS), robot=Robot(speed_mps=2))
    assert srp.Planner(NETWORK, model).plan("0", "6", "free_flow").objective_s == pytest.approx(150)


def test_naming_methods_leaves_the_default_alone():
    model = srp.fit(NETWORK, wide(NETWORK, SECONDS), methods=["budgeted:gamma=2", srp.Budgeted(gamma=2)])
    assert (model.methods, model.default_method) == (
        (srp.Budgeted(gamma=2), srp.Ellipsoidal()),
        srp.Ellipsoidal(),
    )


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([], "no times"),
        (wide(NETWORK, np.full((9, 6), np.nan)), "no times"),
        (trips(["s0"], []), "no times"),
        ("times.csv", "load_times"),
        (SECONDS, "load_times"),
        (wide(NETWORK, 1e9 * SECONDS), "too long"),
        (WideTimes(tuple("uvwxyz"), SECONDS), "only 0 of its 6 segments"),
    ],
)
def test_fit_refuses_what_it_cannot_learn_from(times, message):
    with pytest.raises(srp.InputError, match=message):
        srp.fit(NETWORK, times)
