import numpy as np
import pytest

from sidewalk_robust_planner.evaluation.crossvalidation.criteria import delays, route_times_s


def test_the_three_criteria_match_a_hand_calculation():
    result = delays(np.array([[100.0] * 38 + [300, 200]]), 100)
    assert np.ravel(result[:3]) == pytest.approx([3 / 40, 2, 1.5])


def test_a_row_with_a_gap_on_any_route_is_left_out_for_all():
    seconds = np.array([[10, 10, 30], [50, 50, np.nan], [20, 20, 20]])
    result = delays(route_times_s(seconds, [[0, 1], [2]]), 20)
    assert result.rows == 2
    assert result.worst == pytest.approx([1, 0.5])


def test_nothing_to_score_is_not_a_delay_of_zero():
    result = delays(np.array([[1, np.nan], [np.nan, 1]]), 1)
    assert result.rows == 0
    assert np.isnan(result.worst_5).all()
