from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from comparisons import MONDAY_S, as_log, three_ways, three_ways_times

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.crowd.travel_times import simulate
from sidewalk_robust_planner.evaluation.comparison import evaluate

HOURLY = replace(three_ways_times(), at_s=MONDAY_S + 3600.0 * np.arange(200))


def compared(times, **options):
    return evaluate(three_ways(), times, **{"methods": "ellipsoidal", "pairs": [("a", "b")]} | options)


def test_the_tables_are_data_frames_with_the_figures_worked_out_by_hand():
    comparison = compared(three_ways_times(), pairs=pd.DataFrame({"from": ["a"], "to": ["b"]}))
    assert comparison.methods["worst_5"].tolist() == pytest.approx([0.3, 0.64, 0.12])
    assert comparison.pairs["average"].tolist() == pytest.approx([0.3, 0.1, 0.12])
    assert comparison.segments["rows"].tolist() == [200] * 3
    assert comparison.streets[["street", "mean_loss_s", "bad_loss_s"]].to_numpy().tolist() == [
        ["quick", 6, 60],
        ["short", 30, 30],
    ]
    assert (comparison.hours.empty, comparison.simulated, comparison.recommended) == (
        True,
        False,
        srp.Ellipsoidal(),
    )


def test_the_summary_opens_with_the_times_origin_and_the_gain_over_the_shortest_route():
    origin, gain, *_ = str(compared(HOURLY)).split("\n\n")
    assert "measured: 600 passes, from 2024-01-01 to 2024-01-09" in origin
    assert gain.startswith("Routing by these times saves 18 s")
    assert str(compared(replace(HOURLY, simulated=True))).startswith("These times are simulated")


def test_the_worst_hour_is_the_one_with_the_jam():
    seconds = np.tile([100.0, 104, 112], (200, 1))
    seconds[17::24] *= 1.5
    hours = compared(replace(HOURLY, seconds=seconds)).hours
    assert hours.loc[0, "hour"] == "17:00-18:00"
    assert hours["delay"].tolist() == pytest.approx([0.5] + [0] * 23, abs=1e-9)


def test_a_failure_is_never_scored_as_a_quick_pass():
    log = as_log(HOURLY, np.ones((200, 3), dtype=bool))
    failed = (log.segment == "short") & (np.arange(600) // 3 % 10 == 5)
    with pytest.warns(srp.InputWarning) as caught:
        comparison = compared(replace(log, failed=failed, seconds=np.where(failed, 1.0, log.seconds)))
    assert any("20 failed attempts" in str(each.message) for each in caught)
    assert comparison.segments["rows"].tolist() == [180, 200, 200]
    assert comparison.streets.set_index("street").loc["short", "mean_loss_s"] == 30


def test_the_librarys_simulation_is_marked_and_takes_the_commands_options():
    network = three_ways().replaced([replace(three_ways().segments[0], free_flow_s=None, length_m=20)])
    times = simulate(network, scenarios=3, volume=0, robot=srp.Robot(speed_mps=2))
    assert (times.simulated, times.to_frame().shape) == (True, (3, 1))
    assert times.seconds.min() == pytest.approx(10, rel=0.02)


@pytest.mark.parametrize(
    "options", [{"split": "sideways"}, {"pairs": "ab"}, {"prior": HOURLY}], ids=lambda each: next(iter(each))
)
def test_a_bad_argument_is_named(options):
    with pytest.raises(srp.InputError, match=next(iter(options))):
        compared(HOURLY, **options)
