import gzip
import json
from pathlib import Path

import numpy as np
import pyproj
import pytest
from maps import DATUM, ORIGIN, by_id, collection, distance_m, feature, line, lon_lat, point, write_geojson

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.network.connectivity import component_of
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.formats.geojson import save_network
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Segment

pytestmark = pytest.mark.filterwarnings("error::sidewalk_robust_planner.errors.InputWarning")
VERSION_1 = Path(__file__).with_name("network_version_1.geojson")


@pytest.fixture
def load(tmp_path):
    return lambda features, **members: load_network(
        write_geojson(tmp_path / "network.geojson", features, **{**DATUM, **members})
    )


def corner(first=((0, 0), (100, 0)), second=((100, 0), (100, 50))):
    """A to B to C, as we would save it."""
    return [
        line(*first, ends="AB", id="ab", length_m=100, free_flow_s=80),
        line(*second, ends="BC", id="bc", length_m=50),
        point(0, 0, id="A"),
        point(100, 0, id="B"),
        point(100, 50, id="C"),
    ]


def test_a_version_1_file_opens_whole():
    network = load_network(VERSION_1)
    assert (network.datum, network.timezone, network.datum_guessed) == (ORIGIN, "Europe/Helsinki", False)
    assert network.segments == (
        Segment(
            id="w12:3-9", from_node="3", to_node="9", length_m=70.0, width_m=3.2, osm_way=12,
            pedestrians_per_day=5900.0, free_flow_s=55.0, name="Töölönkatu", attractions=7.5,
        ),
        Segment(
            id="w13:9-4", from_node="9", to_node="4", length_m=12.0, width_m=3.0, kind="crossing",
            oneway=True, signal="w13:9-4",
        ),
    )  # fmt: skip
    assert network.line(0) == pytest.approx(np.array([[0, 0], [40, 0], [40, 30]]), abs=0.002)
    assert network.xy[2] == pytest.approx([52, 30], abs=0.002)


@pytest.mark.parametrize("source", [VERSION_1, example_path()], ids=["version 1", "example"])
def test_saving_what_was_loaded_changes_no_byte(tmp_path, source):
    save_network(load_network(source), tmp_path / "again.geojson")
    assert (tmp_path / "again.geojson").read_bytes() == source.read_bytes()


def test_the_example_is_one_connected_district_with_many_ways_round():
    network = load_network(example_path())
    assert network.timezone == "Europe/Helsinki"
    assert not component_of(network).any()
    assert len(network.segments) - len(network.node_ids) > 100


def test_a_newer_version_is_refused(load):
    with pytest.raises(InputError, match=r'format_version "2".*upgrade'):
        load(corner(), format_version=2)


def test_a_file_that_lost_its_datum_loads_but_says_so(tmp_path):
    path = write_geojson(tmp_path / "edited.geojson", corner())
    with pytest.warns(InputWarning, match="has no datum.*times are UTC"):
        guessed = load_network(path)
    assert guessed.datum_guessed
    save_network(guessed, tmp_path / "saved.geojson")
    assert "datum" not in json.loads((tmp_path / "saved.geojson").read_text())

    lon, lat = lon_lat(100, 0)
    told = load_network(path, datum=LatLon(lat, lon))
    assert not told.datum_guessed
    assert told.xy[told.node_index["B"]] == pytest.approx([0, 0], abs=1e-3)


def test_two_segments_between_the_same_nodes_are_both_kept_and_a_bend_counts(load):
    network = load([*corner(), line((0, 0), (0, 20), (100, 20), (100, 0), ends="AB", id="round")])
    assert {name: s.length_m for name, s in by_id(network).items()} == pytest.approx(
        {"ab": 100, "bc": 50, "round": 140}
    )


def test_two_nodes_at_one_place_stay_two(load):
    network = load(
        [
            *corner(),
            line((100, 0), (100, 0), ends="BD", id="lift"),
            point(100, 0, id="D"),
            line((0, 0), (0, 9)),
        ]
    )
    assert (by_id(network)["lift"].length_m, distance_m(network, "A", "D")) == (0, 100)


def test_a_moved_vertex_is_measured_again(load):
    with pytest.warns(InputWarning, match='"ab".*stale length_m'):
        moved = by_id(load(corner(first=[(0, 0), (50, 120), (100, 0)])))["ab"]
    assert (moved.length_m, moved.free_flow_s) == pytest.approx((260, 208), abs=0.01)


def test_a_junction_moves_with_its_lines_when_its_point_is_left_behind(load):
    with pytest.warns(InputWarning, match="stale"):
        network = load(corner([(0, 0), (70, 10)], [(70, 10), (100, 50)]))
    assert network.xy[network.node_index["B"]] == pytest.approx([70, 10], abs=0.01)
    assert by_id(network)["bc"].length_m == pytest.approx(50)


@pytest.mark.parametrize(("end", "expected_m"), [((97, 0), 150), ((60, 0), np.inf)])
def test_an_end_dragged_off_its_junction_stays_joined_only_if_near(load, end, expected_m):
    with pytest.warns(InputWarning) as said:
        network = load(corner(first=[(0, 0), end]))
    assert "did not end at the nodes" in str(said[0].message)
    assert distance_m(network, "A", "C") == pytest.approx(expected_m, abs=5)


