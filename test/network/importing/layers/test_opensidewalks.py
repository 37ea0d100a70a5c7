import math
import zipfile

import pytest
from maps import ORIGIN, by_id, collection, distance_m, line, point, polygon, write_geojson

from sidewalk_robust_planner.errors import InputWarning
from sidewalk_robust_planner.network.importing.maps import read_map

PLACES = {"a": (0, 0), "b": (20, 0), "c": (40, 0), "d": (20, 40)}


def edge(name, *between, **tags):
    tail, head = name
    points = PLACES[tail], *between, PLACES[head]
    return line(*points, _id=name, _u_id=tail, _v_id=head, **{"highway": "footway", **tags})


def nodes(**tags):
    return [point(*place, _id=name, **tags.get(name, {})) for name, place in PLACES.items()]


def zipped(tmp_path, **files):
    with zipfile.ZipFile(tmp_path / "city.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for role, features in files.items():
            archive.writestr(f"osw/city.{role}.geojson", collection(features))
            archive.writestr(f"__MACOSX/osw/._city.{role}.geojson", b"\0\5\26\7")
    return read_map(tmp_path / "city.zip", datum=ORIGIN).network


def test_edges_keep_their_ids_widths_and_kinds_and_roads_go(tmp_path):
    edges = [
        edge("ab", footway="sidewalk", width=1.8),
        edge("bc", footway="crossing"),
        edge("cd", highway="residential"),
    ]
    network = zipped(tmp_path, edges=edges, nodes=nodes())
    assert [(s.id, s.kind, s.width_m) for s in network.segments] == [
        ("ab", "sidewalk", 1.8),
        ("bc", "crossing", 3),
    ]


def test_an_incline_is_rise_over_run(tmp_path):
    edges = [
        edge("ab", incline=0.08),
        edge("bc", incline=-0.12),
        edge("cd", incline=1),
        edge("da", incline=1e-05),
    ]
    assert zipped(tmp_path, edges=edges, nodes=nodes()).segment_ids == ("ab", "da")


@pytest.mark.parametrize(
    "short_way", [[edge("ab"), edge("bc")], [edge("ac", PLACES["b"])]], ids=["end", "within"]
)
@pytest.mark.parametrize(("kerb", "expected_m"), [("raised", 2 * math.hypot(20, 40)), ("lowered", 40)])
def test_a_raised_kerb_is_gone_round(tmp_path, short_way, kerb, expected_m):
    network = zipped(
        tmp_path, edges=[*short_way, edge("ad"), edge("dc")], nodes=nodes(b={"barrier": "kerb", "kerb": kerb})
    )
    assert distance_m(network, "a", "c") == pytest.approx(expected_m, abs=0.05)


def test_edges_that_name_missing_nodes_are_joined_by_their_coordinates(tmp_path):
    edges = [edge("ab"), edge("bc", footway="sidewalk"), edge("cd")]
    edges[1]["properties"] |= {"_u_id": "lost", "_v_id": "gone"}
    with pytest.warns(InputWarning, match="3 of the edges.*joined by their coordinates"):
        network = zipped(
            tmp_path, edges=edges, nodes=[node for node in nodes() if node["properties"]["_id"] in "ad"]
        )
    assert distance_m(network, "a", "d") == pytest.approx(40 + math.hypot(20, 40), abs=0.05)


def test_a_bench_whose_id_is_a_nodes_does_not_move_the_node(tmp_path):
    network = zipped(
        tmp_path, points=[point(500, 0, _id="b", amenity="bench")], edges=[edge("ab")], nodes=nodes()
    )
    assert distance_m(network, "a", "b") == pytest.approx(20, abs=0.05)


def test_a_zone_is_crossed(tmp_path):
    zone = polygon([(20, 0), (60, 20), (20, 40), (-20, 20)], _id="9", highway="pedestrian")
    away = line((20, 40), (20, 50), _id="out", _u_id="d", highway="footway")
    network = zipped(tmp_path, edges=[edge("ab"), away], nodes=nodes(), zones=[zone])
    assert distance_m(network, "b", "d") == pytest.approx(40, abs=0.05)


def test_loose_files_import_as_a_folder_a_list_or_by_one_name(tmp_path):
    edges = write_geojson(tmp_path / "city.edges.geojson", [edge("ab"), edge("bc")])
    points = write_geojson(tmp_path / "city.nodes.geojson", nodes(b={"barrier": "kerb"}))
    for paths in ([tmp_path], [points, edges], [edges], [points]):
        assert by_id(read_map(*paths).network)["ab"].length_m == pytest.approx(19.5, abs=0.05)


def test_edges_alone_come_with_a_warning_about_kerbs(tmp_path):
    with pytest.warns(InputWarning) as said:
        read_map(write_geojson(tmp_path / "city.edges.geojson", [edge("ab")]))
    assert "no kerb is known" in str(said[0].message)


def test_geojson_with_osm_tags_is_judged_by_them(tmp_path):
    features = [
        line((0, 0), (20, 0), (40, 0), highway="footway", id="walk"),
        line((0, 9), (40, 9), highway="primary"),
        point(20, 0, barrier="kerb", kerb="raised"),
    ]
    network = read_map(write_geojson(tmp_path / "export.geojson", features)).network
    assert network.length_m == pytest.approx([19.5, 19.5], abs=0.05)


def test_the_layers_that_gdal_makes_of_an_extract_are_judged_by_their_packed_tags(tmp_path):
    lines = [
        line((0, 0), (20, 0), (40, 0), osm_id="7", highway="footway", other_tags='"width"=>"6\'6\\""'),
        line((0, 9), (40, 9), osm_id="8", highway="footway", other_tags='"lit"=>"no","foot"=>"no"'),
        line((0, 19), (40, 19), osm_id="9", highway=None, aerialway="gondola"),
    ]
    points = [point(20, 0, osm_id="1", barrier=None, other_tags='"kerb"=>"raised"')]
    paths = (
        write_geojson(tmp_path / "lines.geojson", lines),
        write_geojson(tmp_path / "points.geojson", points),
    )
    segments = read_map(*paths).network.segments
    assert [(round(s.length_m, 1), s.width_m, s.osm_way) for s in segments] == [(19.5, 1.98, 7)] * 2


@pytest.mark.filterwarnings("ignore:.*no kerb is known")
def test_a_road_whose_tags_are_nested_is_still_a_road(tmp_path):
    lines = [
        line((0, 9 * y), (40, 9 * y), tags={"highway": way}) for y, way in enumerate(["primary", "path"])
    ]
    assert [s.kind for s in read_map(write_geojson(tmp_path / "a.json", lines)).network.segments] == ["path"]


@pytest.mark.filterwarnings("ignore:.*no kerb is known")
def test_a_table_of_osmnx_edges_gives_each_street_once(tmp_path):
    bend = [(0, 0), (30, 0), (30, 40)]
    lines = [
        line(*bend, u=1, v=2, osmid=[5, 6], highway=["path", "footway"]),
        line(*bend[::-1], u=2, v=1, osmid=[6, 5], highway=["footway", "path"]),
        line((30, 40), (30, 50), u=2, v=3, osmid=[7, 8], highway=["footway", "steps"]),
    ]
    network = read_map(write_geojson(tmp_path / "table.geojson", lines)).network
    assert network.length_m == pytest.approx([70], abs=0.05)
