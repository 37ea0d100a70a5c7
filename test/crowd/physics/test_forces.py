"""The kernels against the paper's equations, written again in plain NumPy."""

import numpy as np
import pytest
from crowds import placed, rectangle, walk

from sidewalk_robust_planner.crowd.physics.agents import AGENT, PEOPLE, ROBOTS, robot_agent
from sidewalk_robust_planner.crowd.physics.motion import step
from sidewalk_robust_planner.crowd.physics.neighbours import cells_for, look_around
from sidewalk_robust_planner.crowd.physics.walls import walls_of
from sidewalk_robust_planner.network.robot import Robot

# Table 1 of the paper: τ, A iso, B iso, λ, A mean, B mean, VD and noise.
PEDESTRIAN = (0.4, 2.72, 0.2, 0.176, 0.4, 2.8, 3, 1.2)
ROBOT = (0.8, 2.1, 0.35, 0.45, 0.4, 2.8, 3, 1.2)


def columns(agents, *names):
    return np.column_stack([agents[name] for name in names])


def nearest_eight(places, index):
    distance = np.linalg.norm(places - places[index], axis=1)
    return [other for other in np.argsort(distance)[1:9] if distance[other] < 10]


def social_force(agents, index, parameters):
    """Eq. 22 to 24."""
    _, a_iso, b_iso, anisotropy, a_mean, b_mean, vd, _ = parameters
    places, velocities = columns(agents, "x", "y"), columns(agents, "vx", "vy")
    heading, force = columns(agents, "ex", "ey")[index], np.zeros(2)
    for other in nearest_eight(places, index):
        d = places[index] - places[other]
        distance, contact = np.linalg.norm(d), agents.radius[index] + agents.radius[other]
        normal = d / distance
        cosine = -normal @ heading
        weight = anisotropy + (1 - anisotropy) * (1 + cosine) / 2
        force += a_iso * weight * np.exp(-max(distance - contact, 0) / b_iso) * normal
        if cosine > 0:
            y = (velocities[other] - velocities[index]) * vd
            b = np.sqrt(max((distance + np.linalg.norm(d - y)) ** 2 - y @ y, 0)) / 2
            force += a_mean * np.exp(-max(b - contact, 0) / b_mean) * normal
    return force


def one_step(agents, rings=(), seconds=0.1):
    walls = walls_of(rings)
    look_around(agents, len(agents), len(agents), walls, cells_for(len(agents)))
    step(agents, len(agents), walls.pieces, seconds)
    return agents


@pytest.mark.parametrize(("count", "side_m"), [(2, 2), (6, 30), (12, 4), (150, 12), (150, 90)])
def test_social_forces_are_the_papers_from_the_eight_nearest(count, side_m):
    random = np.random.default_rng(count)
    walkers = placed(np.zeros((count - 1, 2)), forces="paper")
    agents = np.concatenate([robot_agent(Robot()), walkers], dtype=AGENT).view(np.recarray)
    agents.x, agents.y = random.uniform(0, side_m, (2, count))
    agents.vx, agents.vy = random.normal(0, 0.8, (2, count))
    angle = random.uniform(0, 2 * np.pi, count)
    agents.ex, agents.ey = np.cos(angle), np.sin(angle)
    expected = [social_force(agents, index, PEDESTRIAN if index else ROBOT) for index in range(count)]
    np.testing.assert_allclose(columns(one_step(agents), "fx", "fy"), expected, atol=3e-5)


def test_the_cell_list_keeps_finding_the_eight_nearest_as_people_move():
    random = np.random.default_rng(0)
    agents, walls, cells = placed(random.uniform(0, [80, 6], (300, 2))), walls_of([]), cells_for(300)
    for _ in range(3):
        look_around(agents, 300, 300, walls, cells)
        places = columns(agents, "x", "y")
        for index, me in enumerate(agents):
            assert set(me.neighbours[: me.neighbour_count]) == set(nearest_eight(places, index))
        agents.x += random.normal(0, 5, 300)


def test_the_remaining_parameters_are_the_papers_too():
    for forces, table in ((PEOPLE["paper"], PEDESTRIAN), (ROBOTS["normal"], ROBOT)):
        assert (forces.tau, forces.noise, forces.caution) == (table[0], table[-1], 0)


def test_alone_a_walker_relaxes_to_the_desired_speed_as_equation_21_says():
    places = walk(placed([(0, 0)], 1.3, "paper"), [], 2.0)
    speeds = np.diff(places[:, 0, 0], prepend=0) / 0.1
    np.testing.assert_allclose(speeds, 1.3 * (1 - np.exp(-np.arange(1, 21) * 0.1 / 0.4)), atol=1e-5)


def test_a_wall_pushes_like_a_body_beside_the_walker_however_it_is_cut():
    tau, a_iso, b_iso, anisotropy, *_ = PEDESTRIAN
    force = a_iso * (anisotropy + (1 - anisotropy) / 2) * np.exp(-(0.5 - 0.2) / b_iso)
    whole = rectangle(-9, 0, 9, 9)
    cut = np.vstack([[(x, 0) for x in np.arange(-9, 9, 0.3)], whole[1:]])
    for ring in (whole, cut):
        walker = one_step(placed([(0.1, 0.5)], forces="paper"), [ring])[0]
        assert walker.vy == pytest.approx(force * tau * (1 - np.exp(-0.1 / tau)), rel=1e-4)


def test_head_on_the_mean_force_is_at_its_full_strength_and_finite():
    agents = placed([(0, 0), (5, 0)], forces="paper")
    agents.ex, agents.vx = [1, -1], [1.3, -1.3]
    np.testing.assert_allclose(columns(one_step(agents), "fx", "fy"), [(-0.4, 0), (0.4, 0)], atol=1e-6)


def test_people_put_on_one_spot_stay_finite():
    assert np.isfinite(walk(placed([(0, 0)] * 3), [], 3)).all()


def test_only_a_walker_who_stays_slow_gets_noise():
    free, blocked = placed([(0, 0)]), placed([(8.7, 0)])
    assert np.ptp(walk(free, [rectangle(-9, -9, 9, 9)], 5)[:, 0, 1]) == 0
    sideways = walk(blocked, [rectangle(-9, -9, 9, 9)], 5)[:, 0, 1]
    assert np.ptp(sideways[:9]) == 0
    assert np.ptp(sideways) > 0.05
    assert 0 < max(abs(blocked.noise_x[0]), abs(blocked.noise_y[0])) <= 1.2


def test_people_with_a_wall_between_them_exert_no_force():
    pair, wall = [(0, -0.4), (0, 0.4)], rectangle(-5, -0.05, 5, 0.05)[::-1]
    assert abs(one_step(placed(pair)).fy).min() > 0.1
    assert not columns(one_step(placed(pair), [wall]), "fx", "fy").any()
