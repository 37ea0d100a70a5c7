import numpy as np
import pytest
from measured import DAY, HOUR, chain, column, diamond, ordinary, shuffled_week, street, trips, wide

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.times import WideTimes


def with_gaps(seconds, share, seed=1):
    return np.where(np.random.default_rng(seed).random(seconds.shape) < share, np.nan, seconds)


@pytest.mark.parametrize("rows", [1, 3, 400])
@pytest.mark.parametrize("apart_s", [None, 300, 10 * DAY])
def test_a_complete_table_is_not_changed_however_long_it_spans(rows, apart_s):
    network = diamond()
    seconds = ordinary(network, rows)
    model = srp.fit(network, wide(network, seconds, apart_s and apart_s * np.arange(rows)))
    assert np.array_equal(model.scenarios.seconds, seconds.T)


def test_a_complete_table_is_not_changed_by_a_prior_nor_by_being_saved_in_the_long_form():
    network = diamond()
    seconds = ordinary(network, 60)
    over_prior = srp.fit(network, wide(network, seconds), prior=wide(network, 3 * seconds))
    assert np.array_equal(over_prior.scenarios.seconds, seconds.T)
    assert np.array_equal(srp.fit(network, trips(network.segment_ids, seconds)).scenarios.seconds, seconds.T)


def test_several_tables_are_stacked_by_segment_id():
    network = diamond()
    first, second = ordinary(network, 10), ordinary(network, 7, seed=1)
    model = srp.fit(network, [wide(network, first), WideTimes(network.segment_ids[::-1], second[:, ::-1])])
    assert np.array_equal(model.scenarios.seconds.T, np.vstack([first, second]))


def test_measured_cells_are_kept_and_the_callers_table_is_left_alone():
    network = chain(8)
    seconds = with_gaps(ordinary(network, 300), 0.3)
    given = wide(network, seconds.copy(), 300 * np.arange(300))
    filled = srp.fit(network, given).scenarios.seconds.T
    assert np.array_equal(filled[np.isfinite(seconds)], seconds[np.isfinite(seconds)])
    assert (filled >= 36).all()
    assert np.array_equal(given.seconds, seconds, equal_nan=True)


@pytest.mark.parametrize("shared", [0.0, 0.7])
def test_filled_cells_keep_the_spread_of_a_whole_route(shared):
    network = chain(12)
    truth = ordinary(network, 1500, shared=shared)
    totals = srp.fit(network, wide(network, with_gaps(truth, 0.4))).scenarios.seconds.sum(axis=0)
    assert totals.mean() == pytest.approx(truth.sum(axis=1).mean(), rel=0.003)
    assert totals.std() == pytest.approx(truth.sum(axis=1).std(), rel=0.1)


def test_a_gap_follows_the_one_segment_that_it_moves_with():
    network = chain(20)
    truth = ordinary(network, 600)
    truth[:, 15] = truth[:, 2]
    seconds = truth.copy()
    seconds[::2, 15] = np.nan
    filled = column(srp.fit(network, wide(network, seconds)), "s15")
    assert np.corrcoef(filled[::2], truth[::2, 2])[0, 1] > 0.9


def test_a_missing_column_borrows_from_its_own_kind():
    kinds = ["sidewalk", "crossing"] * 6
    network = Network(street(f"s{i}", str(i), str(i + 1), kind=kind) for i, kind in enumerate(kinds))
    seconds = ordinary(network, 200) * np.tile([1, 3], 6)
    model = srp.fit(network, WideTimes(network.segment_ids[2:], seconds[:, 2:]))
    assert column(model, "s0").mean() == pytest.approx(seconds[:, 0].mean(), rel=0.05)
    assert column(model, "s1").mean() == pytest.approx(seconds[:, 1].mean(), rel=0.05)


def test_a_missing_column_keeps_its_prior():
    network = diamond()
    seconds, prior = ordinary(network, 200), 2 * ordinary(network, 400, seed=1)
    seconds[:, 3] = np.nan
    filled = column(srp.fit(network, wide(network, seconds), prior=wide(network, prior)), "b2")
    assert filled.mean() == pytest.approx(prior[:, 3].mean())
    assert filled.std() == pytest.approx(prior[:, 3].std(), rel=0.02)


def test_old_rows_of_a_table_with_gaps_thin_out():
    network = diamond()
    seconds = with_gaps(ordinary(network, 400), 0.05)
    seconds[:200] *= 3
    model = srp.fit(network, wide(network, seconds, HOUR * np.arange(400) + np.repeat([0, 365 * DAY], 200)))
    assert column(model, "a1").mean() < 42


def test_a_measured_table_ages_beside_a_newer_log_and_a_simulated_one_does_not():
    network = diamond()
    seconds, log = ordinary(network, 500), trips(["a1"], [120] * 20, start_s=900 * DAY)
    measured = srp.fit(network, [wide(network, seconds, 300 * np.arange(500)), log])
    simulated = srp.fit(network, [wide(network, seconds, shuffled_week(500)), log])
    assert column(measured, "a1").mean() > 100
    assert column(simulated, "a1").mean() == pytest.approx((505 * 40 + 20 * 120) / 525, rel=0.02)
    assert np.array_equal(column(simulated, "b1"), seconds[:, 2])
