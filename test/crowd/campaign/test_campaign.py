from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from crowds import BARE, EVEN_WEEK, strips

from sidewalk_robust_planner.crowd.campaign import simulation
from sidewalk_robust_planner.crowd.campaign.schedule import layouts, schedule
from sidewalk_robust_planner.crowd.campaign.simulation import simulate
from sidewalk_robust_planner.crowd.campaign.tile import simulate_tile
from sidewalk_robust_planner.crowd.physics.agents import record_type, records
from sidewalk_robust_planner.crowd.physics.obstacles import OBSTACLE, scatter
from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot

SPEED_MPS = 5 / 3.6
BUSY = {"pedestrians_per_day": 12_000.0}


def seconds(network, scenarios=84, **settings):
    return simulate(network, scenarios=scenarios, **{"week": EVEN_WEEK, **settings}).times.seconds


@pytest.mark.parametrize("robot", [Robot(), Robot(speed_mps=2.8, width_m=1, behaviour="conservative")])
def test_an_empty_segment_takes_its_length_over_the_speed(robot):
    lengths = [0.05, 1.0, 7.0, 20.0, 300.0]
    network = strips(*({"length_m": length, "width_m": width} for length in lengths for width in (1.2, 6.0)))
    expected = np.repeat(lengths, 2) / robot.speed_mps
    np.testing.assert_allclose(seconds(network, 2, robot=robot, crowd=BARE), [expected] * 2, rtol=0.01)


def test_a_segment_keeps_its_own_free_flow_time_and_one_of_length_0_takes_none():
    table = seconds(strips({"free_flow_s": 40.0}, {"length_m": 0.0, **BUSY}), 2, crowd=BARE)
    np.testing.assert_allclose(table, [[40, 0]] * 2, rtol=0.01)


@pytest.mark.parametrize("forces", ["calibrated", "paper"])
def test_halving_the_time_step_changes_mean_times_by_under_2_percent(monkeypatch, forces):
    network = strips(
        {"pedestrians_per_day": 3000.0}, BUSY, {**BUSY, "width_m": 1.5}, {**BUSY, "width_m": 6.0}
    )
    crowd = CrowdProfile(forces=forces, obstacles_per_100_m=2)
    whole = seconds(network, 336, crowd=crowd)
    monkeypatch.setattr(simulation, "simulate_tile", lambda tile: simulate_tile(replace(tile, step_s=0.05)))
    halved = seconds(network, 336, crowd=crowd)
    assert (halved != whole).mean() > 0.9
    np.testing.assert_allclose(halved.mean(axis=0), whole.mean(axis=0), rtol=0.02)


@pytest.mark.parametrize(
    ("slower", "faster"),
    [
        ({"crowd": CrowdProfile(volume=2)}, {"crowd": CrowdProfile(volume=0.5)}),
        ({"crowd": CrowdProfile(speed_factor=0.9)}, {"crowd": CrowdProfile(speed_factor=1.1)}),
        ({"crowd": CrowdProfile(obstacles_per_100_m=10)}, {"crowd": BARE}),
        ({"robot": Robot(width_m=1.0)}, {"robot": Robot(width_m=0.5)}),
        ({"robot": Robot(behaviour="conservative")}, {}),
        ({}, {"robot": Robot(behaviour="aggressive")}),
    ],
)
def test_each_factor_moves_the_times_the_way_that_one_expects(slower, faster):
    assert seconds(strips(BUSY), 168, **slower).mean() > 1.02 * seconds(strips(BUSY), 168, **faster).mean()


def test_the_weekly_profile_decides_when_the_street_is_busy():
    week = np.zeros((7, 24))
    week[4, 17] = 0.2
    times = simulate(strips(BUSY), week=week, crowd=BARE, scenarios=168).times
    delayed = [datetime.fromtimestamp(at, UTC) for at in times.at_s[times.seconds[:, 0] > 21.7]]
    assert [(when.weekday(), when.hour) for when in delayed] == [(4, 17)] * 2


def test_a_signal_is_charged_once_however_many_segments_its_crossing_has():
    def waits(*lengths):
        network = strips(*({"length_m": length, "kind": "crossing", "signal": "x"} for length in lengths))
        return seconds(network, 1000).sum(axis=1) - sum(lengths) / SPEED_MPS

    whole = waits(12.0)
    np.testing.assert_allclose(waits(2.0, 0.0, 7.0, 3.0), whole, atol=0.01)
    # Red for 40 s in 60: two thirds of arrivals wait, for 20 s on average.
    assert (whole > 0.01).mean() == pytest.approx(2 / 3, abs=0.05)
    assert whole.mean() == pytest.approx(40 / 3, rel=0.1)
    assert whole.max() < 40.01


