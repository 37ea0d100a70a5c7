import math

import pytest
import shapely
from maps import CROSSING, FOOTWAY, SIDEWALK
from towns import MAIN_ROAD, STREET, Town, east, north

from sidewalk_robust_planner.network.importing.report import describe
from sidewalk_robust_planner.network.robot import Robot

ZEBRA, LIGHTS, GATE = {"highway": "crossing"}, {"highway": "traffic_signals"}, {"barrier": "gate"}
DRIVEWAY = {"highway": "service", "service": "driveway"}
SEPARATE = STREET | {"sidewalk": "separate"}
OVER_THE_MAIN_ROAD = (-50, 4.75), (-50, -4.75)


def test_minor_streets_are_crossed_at_every_arm_of_their_junction(tmp_path):
    town = Town(tmp_path, east(STREET, 0, 0), north(STREET, 0, 0))
    assert town.derived("crossing").length == pytest.approx(4 * 9, abs=0.1)
    assert (town.at(0, 4.5).crosses, town.at(0, 4.5).source) == ("residential", "assumed")
    assert town.walk_m((-50, 4.5), (4.5, -50)) == pytest.approx(109, abs=0.1)


@pytest.mark.parametrize("main", [MAIN_ROAD, MAIN_ROAD | {"highway": "secondary"}])
def test_no_crossing_is_invented_over_a_main_road(tmp_path, main):
    town = Town(tmp_path, east(main, 0, 0), north(STREET, 0, 0))
    assert town.crossings() == [(0, -5), (0, 5)]
    assert town.walk_m(*OVER_THE_MAIN_ROAD) == math.inf


def test_a_mapped_crossing_leads_over_a_main_road_with_its_lights_and_its_kerb(tmp_path):
    lit = ZEBRA | {"crossing": "traffic_signals", "button_operated": "yes"}
    town = Town(tmp_path, east(MAIN_ROAD, 0, 20), tagged={(20, 0): lit})
    one = town.at(20, 0)
    assert (one.kind, one.crosses, one.source, bool(one.signal), one.button) == (
        "crossing",
        "primary",
        "tagged",
        True,
        True,
    )
    assert town.walk_m(*OVER_THE_MAIN_ROAD) == pytest.approx(149.5, abs=0.1)
    for tags in ({"kerb": "raised"}, {"crossing": "no"}, {"crossing": "informal"}):
        town = Town(tmp_path, east(MAIN_ROAD, 0, 20), tagged={(20, 0): ZEBRA | tags})
        assert town.walk_m(*OVER_THE_MAIN_ROAD) == math.inf


def test_a_dual_carriageway_is_crossed_only_where_both_halves_have_a_crossing(tmp_path):
    one_way = MAIN_ROAD | {"oneway": "yes"}
    halves = [
        ([(-100, 0), (-80, -9), (0, -9), (80, -9), (100, 0)], one_way),
        ([(100, 0), (80, 9), (2, 9), (-80, 9), (-100, 0)], one_way),
    ]
    both = Town(tmp_path, *halves, tagged={(0, -9): ZEBRA, (2, 9): ZEBRA})
    assert both.derived("crossing").length == pytest.approx(27.5, abs=0.5)
    assert both.walk_m((-20, -13.75), (-20, 13.75)) == pytest.approx(69.6, abs=1)
    assert Town(tmp_path, *halves, tagged={(0, -9): ZEBRA}).crossings() == []


@pytest.mark.parametrize(("tags", "count"), [({}, 2), ({"lanes": "2"}, 0), ({"highway": "tertiary"}, 0)])
def test_a_divided_street_is_crossed_by_its_median_unless_the_halves_make_a_main_road(tmp_path, tags, count):
    half = STREET | {"oneway": "yes"} | tags
    town = Town(tmp_path, east(half, -8, 0), ([(100, 8), (0, 8), (-100, 8)], half), north(STREET, 0, -8, 8))
    over = town.derived("crossing").intersection(shapely.LineString([(-20, 0), (20, 0)]))
    assert len({round(x) for x, _ in shapely.get_coordinates(over)}) == count


