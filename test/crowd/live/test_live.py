"""The live crowd and the simulated robot, without ROS."""

import math

import numpy as np
import pytest
import shapely
from crowds import BARE, EVEN_WEEK, NOON_S, streets, strips

from sidewalk_robust_planner.crowd.campaign.simulation import simulate
from sidewalk_robust_planner.crowd.live.course import legs_of
from sidewalk_robust_planner.crowd.live.crowd import LiveCrowd
from sidewalk_robust_planner.crowd.live.driver import Driver
from sidewalk_robust_planner.crowd.live.pavement import live_obstacles, outlines
from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.legs import Leg, line_of
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.routing.planner import Planner

SPEED_MPS = 5 / 3.6
TEE = {"a": (0.0, 0.0), "b": (30.0, 0.0), "c": (60.0, 0.0), "d": (30.0, 30.0)}
NOBODY = np.zeros((0, 6))


def hourly(count):
    return {"pedestrians_per_day": 24.0 * count}


def live(network, crowd=BARE, **settings):
    return LiveCrowd(network, at_s=NOON_S, week=EVEN_WEEK, crowd=crowd, **settings)


def drive(driver, legs, crowd=None, start_s=NOON_S):
    """The robot's place after each tenth of a second, until it has arrived or given up."""
    driver.start(legs)
    me, trail = driver.body, []
    while driver.state in ("driving", "waiting"):
        if crowd:
            crowd.see_robot(me.x, me.y, me.vx, me.vy)
            crowd.advance(0.1)
        driver.advance(0.1, start_s + 0.1 * len(trail), crowd.rows() if crowd else NOBODY)
        trail.append((me.x, me.y))
    return np.array(trail)


def test_each_arm_of_a_junction_carries_its_own_demand():
    crowd = live(streets(TEE, ab=hourly(1200), bc=hourly(300), bd=hourly(600)))
    passed = {arm: set() for arm in [(15, 0), (45, 0), (30, 15)]}
    for _ in range(3600):
        crowd.advance(1.0)
        people = crowd.people.view(np.ndarray)
        for (x, y), ids in passed.items():
            ids.update(people["id"][np.hypot(people["x"] - x, people["y"] - y) < 2])
    assert [len(ids) for ids in passed.values()] == pytest.approx([1200, 300, 600], rel=0.15)


def test_people_stay_on_the_real_sidewalks_and_out_of_the_obstacles():
    network = load_network(example_path())
    crowd = live(network, CrowdProfile(volume=3, obstacles_per_100_m=10), radius_m=80)
    lines = [shapely.LineString(network.line(segment)) for segment in range(len(network.segments))]
    ground = shapely.union_all(shapely.buffer(lines, crowd.pavement.sidewalks.width_m / 2))
    boxes = shapely.MultiPolygon(list(shapely.polygons(outlines(crowd.boxes))))
    assert len(boxes.geoms) > 10
    for _ in range(30):
        crowd.advance(2.0)
        x, y, vx, vy, *_ = crowd.rows().T
        assert len(x) > 100
        assert shapely.contains_xy(ground, x, y).all()
        assert shapely.distance(boxes, shapely.points(x, y)).min() > 0.19
        assert np.median(np.hypot(vx, vy)) > 0.8


def test_the_region_follows_the_robot_and_a_seed_repeats():
    network = streets({"a": (0.0, 0.0), "b": (600.0, 0.0)}, ab=hourly(2000))
    first, again, other = crowds = [live(network, seed=seed) for seed in (1, 1, 2)]
    for crowd in crowds:
        crowd.see_robot(500.0, 0.0, 0.0, 0.0)
        crowd.advance(3.0)
    assert 410 < first.people.x.min() < 460 < 540 < first.people.x.max() < 590
    assert first.rows().tolist() == again.rows().tolist() != other.rows().tolist()


@pytest.mark.parametrize("seconds", [-100.0, 3600.0])
def test_a_jump_of_the_clock_fills_the_streets_anew(seconds):
    crowd = live(streets(TEE, ab=hourly(3000)))
    before = set(crowd.people.id)
    crowd.advance(seconds)
    assert len(crowd.people) > 10
    assert not before & set(crowd.people.id)