def test_two_signals_are_independent_and_the_papers_design_has_none():
    network = strips(*({"kind": "crossing", "signal": name} for name in "xy"))
    assert abs(np.corrcoef(seconds(network, 1000).T)[0, 1]) < 0.1
    np.testing.assert_allclose(seconds(network, design="paper"), 30 / SPEED_MPS, rtol=0.01)


def test_a_robot_that_cannot_get_through_is_recorded_at_the_cap_and_counted():
    result = simulate(strips({"width_m": 0.5}, {}), scenarios=10)
    np.testing.assert_allclose(result.times.seconds[:, 0], 3 * 30 / SPEED_MPS + 60)
    assert result.capped.tolist() == [1, 0]
    assert result.capped_share == 0.5


@pytest.mark.parametrize("placement", ["anywhere", "edge"])
def test_obstacles_are_fresh_in_each_scenario_and_stop_only_a_robot_wider_than_their_gap(placement):
    network = strips(*({"width_m": width} for width in (1.5, 2.5, 4.0)))
    crowd = CrowdProfile(obstacles_per_100_m=15, obstacle_placement=placement)
    normal = simulate(network, scenarios=84, crowd=crowd)
    assert normal.capped_share == 0
    assert len(set(normal.times.seconds[:, 1])) > 80
    assert simulate(network, scenarios=84, crowd=crowd, robot=Robot(width_m=1.2)).capped[0] > 0


@pytest.mark.parametrize("at_edge", [False, True])
def test_obstacles_are_squares_of_1_to_1_4_m_at_the_rate_asked_for(at_edge):
    obstacles, owner = records(OBSTACLE, 5000), records(record_type("", ("rng_state", "u8")), 1)[0]
    drawn = obstacles[: scatter(obstacles, 0.0, 20_000.0, 5.0, 0.05, at_edge, owner)]
    assert len(drawn) == pytest.approx(1000, rel=0.1)
    assert (drawn.side.min(), drawn.side.max()) == pytest.approx((1, 1.4), abs=0.01)
    to_edge = 2.5 - abs(drawn.across) - drawn.side / 2
    assert (to_edge.min(), to_edge.max()) == pytest.approx((0, 0 if at_edge else 2), abs=0.1)


def test_the_papers_design_has_each_of_84_hours_with_12_layouts_in_both_directions_once():
    plan = schedule("paper", 2016, 0, CrowdProfile())
    assert sorted(zip(plan.day, plan.hour, plan.layout, plan.backward, strict=True)) == [
        (day, hour, layout, backward)
        for day in range(7)
        for hour in range(10, 22)
        for layout in range(12)
        for backward in (False, True)
    ]
    assert len(set(plan.at_s(UTC))) == 2016
    assert max(Counter(plan.day[:21]).values()) < 10, "the rows are not shuffled"


def test_the_papers_layouts_furnish_0_to_50_percent_of_sidewalks_and_no_crossing():
    network = strips(*[{}] * 20, {"kind": "crossing"})
    chosen = layouts(network, 0)
    assert chosen.sum(axis=1).tolist() == [0, 0, 2, 2, 4, 4, 6, 6, 8, 8, 10, 10]
    assert not chosen[:, -1].any()
    layout = schedule("paper", 84, 0, CrowdProfile()).layout
    delayed = seconds(network, design="paper") > 30 / SPEED_MPS + 1e-3
    assert not delayed[~chosen[layout]].any()
    assert delayed[chosen[layout]].mean() > 0.9


def test_a_cell_depends_on_the_seed_and_not_on_workers_or_the_rest_of_the_table():
    network = strips(*[{**BUSY, "length_m": 3.0}] * 55)
    table = seconds(network, 90, workers=1)
    np.testing.assert_array_equal(seconds(network, 90, workers=3), table)
    np.testing.assert_array_equal(seconds(Network(network.segments[:45:-1]), 20), table[:20, :45:-1])
    assert (seconds(network, 5, seed=1) != table[:5]).mean() > 0.8


@pytest.mark.parametrize(
    ("fields", "settings", "message"),
    [
        ({}, {"scenarios": 0}, "scenarios must be from 1"),
        ({}, {"workers": 0}, "workers must be from 1"),
        ({}, {"design": "mine"}, "design must be one of"),
        ({}, {"week": np.ones(168)}, "week must be 7 × 24"),
        ({"length_m": 1e6}, {}, "check that lengths are in metres"),
    ],
)
def test_bad_settings_are_named(fields, settings, message):
    with pytest.raises(InputError, match=message):
        simulate(strips(fields), **settings)
