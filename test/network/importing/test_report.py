import pytest
from maps import FOOTWAY, SIDEWALK
from matplotlib import rc_context
from towns import MAIN_ROAD, STREET, Town, east, north

from sidewalk_robust_planner.drawing.import_map import SOURCE_COLOURS, draw_import
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.connectivity import gaps
from sidewalk_robust_planner.network.importing.report import describe

DRAWN = east(STREET | {"sidewalk": "separate"}), east(SIDEWALK, 6)
TAGGED, SILENT = east(STREET | {"sidewalk": "left"}, 100), [east(STREET, 200), east(STREET, 300)]


def report(town):
    return describe(town.imported, gaps(town.network))


def test_the_report_says_what_share_of_streets_is_served_and_which_option_would_help(tmp_path):
    text = report(Town(tmp_path, *DRAWN, TAGGED, *SILENT, sidewalks="drawn"))
    assert "the main part runs along 25% of 0.80 km" in text
    assert (
        "0.20 km of road gives its sidewalks only as tags (0.20 km of sidewalk): --sidewalks tagged" in text
    )
    assert "0.40 km of street says nothing of its sidewalks: --sidewalks assumed" in text
    text = report(Town(tmp_path, *DRAWN, TAGGED, *SILENT, sidewalks="tagged"))
    assert "--sidewalks tagged" not in text
    assert "--sidewalks assumed" in text


def test_a_town_that_is_served_gets_no_advice(tmp_path):
    assert "--sidewalks" not in report(Town(tmp_path, east(STREET), east(FOOTWAY, 6), sidewalks="drawn"))


def test_the_report_names_the_main_road_that_parts_a_town(tmp_path):
    text = report(Town(tmp_path, east(MAIN_ROAD | {"name": "High Street"}, 0, 0), north(STREET, 0, 0)))
    assert "a gap of 9.5 m" in text
    assert "(across a carriageway: High Street)" in text
    assert "beyond a main road or railway with no mapped crossing" in text


def test_the_picture_shows_each_source_in_its_own_colour(tmp_path):
    town = Town(tmp_path, *DRAWN, TAGGED, *SILENT)
    with rc_context({"svg.fonttype": "none"}):
        draw_import(town.imported, gaps(town.network), tmp_path / "map.svg")
    picture = (tmp_path / "map.svg").read_text()
    for source in ("drawn", "tagged", "assumed"):
        assert f"{source.title()}, 0." in picture
        assert picture.count(SOURCE_COLOURS[source]) > 1
    assert "Shared" not in picture


def test_a_map_without_roads_is_said_to_leave_the_way_to_a_door_unchecked(tmp_path):
    assert "way to a door" in report(Town(tmp_path, east(FOOTWAY, 6), sidewalks="drawn"))
    assert "way to a door" not in report(Town(tmp_path, east(STREET), east(FOOTWAY, 6), sidewalks="drawn"))


def test_a_map_that_leaves_nothing_is_not_told_to_try_the_option_that_was_given(tmp_path):
    closed = east(STREET | {"foot": "no"})
    with pytest.raises(InputError, match="try --sidewalks assumed"):
        Town(tmp_path, closed, sidewalks="drawn")
    with pytest.raises(InputError, match=r"closed to walkers or said to have none\.$"):
        Town(tmp_path, closed, sidewalks="assumed")
