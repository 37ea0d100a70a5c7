import json
import xml.etree.ElementTree as ET

import pytest
from maps import DATUM, FOOTWAY, SIDEWALK, line, lon_lat, point, polygon, write_geojson, write_osm

from sidewalk_robust_planner.cli.main import main
from sidewalk_robust_planner.network.connectivity import component_of
from sidewalk_robust_planner.network.formats.load import load_network

NODES = {
    1: (0, 0),
    2: (100, 0),
    3: (200, 0),
    4: (100, 4),
    5: (100, 54),
    6: (0, -10),
    7: (1500, -10),
    8: (0, 20),
}
ROAD = {4: ([6, 7], {"highway": "residential", "sidewalk": "both"})}
WAYS = {1: ([1, 2], SIDEWALK), 2: ([2, 3], {**SIDEWALK, "width": "0.9"}), 3: ([4, 5], FOOTWAY), **ROAD}
WAYS[5] = ([1, 8], {"highway": "steps"})


@pytest.fixture
def run(tmp_path, capsys):
    def run(source, *options):
        status = main(["import", str(source), "-o", str(tmp_path / "out.geojson"), *map(str, options)])
        said = capsys.readouterr()
        network = load_network(tmp_path / "out.geojson") if status == 0 else None
        return network, " ".join((said.out if status == 0 else f"{status} {said.err}").split()), said.err

    return run


def test_the_report_says_what_was_kept_and_dropped_and_how_it_hangs_together(tmp_path, run):
    network, report, warned = run(write_osm(tmp_path, NODES, WAYS), "--timezone", "Europe/Helsinki")
    assert (network.timezone, "warning" in warned) == ("Europe/Helsinki", False)
    for fact in (
        "Kept 3 segments, 0.25 km",
        "carriageway 1 1.50 km",
        "steps 1 0.02 km",
        "main part has 2 segments, 80% of the length",
        "a gap of 4.0 m at {1:.6f},{0:.6f} cuts off 0.05 km".format(*lon_lat(100, 4)),
        "1.50 km of road gives its sidewalks only as tags (3.00 km of sidewalk)",
    ):
        assert fact in report


def test_a_gap_at_a_barrier_is_reported_with_its_cause(tmp_path, run):
    nodes = {**NODES, 2: (100, 0, {"kerb": "raised"})}
    assert "(blocked: kerb too high)" in run(write_osm(tmp_path, nodes, {1: ([1, 2, 3], FOOTWAY)}))[1]


def test_a_gap_behind_a_private_gate_is_not_offered_for_closing(tmp_path, run):
    nodes = {**NODES, 4: (100, 4, {"barrier": "gate", "access": "private"})}
    assert "(blocked: no public access on foot)" in run(write_osm(tmp_path, nodes, WAYS))[1]


def test_a_gap_of_no_length_is_explained(tmp_path, run):
    assert "touch but share no node" in run(write_osm(tmp_path, {**NODES, 4: (50, 0)}, WAYS))[1]


def test_a_gap_over_a_road_is_reported_as_that(tmp_path, run):
    nodes = {**NODES, 4: (100, -20), 5: (100, -70)}
    assert "cuts off 0.05 km (across a carriageway)" in run(write_osm(tmp_path, nodes, WAYS))[1]


def test_the_picture_shows_islands_and_gaps_whatever_the_streets_are_called(tmp_path, run):
    name = '$\\frac{$ </svg><script>"&\n=cmd()'
    ways = {**WAYS, 1: ([1, 2], {**SIDEWALK, "name": name})}
    zone = write_geojson(tmp_path / "zone.geojson", [polygon([(150, -5), (160, -5), (160, 5)])])
    network, _, _ = run(write_osm(tmp_path, NODES, ways), "--keep-out", zone, "--plot", tmp_path / "map.svg")
    assert network.segments[0].name == name
    picture = (tmp_path / "map.svg").read_text()
    ET.fromstring(picture)
    for label in ("Islands, 0.05 km", "Gap", "Keep-out", "Sidewalk only as a tag"):
        assert label in picture


def test_the_robot_the_box_and_dropping_islands_each_narrow_the_network(tmp_path, run):
    source = write_osm(tmp_path, NODES, WAYS)
    (tmp_path / "wide.yaml").write_text("width_m: 1.0")
    assert run(source, "--robot", tmp_path / "wide.yaml")[0].segment_ids == ("w1:1-2", "w3:4-5")
    assert run(source, "--drop-islands")[0].segment_ids == ("w1:1-2", "w2:2-3")
    assert run(source, "--bbox", ",".join(map(str, lon_lat(-5, -5) + lon_lat(150, 30))))[0].segment_ids == (
        "w1:1-2",
    )


