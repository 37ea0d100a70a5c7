import pytest
from small_tables import NETWORK, saved

from sidewalk_robust_planner import InputError, InputWarning, load_times


def loaded(tmp_path, column, *cells, seconds=(25, 2, 26)):
    rows = (f"2024-03-01 10:0{k},t,17,{seconds[k]},{cell}\n" for k, cell in enumerate(cells))
    return load_times(saved(tmp_path, f"time,trip,segment,seconds,{column}\n" + "".join(rows)), NETWORK)


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("outcome", ("done", "failed", "")),
        ("Status", ("OK", "Timed out", "success")),
        ("status", ("STATUS_SUCCEEDED", "STATUS_ABORTED", "TaskResult.SUCCEEDED")),
        ("success", ("1", "0", "")),
        ("failed", ("false", "true", "")),
    ],
)
def test_a_failure_is_no_traversal_however_it_is_spelt(tmp_path, column, cells):
    times = loaded(tmp_path, column, *cells)
    assert times.failed.tolist() == [False, True, False]
    assert times.traversals().seconds.tolist() == [25, 26]


def test_failures_need_no_seconds_and_say_nothing_of_the_unit(tmp_path):
    times = loaded(tmp_path, "outcome", "failed", "failed", "failed", seconds=("", 0.1, 0.2))
    assert times.seconds.tolist() == [0, 0.1, 0.2]


def test_a_cancelled_attempt_is_neither_a_traversal_nor_a_failure(tmp_path):
    with pytest.warns(InputWarning, match="1 rows that were cancelled"):
        assert loaded(tmp_path, "status", "ok", "canceled", "ok").seconds.tolist() == [25, 26]


@pytest.mark.parametrize(("column", "first"), [("outcome", ""), ("status", "ok")])
def test_an_unknown_outcome_is_named(tmp_path, column, first):
    with pytest.raises(InputError, match=f'row 3, column {column}: "perhaps" is neither done nor failed'):
        loaded(tmp_path, column, first, "perhaps")


def test_a_status_column_about_something_else_is_ignored_aloud(tmp_path):
    with pytest.warns(InputWarning, match='ignored the column "status", which holds "laden"'):
        assert not loaded(tmp_path, "status", "laden", "empty").failed.any()
