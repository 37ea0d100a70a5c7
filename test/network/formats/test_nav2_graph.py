import json
import math
import warnings

import numpy as np
import pytest
from maps import feature, write_geojson

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.formats.nav2_file import write_nav2
from sidewalk_robust_planner.network.formats.nav2_graph import Nav2Graph
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.legs import Leg

BENT = Network(
    [
        Segment(
            id="l",
            from_node="2",
            to_node="b",
            length_m=40,
            line=np.array([[0, 0], [30, 0], [30, 0], [30, 10.0]]),
        ),
        Segment(id="on", from_node="b", to_node="99999", length_m=0, oneway=True),
    ],
    positions={"2": (0, 0), "b": (30, 10), "99999": (30, 10)},
)


def node(number, x, y, **more):
    return feature("Point", [x, y], {"id": number, **more})


def edge(number, start, end):
    return {
        "properties": {"id": number, "startid": start, "endid": end},
        "geometry": {"type": "MultiLineString"},
    }


def chain(size):
    segments = [Segment(id=f"s{i}", from_node=f"n{i}", to_node=f"n{i + 1}", length_m=1) for i in range(size)]
    return Network(segments, positions={f"n{i}": (i, 0) for i in range(size + 1)})


def test_each_bend_is_a_node_and_each_direction_of_a_piece_an_edge():
    graph = Nav2Graph(BENT)
    assert (len(graph.nodes), len(graph.edges)) == (4, 5)
    assert not graph.nodes.keys() & graph.edges.keys()
    assert graph.node_ids[0] == 2
    assert [edge.leg for edge in graph.edges_of(Leg(0, 0.9, 0.5))] == [Leg(0, 1, 0.75), Leg(0, 0.75, 0)]
    assert [edge.leg for edge in graph.edges_of(Leg(0, 0.75, 0.8))] == [Leg(0, 0.75, 1)]
    assert graph.edges_of(Leg(1, 1, 0)) == []


def test_the_export_has_what_nav2s_loader_and_scorers_need(tmp_path):
    write_nav2(BENT, tmp_path / "graph.geojson", np.array([48.0, 0.0]))
    features = json.loads((tmp_path / "graph.geojson").read_text())["features"]
    places = {
        f["properties"]["id"]: f["geometry"]["coordinates"]
        for f in features
        if f["geometry"]["type"] == "Point"
    }
    edges = [f["properties"] for f in features if f["geometry"]["type"] == "LineString"]
    assert all(type(f["properties"]["id"]) is int for f in features)
    assert all(type(value) in (float, str) for e in edges for value in e["metadata"].values())
    assert all(e["cost"] > 0 and e["overridable"] is True for e in edges)
    timed = sorted(
        (math.dist(places[e["startid"]], places[e["endid"]]), e["metadata"]["abs_time_taken"]) for e in edges
    )
    assert timed == [(0, 0.001), (10, 12), (10, 12), (30, 36), (30, 36)]


def test_an_export_loads_again_with_the_same_numbers(tmp_path):
    written = write_nav2(BENT, tmp_path / "graph.geojson", BENT.free_flow_s())
    again = Nav2Graph(load_network(tmp_path / "graph.geojson"))
    assert {e[:3] for e in again.edges.values()} == {e[:3] for e in written.edges.values()}
    assert {n[:3] for n in again.nodes.values()} == {n[:3] for n in written.nodes.values()}


def test_the_largest_network_that_fits_16_bits_is_numbered_and_the_next_refused():
    assert max(Nav2Graph(chain(21844)).edges) == 21845 + 2 * 21844
    with pytest.raises(InputError, match=r"16-bit ids end at 65,535.*by pose"):
        Nav2Graph(chain(21845))


def test_a_nav2_file_is_in_metres_and_keeps_its_ids(tmp_path):
    features = [node(0, 0, 0), node(7, 300, 400), edge(7, 0, 7), edge(3, 7, 0), edge(3, 7, 7)]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    with pytest.warns(InputWarning, match='"3".*repeat'):
        network = load_network(write_geojson(tmp_path / "graph.geojson", features, crs=crs))
    assert (network.datum, network.length_m.tolist(), network.oneway.all()) == (None, [500, 500, 0], True)
    assert [e[:3] for e in Nav2Graph(network).edges.values()] == [(7, 0, 7), (3, 7, 0), (8, 7, 7)]


def test_a_nav2_file_with_wide_ids_loads_but_cannot_be_numbered(tmp_path):
    path = write_geojson(tmp_path / "graph.geojson", [node(0, 0, 0), node(1, 1, 0), edge(70000, 0, 1)])
    with pytest.raises(InputError, match=r"16-bit.*has the id 70,000"):
        Nav2Graph(load_network(path))


def test_an_edge_to_a_missing_node_is_named(tmp_path):
    with pytest.raises(InputError, match="feature 2: edge 5 names node 9"):
        load_network(write_geojson(tmp_path / "graph.geojson", [node(0, 0, 0), edge(5, 0, 9)]))


def test_a_frame_other_than_map_is_not_taken_in_silence(tmp_path):
    features = [node(0, 0, 0), node(1, 1, 0, frame="floor_2"), edge(2, 0, 1)]
    with pytest.warns(InputWarning, match='frame other than "map"'):
        load_network(write_geojson(tmp_path / "graph.geojson", features))


@pytest.mark.parametrize("name", ["aws", "depot", "sample", "turtlebot3", "warehouse"])
def test_nav2s_own_graphs_load_with_every_edge_and_node_number(shared, name):
    path = shared / "nav2" / f"{name}.geojson"
    edges = [
        f["properties"] for f in json.loads(path.read_text())["features"] if "startid" in f["properties"]
    ]
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        graph = Nav2Graph(load_network(path))
    assert [e[1:3] for e in graph.edges.values()] == [(e["startid"], e["endid"]) for e in edges]
    assert graph.edges.keys() >= {e["id"] for e in edges}
