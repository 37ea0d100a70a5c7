from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from small_tables import NETWORK

from sidewalk_robust_planner import load_times
from sidewalk_robust_planner.observations.load import save_times
from sidewalk_robust_planner.observations.times import WideTimes

HOURS_S = datetime(2024, 1, 15, tzinfo=UTC).timestamp() + 3600.0 * np.random.default_rng(0).permutation(168)


def written(tmp_path, at_s, *mark):
    save_times(WideTimes(("17",), np.full((len(at_s), 1), 25.0), at_s, *mark), tmp_path / "t.csv", NETWORK)
    return tmp_path / "t.csv"


def test_the_mark_survives_saving_sorting_and_pandas_and_the_table_stays_plain(tmp_path):
    path = written(tmp_path, HOURS_S, True, 0.8)
    frame = pd.read_csv(path, index_col="time", parse_dates=True)
    assert (frame.shape, frame.index.dtype.kind) == ((168, 1), "M")
    for source in (path, frame.sort_index()[:3], load_times(path, NETWORK).to_frame()):
        times = load_times(source, NETWORK)
        assert (times.simulated, times.simulated_speed_mps) == (True, 0.8)
        assert set(times.at_s) <= set(HOURS_S)


@pytest.mark.parametrize("at_s", [HOURS_S, HOURS_S + 0.5, HOURS_S + 300 * (np.arange(168) % 12)])
def test_a_shuffled_measured_week_is_not_simulated(tmp_path, at_s):
    assert not load_times(written(tmp_path, at_s), NETWORK).simulated


def test_an_unmarked_table_of_an_earlier_release_is_known_by_its_instants(tmp_path):
    at_s = np.concatenate([HOURS_S + offset_s for offset_s in (0, 2221, 842)])
    times = load_times(written(tmp_path, at_s), NETWORK)
    assert (times.simulated, times.simulated_speed_mps) == (True, None)
