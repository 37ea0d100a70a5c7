"""The crowd against measurements, the RiMEA guideline, and faults that other simulators have had."""

import numpy as np
import pytest
import shapely
from crowds import placed, rectangle, walk
from scipy.spatial.distance import pdist

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.crowd.corridor import Corridor, spread_out
from sidewalk_robust_planner.crowd.physics.agents import AGENT, PEOPLE, PERSON_RADIUS_M, robot_agent
from sidewalk_robust_planner.crowd.physics.walls import walls_of
from sidewalk_robust_planner.network.robot import Robot

BOTH_FORCES = pytest.mark.parametrize("forces", PEOPLE)


def test_corridor_speeds_are_within_15_percent_of_the_measured_ones(shared):
    runs = np.loadtxt(
        shared / "pedestrians" / "corridor_one_way.csv", delimiter=",", skiprows=1, usecols=(1, 3, 4)
    )
    errors = [
        abs(srp.crowd.corridor_speed(density, width_m=width) / speed - 1)
        for width, density, speed in runs
        if density <= 2.5
    ]
    assert len(errors) == 24
    assert np.mean(errors) < 0.15


def test_speed_falls_with_density_and_two_way_flow_is_somewhat_slower():
    one_way, two_way = (
        np.array([srp.crowd.corridor_speed(density, two_way=both) for density in (0.3, 1.5, 2.5)])
        for both in (False, True)
    )
    assert one_way[0] == pytest.approx(1.45, rel=0.06)
    assert (np.diff(one_way) < -0.2).all()
    assert (np.diff(two_way) < -0.2).all()
    assert (two_way < 0.98 * one_way).all()
    assert (two_way > 0.7 * one_way).all()


def people_an_hour(density, gap_m, *, two_way, desired_mps, seed=0):
    corridor = Corridor(density, 2.5, PEOPLE["calibrated"], two_way, desired_mps, seed, gap_m)
    corridor.walk(60)
    return corridor.walk(90) * density * 2.5 * 3600


