from dataclasses import replace

import numpy as np
import pytest
from comparisons import MONDAY_S, as_log, blocks, jams, three_ways

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.evaluation.crossvalidation.folds import Folds, Split
from sidewalk_robust_planner.observations.times import LongTimes, WideTimes

NETWORK = blocks(3)


def cut(*tables, count=5, split=Split.BLOCKS, network=NETWORK):
    return Folds(network, tables, count=count, split=split, seed=0)


def test_blocks_are_runs_of_rows_and_a_random_split_has_the_same_sizes():
    times = jams(NETWORK, 12)
    assert cut(times).fold_of_row.tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 3, 3, 4, 4]
    shuffled = cut(times, split=Split.RANDOM).fold_of_row.tolist()
    assert shuffled != sorted(shuffled) == cut(times).fold_of_row.tolist()


@pytest.mark.parametrize("split", Split)
def test_every_observation_is_either_trained_on_or_tested(split):
    shape = (40, len(NETWORK.segments))
    wide, other = (
        replace(jams(NETWORK, 40), seconds=first + np.arange(np.prod(shape)).reshape(shape))
        for first in (1, 1000)
    )
    log = as_log(other, np.random.default_rng(0).random(shape) < 0.3)
    folds = cut(wide, log, split=split)
    for fold in range(5):
        tested = folds.rows.seconds[folds.fold_of_row == fold]
        trained = [times.seconds.ravel() for times in folds.training(fold)]
        assert sorted(np.concatenate([tested[np.isfinite(tested)], *trained])) == [
            *wide.seconds.flat,
            *log.seconds,
        ]


def test_columns_are_matched_by_id_and_a_missing_one_is_a_gap():
    rows = cut(WideTimes(("safe", "short"), [[3, 1], [30, 10]]), count=2, network=three_ways()).rows
    np.testing.assert_array_equal(rows.seconds, [[1, np.nan, 3], [10, np.nan, 30]])


def test_a_row_of_a_log_holds_the_kth_pass_of_each_segment_in_an_hour():
    log = LongTimes(
        segment=["short", "safe", "short", "quick", "safe"],
        seconds=[1, 2, 3, 4, 5],
        at_s=MONDAY_S + np.array([0, 600, 3590, 3610, 4000]),
        trip=["a", "b", "over the hour", "over the hour", "c"],
    )
    folds = cut(log, count=2, network=three_ways())
    np.testing.assert_array_equal(folds.rows.seconds, [[1, 4, 2], [3, np.nan, np.nan], [np.nan, np.nan, 5]])
    assert folds.fold_of_row.tolist() == [0, 0, 1]


def test_a_wide_table_written_out_long_keeps_its_rows_and_its_gaps():
    times = replace(jams(NETWORK, 30), at_s=MONDAY_S + 300.0 * np.arange(30))
    kept = np.random.default_rng(0).random(times.seconds.shape) < 0.95
    np.testing.assert_array_equal(
        cut(as_log(times, kept)).rows.seconds, np.where(kept, times.seconds, np.nan)
    )


def test_a_log_of_one_hour_is_cut_between_trips():
    log = LongTimes(
        segment=["safe"] * 10, seconds=range(10), at_s=MONDAY_S + np.arange(10), trip=list("abcdefghij")
    )
    assert cut(log, network=three_ways()).fold_of_row.tolist() == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4]


def test_fewer_rows_than_folds_are_refused():
    with pytest.raises(InputError, match=r"5 folds .* there are 4"):
        cut(jams(NETWORK, 4))
