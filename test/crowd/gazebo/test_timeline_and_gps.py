import math

import numpy as np
import pytest

from sidewalk_robust_planner.crowd.gazebo.gps import GpsDrift, GpsNoise
from sidewalk_robust_planner.crowd.gazebo.timeline import Timeline

NOON_S = 1_750_000_000.0


@pytest.mark.parametrize(
    ("gazebo_s", "given", "expected_s"), [(7, False, NOON_S), (1.6e9, False, 1.6e9), (1.6e9, True, NOON_S)]
)
def test_the_clock_gets_a_date_unless_gazebo_has_its_own(gazebo_s, given, expected_s):
    timeline = Timeline(NOON_S, given=given)
    assert timeline.follow(gazebo_s, (0, 0), 0) == expected_s
    assert timeline.follow(gazebo_s + 2, (2.8, 0), 1.4) == expected_s + 2


@pytest.mark.parametrize(("gazebo_s", "x"), [(0.05, 0), (50.05, 3)], ids=["reset", "moved by hand"])
def test_time_leaps_forward_at_a_break_and_readings_from_before_it_are_dropped(gazebo_s, x):
    timeline = Timeline(NOON_S, given=True)
    timeline.follow(50, (0, 0), 0)
    assert timeline.time_s(0.02) is None
    assert timeline.follow(gazebo_s, (x, 0), 0) == pytest.approx(NOON_S + 900, abs=0.01)


def test_the_drift_has_its_stated_size_and_correlation_time():
    drift = GpsDrift(GpsNoise(drift_m=2, drift_s=10), seed=0)
    errors_m = np.array([drift.at(at_s) for at_s in range(0, 20_000, 5)])
    assert errors_m.std() == pytest.approx(2, rel=0.06)
    assert np.mean(errors_m[2:] * errors_m[:-2]) / errors_m.var() == pytest.approx(1 / math.e, abs=0.05)
