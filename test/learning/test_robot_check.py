from dataclasses import replace

import pytest
from measured import diamond, ordinary, shuffled_week, simulated, trips, wide

import sidewalk_robust_planner as srp

NETWORK, SLOW = diamond(), srp.Robot(speed_mps=1.2)
SECONDS = ordinary(NETWORK, 40)
MARKED = replace(simulated(NETWORK, SECONDS, shuffled_week(40)), simulated_speed_mps=1.2)
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("given", [{"times": MARKED}, {"times": trips(["a1"], [40]), "prior": MARKED}])
def test_a_simulation_for_another_robot_is_named_until_that_robot_is_given(given):
    with pytest.warns(
        srp.InputWarning, match=r"simulated for a slower robot.*1\.20 m/s and not 1\.39.*--robot"
    ):
        srp.fit(NETWORK, **given)
    assert srp.fit(NETWORK, **given, robot=SLOW).robot == SLOW


@pytest.mark.parametrize(("factor", "said"), [(2, "slower"), (0.5, "faster")])
def test_a_table_without_a_mark_is_judged_by_its_quickest_times(factor, said):
    with pytest.warns(srp.InputWarning, match=f"look like those of a {said} robot"):
        srp.fit(NETWORK, wide(NETWORK, factor * SECONDS))
    srp.fit(NETWORK, wide(NETWORK, factor * SECONDS), robot=srp.Robot(speed_mps=1.39 / factor))
