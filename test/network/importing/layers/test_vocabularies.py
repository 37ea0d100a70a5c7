"""A line of 100 m and 300 m of sidewalk round it, in other people's words."""

import json
import shlex

import pytest
from maps import ORIGIN, feature, line, lon_lat, point, polygon, write_geojson

from sidewalk_robust_planner.cli.main import main
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.network.formats.features import read_features
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.formats.vocabulary import needs_import
from sidewalk_robust_planner.network.importing.maps import import_map
from sidewalk_robust_planner.network.robot import Robot

SHORT, ROUND, ACROSS = [(0, 0), (100, 0)], [(0, 0), (0, 100), (100, 100), (100, 0)], [(50, -30), (50, 30)]
OVERTURE = {"subtype": "road", "class": "footway"}
GEOFABRIK = {"osm_id": "7", "fclass": "footway", "oneway": "B", "bridge": "F", "tunnel": "F", "layer": 0}
pytestmark = pytest.mark.filterwarnings("ignore:.*(no kerb is known|data has no kerbs)")


@pytest.fixture
def layer(tmp_path):
    def layer(usual, short, *more):
        features = [line(*ROUND, **usual), line(*SHORT, **(usual | short)), *more]
        return write_geojson(tmp_path / "layer.geojson", features)

    return layer


def total_m(path, **options):
    return round(import_map(path, datum=ORIGIN, **options).length_m.sum())


def access(*rules):
    return {"access_restrictions": [{"access_type": kind, "when": when or None} for kind, when in rules]}


@pytest.mark.parametrize(
    ("short", "expected_m"),
    [
        ({}, 400),
        *(({"class": name}, 300) for name in ("steps", "residential", "unknown", "cycleway")),
        ({"subtype": "rail", "class": "tram"}, 300),
        ({"road_surface": [{"value": "gravel"}]}, 300),
        ({"road_surface": [{"value": "unknown"}]}, 400),
        ({"road_surface": json.dumps([{"value": "dirt", "between": [0.25, 0.5]}])}, 375),
        (
            {
                "road_flags": [{"values": ["is_indoor"], "between": [0.1, 0.3]}],
                "split_from": 0.2,
                "split_to": 0.7,
            },
            380,
        ),
        ({"road_flags": "[{'values': array(['is_abandoned'])}]"}, 300),
        ({"width_rules": [{"value": 0.5}]}, 300),
        (access(("denied", {})), 300),
        (access(("denied", {}), ("allowed", {"mode": ["foot"]})), 400),
        (access(("denied", {"mode": ["bicycle"]})), 400),
        (access(("allowed", {"recognized": ["as_private"]})), 300),
        (access(("denied", {"during": "22:00-06:00"})), 300),
    ],
)
def test_overture_is_read_by_its_schema(layer, short, expected_m):
    assert total_m(layer(OVERTURE, short)) == expected_m


def test_overtures_connectors_join_its_lines_and_its_crosswalks_name_the_road(layer):
    def at(share):
        return {"connectors": [{"connector_id": "c", "at": share}]}

    branch = line((25, 0.1), (25, -40), **OVERTURE, **at(0), road_flags=[{"values": ["is_bridge"]}])
    road = line(*ACROSS, **OVERTURE | {"class": "secondary"})
    network = import_map(layer(OVERTURE, {"subclass": "crosswalk", **at(0.25)}, branch, road))
    found = sorted((round(s.length_m), s.crosses, s.layer) for s in network.segments)
    assert found == [(25, "", 0), (40, "", 1), (75, "secondary", 0), (300, "", 0)]
    assert (len(network.node_ids), [one.value for one in network.surroundings]) == (4, ["secondary"])


@pytest.mark.parametrize(
    ("fclass", "expected_m"),
    [("path", 400), ("steps", 300), ("track_grade2", 300), ("unknown", 300), ("rail", 300)],
)
def test_geofabriks_classes_are_highways(layer, fclass, expected_m):
    with pytest.warns(InputWarning, match="Geofabrik's data has no kerbs"):
        assert total_m(layer(GEOFABRIK, {"fclass": fclass})) == expected_m


def test_geofabriks_flags_are_t_and_f_and_its_one_ways_are_for_vehicles(layer):
    network = import_map(layer(GEOFABRIK, {"tunnel": "T", "oneway": "T"}))
    assert sorted((s.layer, s.oneway) for s in network.segments) == [(-1, False), (0, False)]


@pytest.mark.parametrize(
    ("short", "expected_m"),
    [
        ({"footway": "crossing", "curbramps": 1}, 400),
        ({"footway": "crossing", "curbramps": False}, 300),
        ({"footway": "crossing", "curbramps": None}, 300),
        ({"subclass": "steps"}, 300),
        ({"elevator": 1}, 300),
        ({"incline": -0.14}, 300),
    ],
)
def test_accessmaps_crossings_need_ramps(layer, short, expected_m):
    assert total_m(layer({"subclass": "footway", "footway": "sidewalk"}, short)) == expected_m


@pytest.mark.parametrize(
    "short",
    [{"ext:access": "private"}, {"ext:surface": "sand"}, {"ext:highway": "motorway"}, {"ext:incline": "15%"}],
)
def test_what_opensidewalks_moved_to_ext_counts_as_the_tag_it_was(layer, short):
    assert total_m(layer({"_u_id": "", "highway": "footway"}, short)) <= 300


