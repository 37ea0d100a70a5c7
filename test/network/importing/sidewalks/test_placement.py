import math

import numpy as np
import pytest
import shapely
from maps import FOOTWAY, SIDEWALK
from towns import MAIN_ROAD, STREET, Town, box, east, north

from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.importing.sidewalks.offsets import planting_strip_m

HOUSE = {"building": "yes"}
ONE_WAY = MAIN_ROAD | {"oneway": "yes"}


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"width": "10"}, [-6.5, 6.5]),
        ({"lanes": "4"}, [-7.5, 7.5]),
        ({"parking:left": "lane", "cycleway:right": "lane"}, [-6.0, 6.5]),
        ({"cycleway:left": "track", "verge": "right"}, [-6.0, 6.5]),
    ],
)
def test_a_sidewalk_lies_beyond_the_lanes_parking_and_cycle_lanes(tmp_path, tags, expected):
    assert Town(tmp_path, east(STREET | tags)).across(0) == expected


def test_streets_are_wider_in_north_america_and_australasia():
    places = [(40, -83), (-33.9, 151.2), (52, -0.8), (35.7, 139.7), (-23.5, -46.6)]
    assert [planting_strip_m(LatLon(*place)) > 0 for place in places] == [True, True, False, False, False]


def test_a_sidewalk_follows_a_terrace_but_not_houses_behind_gardens(tmp_path):
    houses = [box(x, -20, x + 10, -10, HOUSE) for x in range(-100, 100, 25)]
    assert Town(tmp_path, east(STREET), box(-100, 10, 100, 20, HOUSE), *houses).across(5) == [-4.5, 8.2]


def test_a_drawn_kerb_gives_the_offset(tmp_path):
    assert Town(tmp_path, east(STREET), east({"barrier": "kerb"}, 5)).across(0) == [-4.5, 6.5]


@pytest.mark.parametrize(
    "obstacle", [box(-5, 4, 5, 15, HOUSE), ([(0, 4), (0, 30)], {"barrier": "fence"})], ids=["house", "fence"]
)
def test_a_sidewalk_gives_way_to_a_wall_and_goes_on(tmp_path, obstacle):
    town = Town(tmp_path, east(STREET), obstacle)
    assert town.derived().distance(shapely.LineString(obstacle[0])) > 0.7
    assert (town.across(0), town.across(40)) == ([-4.5, 3.0], [-4.5, 4.5])


@pytest.mark.parametrize(
    "obstacle",
    [
        box(-20, 2, 20, 15, HOUSE),
        ([(-20, 3.2), (20, 3.2)], {"barrier": "guard_rail"}),
        ([(-20, 4.2), (20, 4.2)], {"railway": "tram"}),
        ([(-30, 4), (30, 4)], {"highway": "service"}),
    ],
    ids=["house", "guard rail", "tram", "frontage road"],
)
def test_there_is_no_sidewalk_where_there_is_no_room_and_the_report_says_so(tmp_path, obstacle):
    town = Town(tmp_path, east(STREET), obstacle)
    assert (town.across(0), town.across(60)) == ([-4.5], [-4.5, 4.5])
    assert any(note.startswith("No room for 0.0") for note in town.imported.notes)


def test_a_street_through_a_building_has_sidewalks_there_only_as_a_passage(tmp_path):
    def across(tags):
        ways = [([(-100, 0), (-20, 0)], STREET), ([(-20, 0), (20, 0)], tags), ([(20, 0), (100, 0)], STREET)]
        return Town(tmp_path, *ways, box(-19, -30, 19, 30, HOUSE)).across(0)

    assert (across(STREET), across(STREET | {"tunnel": "building_passage"})) == ([], [-4.5, 4.5])


@pytest.mark.parametrize("drawn", [SIDEWALK, FOOTWAY, SIDEWALK | {"surface": "sand"}, {"highway": "steps"}])
def test_a_drawn_way_is_never_doubled_even_if_the_robot_cannot_use_it(tmp_path, drawn):
    town = Town(tmp_path, east(STREET | {"sidewalk": "both"}), ([(-30, 7), (30, 7)], drawn))
    assert (town.across(0), town.across(60)) == ([-4.5], [-4.5, 4.5])
    direct = town.walk_m((-60, 4.5), (60, 4.5)) < 125
    assert direct == (drawn in (SIDEWALK, FOOTWAY))