@pytest.mark.parametrize(("gap_m", "measured"), [(0.7, 6400), (0.95, 7100), (1.2, 8500)])
def test_a_gap_passes_as_many_people_as_the_exits_measured_by_forschungszentrum_juelich(gap_m, measured):
    assert people_an_hour(1.2, gap_m, two_way=False, desired_mps=1.45) == pytest.approx(measured, rel=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_two_streams_of_3000_people_an_hour_each_do_not_lock_a_gap(seed):
    assert people_an_hour(1.0, 1.1, two_way=True, desired_mps=1.12, seed=seed) > 6000


def test_corridor_speed_repeats_for_a_seed_and_is_the_desired_one_when_empty():
    first, again, other = (srp.crowd.corridor_speed(0.5, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert srp.crowd.corridor_speed(0, desired_mps=1.2) == 1.2


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("density_per_m2", -1),
        ("density_per_m2", np.nan),
        ("width_m", 0),
        ("desired_mps", "1"),
        ("forces", "x"),
    ],
)
def test_corridor_speed_names_a_bad_argument(name, value):
    with pytest.raises(srp.InputError, match=f"^{name} must be"):
        srp.crowd.corridor_speed(**{"density_per_m2": 1, name: value})


@BOTH_FORCES
def test_rimea_1_a_walker_covers_40_m_at_1_33_m_s_in_26_to_34_s(forces):
    x = walk(placed([(0, 0)], 1.33, forces), [rectangle(-1, -1, 60, 1)], 40)[:, 0, 0]
    assert 26 <= 0.1 * np.argmax(x >= 40) <= 34


@BOTH_FORCES
def test_rimea_6_twenty_people_round_a_corner_and_none_goes_through_a_wall(forces):
    ring = np.array([(0, 0), (12, 0), (12, 60), (10, 60), (10, 2), (0, 2)], dtype=float)
    agents = placed(np.add(spread_out(20, 6, 2, np.random.default_rng(0)), (0, 1)), forces=forces)

    def cut_the_corner(agents):
        dx, dy = np.where(agents.x < 10, 10.3 - agents.x, 0), np.where(agents.x < 10, 1.7 - agents.y, 1)
        agents.ex, agents.ey = dx / np.hypot(dx, dy), dy / np.hypot(dx, dy)

    places = walk(agents, [ring], 40, guide=cut_the_corner)
    assert (places[-1, :, 1] > 12).all()
    inside = shapely.Polygon(ring).buffer(0.01 - PERSON_RADIUS_M)
    assert shapely.contains_xy(inside, places[..., 0], places[..., 1]).all()


@BOTH_FORCES
def test_a_crowd_that_presses_toward_an_obstacle_pushes_nobody_into_it(forces):
    box = rectangle(10, -0.7, 11.4, 0.7)
    agents = placed(spread_out(80, 9, 3, np.random.default_rng(0)), 2.5, forces)

    def at_the_box(agents):
        distance = np.hypot(10.7 - agents.x, agents.y)
        agents.ex, agents.ey = (10.7 - agents.x) / distance, -agents.y / distance

    places = walk(agents, [rectangle(-1, -1.5, 20, 1.5), box[::-1]], 20, guide=at_the_box)
    clearance = shapely.distance(shapely.Polygon(box), shapely.points(places)) - PERSON_RADIUS_M
    assert -0.005 < clearance.min() < 0.05
    assert abs(places[..., 1]).max() < 1.5 - PERSON_RADIUS_M + 0.005
    # The paper's weaker forces let bodies overlap further in such a crush, as docs/simulation.md says.
    if forces == "calibrated":
        assert min(pdist(instant).min() for instant in places) > 1.5 * PERSON_RADIUS_M


def passing_a_standing_robot(width_m, forces):
    """Each person's least distance from the robot's centre, and where they end."""
    stream = placed(np.add(spread_out(40, 25, 4, np.random.default_rng(0)), (-30, 0)), forces=forces)
    agents = np.concatenate([stream, robot_agent(Robot(width_m=width_m))], dtype=AGENT).view(np.recarray)
    agents.speed[-1] = 0
    places = walk(agents, [rectangle(-40, -2, 99, 2)], 40, moving=40)[:, :-1]
    return np.linalg.norm(places, axis=2).min(axis=0), places[-1, :, 0]


@BOTH_FORCES
def test_people_walk_round_a_standing_robot_and_further_round_a_wider_one(forces):
    (narrow, narrow_ends), (wide, wide_ends) = (passing_a_standing_robot(w, forces) for w in (0.5, 1.5))
    assert min(narrow_ends.min(), wide_ends.min()) > 2
    assert narrow.min() > 0.25 + PERSON_RADIUS_M
    assert wide.min() > 0.75 + PERSON_RADIUS_M
    assert np.sort(wide)[:10].mean() > np.sort(narrow)[:10].mean() + 0.3


def test_thousands_of_walls_out_of_sight_add_nothing_to_what_a_walker_must_check():
    street = rectangle(0, 0, 30, 3)
    blocks = [rectangle(x, y, x + 5, y + 5) for x in range(-200, 200, 10) for y in range(30, 330, 10)]

    def pieces_checked(rings):
        walls = walls_of(rings)
        column = int((15 - walls.west) // 4)
        return np.diff(walls.starts)[int((1.5 - walls.south) // 4) * walls.columns + column]

    assert pieces_checked([street, *blocks]) == pieces_checked([street]) == 2
    walks = [walk(placed([(1, 0.4), (2, 1)]), rings, 10) for rings in ([street], [street, *blocks])]
    np.testing.assert_array_equal(*walks)


@BOTH_FORCES
@pytest.mark.parametrize("density", [0.5, 1.0, 1.5])
def test_two_streams_that_meet_on_a_1_7_m_sidewalk_form_lanes_and_keep_walking(density, forces):
    for seed in range(3):
        corridor = Corridor(density, 1.7, PEOPLE[forces], True, 1.3, seed)
        people = corridor.people
        people.ex = np.where(people.x < corridor.length_m / 2, 1.0, -1.0)
        corridor.walk(75)
        assert corridor.walk(15) > 0.5
        assert abs(np.sign(people.y * people.ex).mean()) > 0.8