def test_so_does_a_nodes(layer):
    gate = point(100, 100, _id="g", **{"ext:barrier": "gate"})
    assert total_m(layer({"_u_id": "", "highway": "footway"}, {"ext:incline": "5"}, gate)) == 399


@pytest.mark.parametrize(
    ("field", "usual", "odd"),
    [
        ("Type", "Sidewalk", "No Sidewalk"),
        ("FEAT_CLASS", "Off-Street Path", "Stairway"),
        ("class", "Walk", "Local Road"),
        ("Status", "Existing", "Proposed"),
        ("SW_Exists", "Y", "N"),
        ("has_sidewalk", 1, 0),
        ("HasStairs", False, True),
        ("sidewalk_type", "Concrete", "None"),
        ("Description", "Beside Mill Road", "Road"),
        ("art", None, "Treppe"),
    ],
)
def test_a_field_that_casts_doubt_stops_the_import_until_its_where_is_given(
    layer, tmp_path, field, usual, odd
):
    path, output = layer({field: usual}, {field: odd}), tmp_path / "network.geojson"
    assert needs_import(read_features(path))
    with pytest.raises(InputError, match=f"--where '?{field}=") as refusal:
        import_map(path)
    advice = shlex.split(str(refusal.value)[str(refusal.value).index("--where") :])
    assert main(["import", str(path), "-o", str(output), "--timezone", "UTC", *advice]) == 0
    assert load_network(output).length_m.round().tolist() == [300]


@pytest.mark.parametrize(
    "short",
    [
        {"name": "Mill Road"},
        {"On_Street": "Step Street"},
        {"type": "Street crossing"},
        {"access_note": "no steps"},
    ],
)
def test_names_and_harmless_values_cast_none(layer, short):
    assert total_m(layer({}, short)) == 400


def test_where_takes_any_value_of_a_field_in_any_case_and_needs_every_field(layer):
    path = layer({"Type": "Sidewalk", "Ward": 3}, {"Type": "Crosswalk", "Ward": 4.0})
    assert total_m(path, where={"TYPE": ["sidewalk", "crosswalk"]}) == 400
    assert total_m(path, where=["Type=Sidewalk", "Type=Crosswalk", "ward=4"]) == 100
    assert [segment.kind for segment in import_map(path).segments] == ["sidewalk", "crossing"]


@pytest.mark.parametrize(
    ("where", "said"),
    [("Typ=A", 'the field "typ".*"type"'), ("Type=B", 'type=b.*"a"'), ("Type", "FIELD=VALUE")],
)
def test_a_where_that_cannot_be_meant_is_refused(layer, where, said):
    with pytest.raises(InputError, match=said):
        import_map(layer({"Type": "A"}, {}), where=where)


def test_roads_and_fences_that_where_leaves_out_are_still_crossed_or_in_the_way(layer):
    usual, options = {"Type": "Sidewalk"}, {"where": "Type=Sidewalk"}
    network = import_map(layer(usual, {}, line(*ACROSS, Type="Roadway")), **options)
    assert [s.crosses for s in network.segments if s.kind == "crossing"] == ["road"]
    assert total_m(layer(usual, {}, line(*ACROSS, Type="Fence")), **options) == 399


def test_an_edited_network_is_judged_again_for_another_robot(layer):
    assert total_m(layer({}, {"crosses": "tram"}), robot=Robot(crosses_rails=False)) == 300
    assert total_m(layer({}, {"crosses": "road"})) == 400


def test_a_layers_buildings_are_its_surroundings(layer):
    network = import_map(layer({}, {}, polygon([(9, 9), (19, 9), (19, 19)], building="yes")))
    assert [one.kind for one in network.surroundings] == ["building"]


@pytest.mark.parametrize(
    "bad",
    [
        feature("LineString", [lon_lat(5, 5)], {"OBJECTID": 77}),
        feature("LineString", [[0, 0], [0, 0.001]], {"OBJECTID": 77}),
        feature("LineString", [[385000, 6672000], lon_lat(5, 5)], {"OBJECTID": 77}),
        feature("LineString", [[None, None], lon_lat(5, 5)], {"OBJECTID": 77}),
        feature("GeometryCollection", None, {"OBJECTID": 77}),
    ],
)
@pytest.mark.parametrize("usual", [{}, {"highway": "footway"}])
def test_one_bad_feature_is_skipped_counted_and_named(layer, usual, bad):
    with pytest.warns(InputWarning, match=r'skipped 1 of 3 features: feature 3 \("77"\)'):
        assert total_m(layer(usual, {}, bad)) == 400


def test_so_is_one_bad_value_but_a_layer_of_them_is_refused(layer):
    with pytest.warns(InputWarning, match="skipped 1 of 2 features: feature 2: width_m"):
        assert total_m(layer({}, {"width_m": "wide"})) == 300
    with pytest.raises(InputError, match="feature 1: width_m"):
        import_map(layer({"width_m": "wide"}, {}))


def test_coordinates_written_as_text_are_read(tmp_path):
    text = feature("LineString", [list(map(str, lon_lat(*place))) for place in SHORT], {})
    assert total_m(write_geojson(tmp_path / "text.geojson", [text])) == 100