@pytest.mark.parametrize("degrees", [20, 35, 60, 90, 135])
def test_the_corners_of_a_side_street_close_at_any_angle(tmp_path, degrees):
    heading = np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))])
    wide, side = east(MAIN_ROAD | {"lanes": "4"}, 0, 0), ([(0, 0), tuple(90 * heading)], STREET)
    town = Town(tmp_path, wide, side)
    for sense in (1, -1):
        beside = 70 * heading + sense * 4.5 * heading[::-1] * [1, -1]
        assert town.walk_m((sense * 95, 8), tuple(beside)) < 170
    assert town.derived().distance(shapely.LineString(wide[0])) > 6.5
    assert town.derived().distance(shapely.LineString(side[0])) > 3


def test_a_block_has_one_sidewalk_round_it(tmp_path):
    town = Town(tmp_path, box(0, 0, 100, 60, STREET))
    inner = town.derived().intersection(shapely.box(0, 0, 100, 60))
    assert shapely.line_merge(inner).is_ring
    assert inner.length == pytest.approx(2 * (91 + 51), abs=0.5)


def test_a_sidewalk_goes_round_a_dead_end_and_wider_round_a_turning_circle(tmp_path):
    town = Town(tmp_path, east(STREET), tagged={(100, 0): {"highway": "turning_circle"}})
    assert town.derived().bounds == pytest.approx((-104.5, -8, 108, 8), abs=0.3)
    assert town.crossings() == []


def test_a_turning_area_drawn_as_an_outline_is_walked_round(tmp_path):
    area = [(0, 0), (0, -20), (40, -20), (40, 20), (0, 20), (0, 0)], STREET | {"area": "yes"}
    town = Town(tmp_path, ([(-100, 0), (0, 0)], STREET), area)
    assert town.across(20) == [-24.5, 24.5]


def test_a_main_road_is_not_rounded_where_the_extract_ends(tmp_path):
    assert Town(tmp_path, east(MAIN_ROAD)).walk_m((0, 4.75), (0, -4.75)) == math.inf


def test_a_dual_carriageway_has_no_sidewalks_in_its_median(tmp_path):
    town = Town(tmp_path, east(ONE_WAY, -9), ([(100, 9), (-100, 9)], ONE_WAY))
    assert town.across(0) == pytest.approx([-13.75, 13.75], abs=0.06)


def test_a_roundabout_is_walked_round_and_never_across(tmp_path):
    ring = [
        (round(15 * math.cos(k * math.pi / 8), 2), round(15 * math.sin(k * math.pi / 8), 2))
        for k in range(16)
    ]
    arms = [([(x, y), (6 * x, 6 * y)], STREET) for x, y in ring[::4]]
    town = Town(tmp_path, ([*ring, ring[0]], STREET | {"junction": "roundabout", "sidewalk": "both"}), *arms)
    assert min(line.distance(shapely.Point(0, 0)) for _, line in town.shapes) > 17
    assert len(town.crossings()) == 4
    assert town.walk_m((-60, 4.5), (60, 4.5)) < 140


@pytest.mark.parametrize(
    ("structure", "layer"), [({"bridge": "yes"}, 1), ({"tunnel": "yes", "layer": "-2"}, -2)]
)
def test_a_bridge_or_tunnel_carries_its_sidewalks_past_the_street_that_it_crosses(tmp_path, structure, layer):
    over = [
        ([(-100, 0), (-15, 0)], STREET),
        ([(-15, 0), (15, 0)], STREET | structure),
        ([(15, 0), (100, 0)], STREET),
    ]
    town = Town(tmp_path, *over, north(STREET))
    assert town.at(0, 4.5).layer == layer
    assert town.walk_m((-50, 4.5), (50, 4.5)) == pytest.approx(100, abs=0.1)
    assert town.walk_m((-50, 4.5), (4.5, 50)) == math.inf
    assert town.crossings() == []


def test_two_dead_ends_back_to_back_are_not_joined(tmp_path):
    town = Town(tmp_path, ([(-100, 0), (-4, 0)], STREET), ([(4, 0), (100, 0)], STREET))
    assert town.walk_m((-50, 4.5), (50, 4.5)) == math.inf
