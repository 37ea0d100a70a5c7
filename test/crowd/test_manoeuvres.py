import math

import numpy as np
import pytest
from gazebo_street import crossing_street
from streets import street

from sidewalk_robust_planner.crowd.campaign.simulation import simulate
from sidewalk_robust_planner.crowd.manoeuvres import manoeuvres_s
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.robot import Robot


def test_the_papers_robot_loses_nothing():
    assert not manoeuvres_s(crossing_street(), Robot()).any()
    assert Robot().start_and_stop_s == 0


def test_a_campaign_charges_a_crossing_for_its_two_ramps():
    plain, limited = Robot(speed_mps=1), Robot(speed_mps=1, acceleration_mps2=0.5, ramp_speed_mps=0.5)
    before, after = (
        simulate(crossing_street(), scenarios=2, robot=each).times.seconds for each in (plain, limited)
    )
    # Each ramp: 1.5 m at half the speed costs 1.5 s, and a second each way at 0.75 m/s costs 0.5 s.
    np.testing.assert_allclose(after - before, [[0, 0, 4, 0, 0]] * 2, atol=1e-4)


def test_a_corner_costs_the_same_within_a_segment_as_between_two_and_a_straight_way_nothing():
    robot = Robot(speed_mps=1, turn_rate_radps=0.25)
    bend = manoeuvres_s(street({"points": [(0, 0), (5, 0), (9, 0), (9, 9)]}), robot)
    joint = manoeuvres_s(street({"points": [(0, 0), (9, 0)]}, {"points": [(9, 9), (9, 0)]}), robot)
    # A quarter turn takes 2π s, in place of the two tangents of an arc that passes 0.4 m inside the corner.
    assert bend == pytest.approx([2 * math.pi - 2 * 0.4 / (math.sqrt(2) - 1)])
    assert joint == pytest.approx([bend[0] / 2] * 2)


@pytest.mark.parametrize("limit", [0, -1, math.nan])
def test_a_limit_that_allows_no_motion_is_refused(limit):
    with pytest.raises(InputError, match="acceleration_mps2 must be from"):
        Robot(acceleration_mps2=limit)