@pytest.mark.parametrize(
    ("rings", "kept"),
    [
        ([[(40, -5), (50, -5), (50, 5), (40, 5)]], ("w2:2-3", "w3:4-5")),
        ([[(40, 0.2), (50, 0.2), (50, 5)]], ("w2:2-3", "w3:4-5")),
        (
            [[(-50, -50), (250, -50), (250, 99), (-50, 99)], [(90, 2), (110, 2), (110, 60), (90, 60)]],
            ("w3:4-5",),
        ),
        ([[(40, -5), (50, 5), (50, -5), (40, 5)]], ("w2:2-3", "w3:4-5")),
    ],
    ids=["across", "within the robot's width", "with a hole", "crossing itself"],
)
def test_nothing_that_touches_a_keep_out_polygon_is_kept(tmp_path, run, rings, kept):
    zone = write_geojson(tmp_path / "zone.geojson", [polygon(*rings)])
    network, report, _ = run(write_osm(tmp_path, NODES, WAYS), "--keep-out", zone)
    assert network.segment_ids == kept
    assert "keep-out zone" in report


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (line((40, -5), (40, 5))["geometry"], "buffer it"),
        ({"type": "GeometryCollection", "geometries": []}, '"GeometryCollection" cannot be read'),
    ],
)
def test_no_part_of_a_keep_out_file_is_passed_over(tmp_path, run, geometry, message):
    features = [polygon([(150, -5), (160, -5), (160, 5)]), {"type": "Feature", "geometry": geometry}]
    zone = write_geojson(tmp_path / "zone.geojson", features)
    said = run(write_osm(tmp_path, NODES, WAYS), "--keep-out", zone)[1]
    assert "zone.geojson, feature 2: " in said
    assert message in said


def test_a_drawn_kerb_takes_out_the_segment_under_it(tmp_path, run):
    features = [line((0, 0), (50, 0)), line((20, 0), (20, 30)), point(40, 0.1, kerb="raised")]
    features += [point(10, 0, kerb="lowered"), polygon([(0, 0), (5, 0), (5, 5)])]
    network, report, warned = run(write_geojson(tmp_path / "drawn.geojson", features))
    assert network.length_m == pytest.approx([20, 30], abs=0.01)
    assert "kerb too high 1 0.03 km" in report
    assert "are polygons, which were ignored" in warned


def test_our_own_file_does_not_get_a_new_datum_in_silence(tmp_path, run):
    source = write_geojson(tmp_path / "own.geojson", [line((0, 0), (50, 0), ends="AB", id="ab")])
    assert "has lost its datum" in run(source)[2]
    assert "has lost its datum" not in run(source, "--datum", "60.17,24.94")[2]


@pytest.mark.parametrize(
    ("name", "text", "advice"),
    [
        ("a.kml", "<kml/>", "as GeoJSON"),
        ("a.gpkg", "SQLite", "as GeoJSON"),
    ],
)
def test_another_format_gets_advice(tmp_path, run, name, text, advice):
    (tmp_path / name).write_text(text)
    assert advice in run(tmp_path / name)[1]


def test_drawn_lines_are_joined_and_judged_by_their_attributes(tmp_path, run):
    lines = [
        line((0, 0), (50, 0), width="180 cm"),
        line((20, 0), (20, 30)),
        line((50, 0), (90, 0), surface="grass"),
    ]
    network, report, _ = run(write_geojson(tmp_path / "drawn.geojson", lines))
    assert [(round(s.length_m), s.width_m) for s in network.segments] == [(20, 1.8), (30, 1.8), (30, 2.5)]
    assert "surface=grass 1 0.04 km" in report
    assert "Connected: all of it" in report


def test_our_own_file_keeps_its_frame_unless_told_otherwise(tmp_path, run):
    members = {**DATUM, "datum": {"lat": 60.1712, "lon": 24.9401}}
    source = write_geojson(tmp_path / "own.geojson", [line((0, 0), (50, 0), ends="AB", id="ab")], **members)
    run(source)
    assert members.items() <= json.loads((tmp_path / "out.geojson").read_text()).items()
    assert run(source, "--datum", "60.17,24.94")[0].xy[0] == pytest.approx([0, 0], abs=0.01)


@pytest.mark.parametrize(
    ("ways", "options", "message"),
    [
        (ROAD, [], "no sidewalks that the robot can use (dropped: 1 carriageway). Its roads give"),
        ({}, [], "has no sidewalks"),
        ({1: ([101, 102], SIDEWALK)}, [], "has ways but not their nodes"),
        (WAYS, ["--bbox", "60.1,24.9,60.2,25.0"], "--bbox"),
        (WAYS, ["--bbox", "25,60,24,61"], "west below east"),
        (WAYS, ["--bbox", "24,60"], "--bbox must be W,S,E,N"),
        (WAYS, ["--timezone", "Helsinki"], "IANA"),
        (WAYS, ["--datum", "24.94,60.17"], "km from the datum"),
        (WAYS, ["--plot", "map.doc"], ".png"),
        (None, [], "cannot be read"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2_and_writes_nothing(tmp_path, run, ways, options, message):
    _, said, raw = run(
        tmp_path / "absent.osm" if ways is None else write_osm(tmp_path, NODES, ways), *options
    )
    assert said.startswith("2 error: ")
    assert message in said
    assert raw.count("\n") == 1
    assert not (tmp_path / "out.geojson").exists()


def test_the_map_is_never_overwritten(tmp_path, run):
    source = write_geojson(tmp_path / "out.geojson", [line((0, 0), (9, 0))])
    assert "is also an input" in run(source)[1]


@pytest.mark.parametrize(
    ("name", "connected"),
    {
        "helsinki.osm.pbf": 2000, "stockholm.osm": 750, "neukolln.osm": 80, "redmond.osm.pbf": 2000,
        "redmond-osw.zip": 2000, "redmond-osw-missing-nodes.zip": 2000,
    }.items(),
)  # fmt: skip
def test_every_real_map_imports_mostly_connected_and_loads_without_repair(
    shared, run, recwarn, name, connected
):
    network, _, warned = run(shared / "maps" / name, "--timezone", "UTC")
    assert (component_of(network) == 0).sum() >= connected
    assert ("joined by their coordinates" in warned) == ("missing" in name)
    assert not recwarn.list