@pytest.mark.parametrize("width_m", [0.5, 1.2])
def test_people_pass_a_standing_robot_without_touching_it(width_m):
    crowd = live(streets(TEE, ab={**hourly(1500), "width_m": 3.0}), robot=Robot(width_m=width_m))
    crowd.see_robot(15.0, 0.0, 0.0, 0.0)
    crowd.advance(5.0)
    nearest, abreast = math.inf, set()
    for _ in range(600):
        crowd.advance(0.2)
        x, y = crowd.rows().T[:2]
        nearest = min(nearest, np.hypot(x - 15, y).min())
        abreast.update(crowd.people.id[abs(x - 15) < 0.3])
    assert nearest > width_m / 2 + 0.2
    assert len(abreast) > 30


def test_the_robot_drives_a_planned_route_round_corners_and_obstacles_to_its_goal():
    network, profile = load_network(example_path()), CrowdProfile(obstacles_per_100_m=10, signal_green_s=60)
    planner, random = Planner(network), np.random.default_rng(0)
    routes = (planner.plan(*random.choice(network.node_ids, 2)) for _ in range(99))
    route = next(route for route in routes if 150 < route.length_m < 300)
    line = np.array(route.geometry)
    legs = legs_of(network, route.segments, route.shares, line[0], line[-1])
    np.testing.assert_allclose(line_of(network, legs), line, atol=1e-6)
    driver = Driver(network, *line[0], crowd=profile)
    trail = drive(driver, legs)
    assert driver.state == "arrived"
    assert math.dist(trail[-1], line[-1]) < 0.5
    assert 0.1 * len(trail) == pytest.approx(route.length_m / SPEED_MPS, rel=0.1)
    boxes = shapely.MultiPolygon(list(shapely.polygons(outlines(live_obstacles(network, crowd=profile)))))
    assert 0.26 < shapely.distance(boxes, shapely.LineString(trail)) < 1


def test_the_robot_waits_once_at_a_crossing_of_two_segments():
    crossing = {"kind": "crossing", "signal": "x"}
    network = streets(
        {name: (6.0 * place, 0.0) for place, name in enumerate("abcd")}, ab={}, bc=crossing, cd=crossing
    )
    seconds = []
    for start_s in range(0, 60, 10):
        trail = drive(Driver(network, 0, 0, crowd=BARE), [Leg(i, 0, 1) for i in range(3)], start_s=start_s)
        standing = np.diff(trail[:, 0])[:-5] < 1e-3
        assert np.allclose(trail[:-6, 0][standing], 7.5, atol=0.1)
        seconds.append(0.1 * standing.sum())
    assert min(seconds) == 0
    assert 28 < max(seconds) <= 40


def test_the_robot_takes_about_as_long_in_the_live_crowd_as_in_a_campaign():
    network = streets({"a": (0.0, 0.0), "b": (100.0, 0.0)}, ab=hourly(500))
    campaign = simulate(network, scenarios=84, week=EVEN_WEEK, crowd=BARE).times.seconds.mean()
    trips = [
        drive(Driver(network, 0, 0, crowd=BARE), [Leg(0, 0, 1)], live(network, seed=seed))
        for seed in range(6)
    ]
    assert campaign > 1.2 * 100 / SPEED_MPS
    assert 0.1 * np.mean([len(trail) for trail in trips]) == pytest.approx(campaign, rel=0.1)


def test_a_stream_that_comes_out_of_doors_ahead_does_not_hold_the_robot_at_the_junction():
    network = streets(TEE, ab={}, bc=hourly(9000))
    for seed in range(3):
        crowd = live(network, seed=seed)
        crowd.see_robot(28.0, 0.0, 0.0, 0.0)
        crowd.advance(5.0)
        trail = drive(Driver(network, 28, 0, crowd=BARE), [Leg(0, 28 / 30, 1), Leg(1, 0, 0.3)], crowd)
        assert 0.1 * len(trail) < 45


def test_a_robot_that_is_walled_in_by_people_gives_up():
    driver = Driver(streets(TEE, ab={}), 0, 0, crowd=BARE)
    driver.start([Leg(0, 0, 1)])
    row = np.array([(5, y, 0, 0, 0.2, 0) for y in np.arange(-1.05, 1.1, 0.35)])
    driver.advance(200, NOON_S, row)
    assert driver.state == "stuck"
    assert driver.body.x < 4.6


def test_an_edge_list_has_nowhere_to_walk():
    with pytest.raises(InputError, match="needs a network with geometry"):
        live(strips({}))