def test_a_line_drawn_backward_keeps_its_from_and_to(load):
    network = load(corner(first=[(100, 0), (30, 0), (0, 0)]))
    assert network.line(0)[:, 0] == pytest.approx([0, 30, 100], abs=0.01)


def test_a_line_split_in_an_editor_becomes_two_joined_segments(load):
    halves = [
        line(*points, ends="AB", id="ab", length_m=100) for points in ([(0, 0), (40, 0)], [(40, 0), (100, 0)])
    ]
    with pytest.warns(InputWarning):
        network = load([*halves, *corner()[1:]])
    assert dict(zip(network.segment_ids, network.length_m, strict=True)) == pytest.approx(
        {"ab.1": 40, "ab.2": 60, "bc": 50}
    )
    assert distance_m(network, "A", "C") == pytest.approx(150)


def test_a_new_line_without_ids_joins_the_nodes_it_ends_near_and_keeps_its_id(load):
    new = line((0.1, 0), (100, 49.9), id=None, length_m=None)
    network = load([*corner(), new])
    assert distance_m(network, "A", "C") == pytest.approx(111.803, abs=0.01)
    assert set(load([new, *corner()]).segment_ids) == set(network.segment_ids)


def test_a_new_line_that_ends_on_a_segment_splits_it(load):
    with pytest.warns(InputWarning, match='"ab".*endings'):
        network = load([*corner(), line((70, 0.1), (100, 50))])
    assert distance_m(network, "A", "C") == pytest.approx(70 + 58.31, abs=0.1)
    assert [by_id(network)[name].free_flow_s for name in ("ab.1", "ab.2")] == pytest.approx(
        [56, 24], abs=0.01
    )


@pytest.mark.parametrize(("vertex", "parts"), [([(0, 0)], 1), ([], 2)])
def test_crossing_lines_meet_only_at_a_shared_vertex(load, vertex, parts):
    network = load([line((-9, 0), *vertex, (9, 0)), line((0, -9), *vertex, (0, 9))])
    assert component_of(network).max() + 1 == parts


def test_the_parts_of_a_multi_line_are_segments_and_heights_are_ignored(load):
    parts = [
        [[*lon_lat(*place), 30.5] for place in part] for part in ([(0, 0), (30, 0)], [(30, 0), (30, 40)])
    ]
    network = load([feature("MultiLineString", parts, {})])
    assert network.length_m == pytest.approx([30, 40], abs=0.01)
    assert len(network.node_ids) == 3


@pytest.mark.parametrize("crs", ["urn:ogc:def:crs:EPSG::3067", "EPSG:3857", "urn:ogc:def:crs:EPSG:6.9:3879"])
def test_a_projected_crs_gives_true_metres(load, crs):
    project = pyproj.Transformer.from_crs(4326, int(crs[-4:]), always_xy=True).transform
    drawn = feature("LineString", [project(*lon_lat(0, 0)), project(*lon_lat(300, 400))], {})
    network = load([drawn], crs={"type": "name", "properties": {"name": crs}})
    assert network.line(0) == pytest.approx(np.array([[0, 0], [300, 400]]), abs=0.02)


def test_properties_are_read_in_the_types_an_editor_gives_them(load):
    edited = line(
        (0, 0), (9, 0), ends=(1.0, 2), ID=17.0, Width_m="1,5", oneway="yes", osm_way="12", kind=None
    )
    assert load([edited]).segments == (
        Segment(id="17", from_node="1", to_node="2", length_m=9, width_m=1.5, oneway=True, osm_way=12),
    )


@pytest.mark.parametrize(
    "pack",
    [lambda t: t.encode("utf-8-sig"), lambda t: t.encode("utf-16"), lambda t: gzip.compress(t.encode())],
)
def test_the_format_is_known_by_content_whatever_the_encoding(tmp_path, pack):
    (tmp_path / "network").write_bytes(pack(collection(corner(), **DATUM)))
    assert load_network(tmp_path / "network").segment_ids == ("ab", "bc")


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (line((0, 0), (9, 0), width_m="wide"), 'feature 6: width_m must be metres from 0 up, not "wide"'),
        (line((0, 0), (9, 0), length_m=-1), "feature 6: length_m must be"),
        (line((0, 0), (9, 0), oneway="maybe"), "feature 6: oneway must be true or false"),
        (line((0, 0)), "feature 6: a LineString needs 2 or more positions"),
        (feature("LineString", [[385000, 6672000], [385100, 6672000]], {}), "feature 6: .* or with its crs"),
        (feature("LineString", [[60.17, 24.94], [60.18, 24.94]], {}), "longitude then latitude"),
        (line((0, 0), (9, 0), _u_id="1"), "convert it with `sidewalk-planner import`"),
    ],
)
def test_a_wrong_feature_is_named(load, wrong, message):
    with pytest.raises(InputError, match=f"network.geojson.*{message}"):
        load([*corner(), wrong])
