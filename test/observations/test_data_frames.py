import numpy as np
import pandas as pd
import pytest
from small_tables import NETWORK

from sidewalk_robust_planner import InputError, load_times

MARCH_S = 1709280000.0
HOURS = pd.to_datetime([MARCH_S, MARCH_S + 3600], unit="s", utc=True)
WIDE = pd.DataFrame({17: [25.125, np.nan], "ä2": pd.array([15, None], dtype="Int64")})
LONG = pd.DataFrame(
    {"time": HOURS, "trip": [1, 1], "segment": [17, "ä2"], "seconds": [25.5, 3], "status": [None, "failed"]}
)


@pytest.mark.parametrize(
    "frame", [WIDE.set_index(HOURS), WIDE.assign(time=HOURS), WIDE.set_index(HOURS.astype(str))]
)
def test_a_wide_frame_has_its_time_in_the_index_or_a_column(frame):
    times = load_times(frame, NETWORK)
    for again in (times, load_times(times.to_frame(), NETWORK)):
        assert (again.segment_ids, again.at_s.tolist()) == (("17", "ä2"), [MARCH_S, MARCH_S + 3600])
        np.testing.assert_array_equal(again.seconds, [[25.125, 15], [np.nan, np.nan]])


def test_a_frame_without_times_has_no_instants():
    assert load_times(WIDE.iloc[::-1], NETWORK).at_s is None


@pytest.mark.parametrize(
    "frame",
    [LONG, LONG.set_index(["trip", "time"]), LONG.assign(seconds=pd.to_timedelta(LONG.seconds, unit="s"))],
)
def test_a_long_frame_is_read_as_a_long_table(frame):
    back = load_times(frame, NETWORK).to_frame()
    assert back.time.tolist() == HOURS.tolist()
    assert back[["trip", "segment", "seconds", "outcome"]].to_numpy().tolist() == [
        ["1", "17", 25.5, "done"],
        ["1", "ä2", 3, "failed"],
    ]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (LONG.assign(seconds=[20, -1]), "the data frame, row 1, column seconds"),
        (LONG.iloc[:0], "is empty"),
        (LONG.pivot(index="time", columns="segment"), "2 levels of column names"),
        ([1, 2], "a path or a pandas data frame, not a list"),
    ],
)
def test_a_bad_frame_is_refused_with_the_cause(given, message):
    with pytest.raises(InputError, match=message):
        load_times(given, NETWORK)