def test_the_lights_of_a_junction_are_no_crossing_of_a_main_road_and_the_report_names_the_way_out(tmp_path):
    streets = east(MAIN_ROAD, 0, 0), north(STREET, 0, 0)
    town = Town(tmp_path, *streets, tagged={(0, 0): LIGHTS})
    assert town.walk_m(*OVER_THE_MAIN_ROAD) == math.inf
    report = describe(town.imported, [])
    assert "2 places on main roads have traffic lights" in report
    assert "crosses_at_lights: true" in report
    opened = Town(tmp_path, *streets, tagged={(0, 0): LIGHTS}, robot=Robot(crosses_at_lights=True))
    assert set(town.network.segment_index) < set(opened.network.segment_index)


def test_a_robot_that_crosses_at_lights_does_so_only_by_assumption_and_where_none_is_mapped(tmp_path):
    def town(main=MAIN_ROAD, more=None, **options):
        options["robot"] = Robot(crosses_at_lights=True)
        both = {"sidewalk": "both"}
        streets = east(main | both, 0, 0), north(STREET | both, 0, 0, 8)
        return Town(tmp_path, *streets, tagged={(0, 0): LIGHTS} | (more or {}), **options)

    one = town().at(4.5, 0)
    assert (one.crosses, one.source, bool(one.signal)) == ("primary", "assumed", True)
    assert "2 over main roads at traffic lights" in town().imported.notes[0]
    for closed in (
        town(sidewalks="tagged"),
        town(more={(0, 8): ZEBRA}),
        town(more={(0, 0): LIGHTS | {"crossing": "no"}}),
        town(MAIN_ROAD | {"maxspeed": "80"}),
    ):
        assert closed.walk_m(*OVER_THE_MAIN_ROAD) == math.inf


@pytest.mark.parametrize("between", [{"barrier": "fence"}, {"railway": "tram"}])
def test_no_crossing_is_invented_through_a_fence_or_over_tracks(tmp_path, between):
    town = Town(tmp_path, east(STREET, 0, 0), ([(0, 0), (0, -80)], STREET), ([(-30, 1), (30, 1)], between))
    assert [y for _, y in town.crossings()] == [pytest.approx(-4.5, abs=0.6)]


def test_no_crossing_is_invented_beside_a_drawn_one_that_has_a_high_kerb(tmp_path):
    drawn = [(10, -7), (10, -3), (10, 0), (10, 3), (10, 7)], CROSSING
    town = Town(
        tmp_path, east(STREET, 0, 0, 10), north(STREET, 0, 0), drawn, tagged={(10, 3): {"kerb": "raised"}}
    )
    assert len(town.crossings()) == 3
    assert town.walk_m((30, 4.5), (30, -4.5)) == pytest.approx(2 * 25.5 + 27, abs=0.5)


@pytest.mark.parametrize("shared_node", [True, False])
def test_a_sidewalk_crosses_a_railway_only_at_its_street_s_level_crossing(tmp_path, shared_node):
    stops = [0] * shared_node
    town = Town(tmp_path, east(STREET, 0, *stops), north({"railway": "rail"}, 0, *stops))
    assert town.walk_m((-50, 4.5), (50, 4.5)) == pytest.approx(100 if shared_node else math.inf, abs=0.1)
    assert not shared_node or town.at(0, 4.5).crosses == "rail"


def test_drawn_sidewalks_with_no_crossing_get_one_at_the_ends_of_a_quiet_street(tmp_path):
    town = Town(tmp_path, east(SEPARATE), east(SIDEWALK, 6), east(SIDEWALK, -6), sidewalks="tagged")
    assert town.derived().is_empty
    assert town.at(100, 0).crosses == "residential"
    assert town.walk_m((90, 6), (90, -6)) == pytest.approx(32, abs=0.5)


