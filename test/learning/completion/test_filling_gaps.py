import numpy as np
import pytest
from measured import (
    DAY,
    chain,
    column,
    diamond,
    ordinary,
    shuffled_week,
    simulated,
    street,
    trips,
    wide,
)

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


@pytest.mark.filterwarnings("ignore:the times look like")
def test_a_missing_column_borrows_from_its_own_kind():
    kinds = ["sidewalk", "crossing"] * 6
    network = Network(street(f"s{i}", str(i), str(i + 1), kind=kind) for i, kind in enumerate(kinds))
    seconds = ordinary(network, 200) * np.tile([1, 3], 6)
    model = srp.fit(network, WideTimes(network.segment_ids[2:], seconds[:, 2:]))
    assert column(model, "s0").mean() == pytest.approx(seconds[:, 0].mean(), rel=0.05)
    assert column(model, "s1").mean() == pytest.approx(seconds[:, 1].mean(), rel=0.05)


def test_a_missing_column_keeps_its_prior_with_the_correction_that_the_others_need():
    network = diamond()
    seconds, prior = ordinary(network, 200), 2 * ordinary(network, 400, seed=1)
    seconds[:, 3] = np.nan
    filled = column(srp.fit(network, wide(network, seconds), prior=wide(network, prior)), "b2")
    assert filled.mean() == pytest.approx(prior[:, 3].mean() / 2, rel=0.03)
    assert filled.std() == pytest.approx(prior[:, 3].std() / 2, rel=0.3)


def test_a_measured_table_outweighs_a_log_until_it_ages():
    network = diamond()
    table = wide(network, ordinary(network, 500), 300 * np.arange(500))
    beside, later = (trips(["a1"], [120] * 20, start_s=days * DAY) for days in (1, 900))
    assert column(srp.fit(network, [table, beside]), "a1").mean() == pytest.approx(
        (505 * 40 + 20 * 120) / 525, rel=0.02
    )
    assert column(srp.fit(network, [table, later]), "a1").mean() > 100


def test_a_simulated_table_beside_a_log_is_its_prior():
    network = diamond()
    table, log = simulated(network, ordinary(network, 500), shuffled_week(500)), trips(["a1"], [120] * 20)
    together, named = srp.fit(network, [table, log]), srp.fit(network, log, prior=table)
    assert np.array_equal(together.scenarios.seconds, named.scenarios.seconds)
    assert column(together, "a1").mean() > 100
