import pytest
from maps import FOOTWAY
from towns import STREET, Town, east, north

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.importing.osm.carriageway import carriageway_width_m
from sidewalk_robust_planner.network.importing.sidewalks.sides import is_minor, source_of
from sidewalk_robust_planner.network.robot import Robot

FAR_PATH = east(FOOTWAY, 300)


@pytest.mark.parametrize(
    ("tags", "left", "right"),
    [
        ({}, "assumed", "assumed"),
        ({"sidewalk": "both"}, "tagged", "tagged"),
        ({"sidewalk": "yes"}, "tagged", "tagged"),
        ({"sidewalk": "left"}, "tagged", ""),
        ({"footway": "right"}, "", "tagged"),
        ({"sidewalk:right": "yes"}, "assumed", "tagged"),
        ({"sidewalk:both": "yes", "sidewalk:left": "no"}, "", "tagged"),
        ({"sidewalk": "both", "sidewalk:right": "separate"}, "tagged", ""),
        ({"sidewalk:left:surface": "asphalt"}, "tagged", "assumed"),
        *(({"sidewalk": value}, "", "") for value in ("no", "none", "separate", "lane")),
        *(({"highway": road, "sidewalk": "both"}, "", "") for road in ("motorway", "trunk", "trunk_link")),
        ({"motorroad": "yes", "sidewalk": "both"}, "", ""),
        ({"highway": "service"}, "", ""),
        ({"highway": "service", "sidewalk": "left"}, "tagged", ""),
        ({"foot": "no"}, "", ""),
        ({"foot": "use_sidepath"}, "", ""),
        ({"maxspeed": "40 mph"}, "assumed", "assumed"),
        ({"maxspeed": "60 mph"}, "", ""),
        ({"maxspeed:type": "de:rural"}, "", ""),
        ({"maxspeed": "70", "sidewalk": "right"}, "", "tagged"),
        ({"tunnel": "yes"}, "", ""),
    ],
)
def test_each_side_gets_the_sidewalk_that_its_tags_allow(tags, left, right):
    for side, source in (("left", left), ("right", right)):
        assert source_of(STREET | tags, side, "assumed", 200) == source
        assert source_of(STREET | tags, side, "tagged", 200) == source.replace("assumed", "")


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "secondary"},
        {"highway": "primary_link"},
        {"lanes": "4"},
        {"maxspeed": "35 mph"},
        {"foot": "no"},
    ],
)
def test_a_big_wide_or_fast_street_is_not_minor(tags):
    assert is_minor(STREET)
    assert not is_minor(STREET | tags)


@pytest.mark.parametrize(
    ("tags", "width_m"),
    [
        ({}, 6),
        ({"width": "9", "lanes": "4", "parking:both": "lane"}, 9),
        ({"lanes": "3"}, 9),
        ({"parking:both": "lane", "parking:left:orientation": "diagonal"}, 6 + 2 + 4.5),
        ({"parking:lane:right": "parallel", "parking:lane:right:parallel": "half_on_kerb"}, 7),
        ({"parking:both": "street_side"}, 6),
        ({"parking:lane:both": "no_stopping", "cycleway": "lane"}, 9),
        ({"lanes": "many", "width": "wide"}, 6),
    ],
)
def test_a_carriageway_is_as_wide_as_its_parts(tags, width_m):
    assert carriageway_width_m(STREET | tags) == width_m


def test_left_is_left_of_the_way_as_drawn_and_the_sidewalk_keeps_its_street(tmp_path):
    tags = STREET | {"sidewalk": "left", "name": "Mill Lane", "sidewalk:left:width": "3"}
    town = Town(tmp_path, east(tags), ([(100, 60), (-100, 60)], tags), sidewalks="tagged")
    assert town.across(0) == [5.0, 55.0]
    one = town.at(0, 5)
    assert (one.kind, one.source, one.name, one.width_m, one.osm_way) == (
        "sidewalk",
        "tagged",
        "Mill Lane",
        3,
        1,
    )


def test_nothing_is_derived_unless_asked_for(tmp_path):
    with pytest.raises(InputError, match="--sidewalks tagged"):
        Town(tmp_path, east(STREET | {"sidewalk": "both"}), sidewalks="drawn")
    assert Town(tmp_path, east(STREET), FAR_PATH, sidewalks="tagged").derived().is_empty


@pytest.mark.parametrize(
    "tags",
    [
        {"access": "private"},
        {"surface": "gravel"},
        {"incline": "14%"},
        {"sidewalk": "both", "sidewalk:both:surface": "sand"},
        {"sidewalk": "both", "sidewalk:width": "0.5"},
        {"sidewalk": "both", "sidewalk:both:wheelchair": "no"},
    ],
)
def test_a_sidewalk_is_refused_for_what_its_road_says_of_it(tmp_path, tags):
    assert Town(tmp_path, east(STREET | tags), FAR_PATH).derived().is_empty


def test_a_paved_sidewalk_of_a_rough_road_is_kept_but_the_road_is_not_crossed(tmp_path):
    rough = STREET | {"surface": "gravel", "sidewalk": "both", "sidewalk:both:surface": "concrete"}
    town = Town(tmp_path, east(rough, 0, 0), north(STREET, 0, 0))
    assert town.across(50) == [-4.5, 4.5]
    assert [x for x, _ in town.crossings()] == [0, 0]


def test_a_raised_kerb_on_the_road_stops_only_the_robots_that_cannot_climb_it(tmp_path):
    streets = east(STREET | {"sidewalk": "both", "sidewalk:both:kerb": "raised"}, 0, 0), north(STREET, 0, 0)
    assert len(Town(tmp_path, *streets).crossings()) == 2
    assert len(Town(tmp_path, *streets, robot=Robot(max_kerb_m=0.15)).crossings()) == 4


def test_a_public_sidewalk_passes_the_mouth_of_a_private_street(tmp_path):
    town = Town(tmp_path, east(STREET, 0, 0), ([(0, 0), (0, 80)], STREET | {"access": "private"}))
    assert town.walk_m((-50, 4.5), (50, 4.5)) == pytest.approx(100, abs=0.5)
    assert town.derived().bounds[3] < 6