@pytest.mark.parametrize(("gap", "expected_m"), [(DRIVEWAY, 180), (FOOTWAY | {"highway": "steps"}, math.inf)])
def test_a_drawn_sidewalk_is_joined_over_a_driveway_and_over_nothing_else(tmp_path, gap, expected_m):
    halves = ([(-100, 6), (-3, 6)], SIDEWALK), ([(3, 6), (100, 6)], SIDEWALK)
    town = Town(tmp_path, east(SEPARATE, 0, 0), *halves, ([(0, 0), (0, 40)], gap), sidewalks="tagged")
    assert town.walk_m((-90, 6), (90, 6)) == pytest.approx(expected_m, abs=0.1)


def test_a_driveway_does_not_cut_a_derived_sidewalk_and_joins_it_for_a_robot_that_may_use_it(tmp_path):
    lines = east(STREET, 0, 0), ([(0, 0), (0, 40)], DRIVEWAY)
    town = Town(tmp_path, *lines)
    assert (town.at(0, 4.5).kind, town.crossings()) == ("sidewalk", [])
    sharing = Town(tmp_path, *lines, robot=Robot(shared_ways=("service",)))
    assert sharing.walk_m((-20, 4.5), (0, 30)) == pytest.approx(45.5, abs=0.1)


@pytest.mark.parametrize("end", [(0, 0), (0, 7)], ids=["on the centre line", "short of the sidewalk"])
def test_a_path_joins_the_sidewalk_that_it_leads_to(tmp_path, end):
    town = Town(tmp_path, east(STREET, 0, 0), ([end, (0, 50)], FOOTWAY))
    assert town.walk_m((-20, 4.5), (0, 40)) == pytest.approx(55.5, abs=0.1)


def test_a_path_on_the_bare_side_of_a_quiet_street_is_led_over_to_the_sidewalk(tmp_path):
    town = Town(tmp_path, east(STREET | {"sidewalk": "right"}, 0, 0), ([(0, 0), (0, 50)], FOOTWAY))
    assert town.walk_m((-20, -4.5), (0, 40)) == pytest.approx(64.5, abs=0.1)


@pytest.mark.parametrize(
    ("entrance", "tagged"),
    [(FOOTWAY, {(0, 3.5): GATE}), ({"highway": "steps"}, {}), (FOOTWAY | {"tunnel": "yes"}, {})],
    ids=["gate", "steps", "underpass"],
)
def test_a_join_does_not_get_round_what_lies_between_a_path_and_the_street(tmp_path, entrance, tagged):
    start = (0, -3.5) if "tunnel" in entrance else (0, 0)
    lines = ([start, (0, 3.5)], entrance), ([(0, 3.5), (0, 50)], FOOTWAY)
    town = Town(tmp_path, east(STREET, 0, *([0] * (start == (0, 0)))), *lines, tagged=tagged)
    assert town.walk_m((-20, 4.5), (0, 40)) == math.inf
    assert town.across(0) == [-4.5, 4.5]


def test_a_join_does_not_get_round_the_kerb_of_a_drawn_crossing(tmp_path):
    crossing = [(0, -6), (0, 0), (0, 6)], CROSSING
    lines = east(MAIN_ROAD, 0, 0), crossing
    assert Town(tmp_path, *lines).walk_m(*OVER_THE_MAIN_ROAD) == pytest.approx(109.5, abs=0.1)
    assert Town(tmp_path, *lines, tagged={(0, 6): {"kerb": "raised"}}).walk_m(*OVER_THE_MAIN_ROAD) == math.inf


@pytest.mark.parametrize(("barrier", "expected_m"), [(GATE, math.inf), ({"barrier": "bollard"}, 140)])
def test_a_gate_across_a_street_bars_its_sidewalks_and_a_bollard_does_not(tmp_path, barrier, expected_m):
    town = Town(tmp_path, east(STREET, 0, 0, 80), north(STREET, 80, 0), tagged={(0, 0): barrier})
    assert town.walk_m((-50, 4.5), (90, 4.5)) == pytest.approx(expected_m, abs=0.1)
