import math

import networkx
import numpy as np
import pytest
import shapely
from maps import ORIGIN, by_id, distance_m, lon_lat

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.formats.networkx_graph import to_networkx
from sidewalk_robust_planner.network.importing.layers.graphs import from_networkx
from sidewalk_robust_planner.network.importing.maps import read_map


def osmnx_graph():
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    for node, place in {1: (0, 0), 2: (30, 40), 3: (60, 40), 4: (90, 40), 5: (0, -20)}.items():
        graph.add_node(node, **dict(zip("xy", lon_lat(*place), strict=True)))
    bend = shapely.LineString([lon_lat(0, 0), lon_lat(30, 0), lon_lat(30, 40)])
    walk = {"highway": "footway", "oneway": False, "length": 70.0, "width": "1.5"}
    graph.add_edge(2, 1, osmid=[13, 12], reversed=True, geometry=bend.reverse(), **walk)
    graph.add_edge(1, 2, osmid=[12, 13], reversed=False, geometry=bend, **walk)
    graph.add_edge(2, 3, osmid=14, highway="path", length=30.0, name=math.nan)
    graph.add_edge(3, 4, osmid=15, highway=["footway", "steps"], length=30.0)
    graph.add_edge(5, 4, osmid=16, highway="residential", length=98.5, bridge="yes")
    return graph


def check_osmnx(network):
    assert sorted((s.id, s.oneway, s.width_m, s.osm_way, s.name) for s in network.segments) == [
        ("w12:1-2", False, 1.5, 12, ""),
        ("w14:2-3", True, 2.0, 14, ""),
    ]
    bent = network.line(network.index_of("w12:1-2"))
    assert bent == pytest.approx(np.array([[0, 0], [30, 0], [30, 40]]), abs=0.01)


def test_an_osmnx_graph_loses_its_roads_and_steps_and_pairs_its_edges():
    with pytest.warns(InputWarning, match="left out: .*1 (steps|carriageway)"):
        check_osmnx(from_networkx(osmnx_graph(), datum=ORIGIN))


def test_graphml_with_every_value_as_text_gives_the_same(tmp_path):
    graph = osmnx_graph()
    for data in [*graph.nodes.values(), *graph.edges.values()]:
        data.update({key: str(value) for key, value in data.items()})
    del graph.edges[2, 3, 0]["name"]
    networkx.write_graphml(graph, tmp_path / "city.graphml")
    imported = read_map(tmp_path / "city.graphml", datum=ORIGIN)
    check_osmnx(imported.network)
    assert sorted(one.reason for one in imported.dropped) == ["carriageway", "steps"]


def test_a_network_goes_to_networkx_and_back_unchanged():
    network = load_network(example_path())
    graph = to_networkx(network)
    start, goal = network.node_ids[0], network.node_ids[-1]
    assert networkx.dijkstra_path_length(graph, start, goal, "length") == pytest.approx(
        distance_m(network, start, goal)
    )
    again = from_networkx(graph)
    assert (by_id(again), again.datum, again.timezone) == (by_id(network), network.datum, network.timezone)
    for index, name in enumerate(network.segment_ids):
        assert np.allclose(again.line(again.index_of(name)), network.line(index), atol=1e-3)


def test_a_plain_graph_needs_only_lengths_and_keeps_parallel_edges():
    network = from_networkx(networkx.MultiGraph([("a", "b", {"length": 5}), ("a", "b", {"length": 7})]))
    assert [(s.id, s.length_m, s.oneway) for s in network.segments] == [
        ("a-b.1", 5, False),
        ("a-b.2", 7, False),
    ]
    assert network.xy is None


def test_positions_without_a_crs_are_metres():
    graph = networkx.DiGraph([(0, 1)])
    networkx.set_node_attributes(graph, {0: (0, 0), 1: (300, 400)}, "pos")
    network = from_networkx(graph)
    assert (network.length_m.tolist(), network.datum, network.segments[0].oneway) == ([500], None, True)


def test_a_graph_with_neither_lengths_nor_positions_is_refused():
    with pytest.raises(InputError, match="edge from 0 to 1: it needs a `length`"):
        from_networkx(networkx.path_graph(2))


def test_twins_may_differ_in_what_the_robot_does_not_read_but_not_in_its_verdict():
    graph = networkx.DiGraph()
    graph.add_edges_from([(0, 1, {"bearing": 90, "u_original": 7}), (1, 0, {"bearing": 270})], length=9)
    graph.add_edges_from([(1, 2), (2, 1, {"foot": "no"})], length=9)
    with pytest.warns(InputWarning, match="1 no public access"):
        assert {s.id: s.oneway for s in from_networkx(graph).segments} == {"0-1": False, "1-2": True}


@pytest.mark.parametrize("tags", [{}, {"kerb": "lowered"}])
def test_an_osmnx_graph_that_knows_no_kerbs_says_so(tags):
    graph = osmnx_graph()
    graph.graph["created_with"] = "OSMnx 2.1.2"
    graph.nodes[2].update(tags)
    with pytest.warns(InputWarning) as said:
        from_networkx(graph)
    assert any("routes may lead over them" in str(one.message) for one in said) == (not tags)


def test_an_edge_over_a_street_of_the_graph_is_a_crossing_there():
    graph = networkx.Graph()
    graph.add_nodes_from(
        (node, {"x": x, "y": y}) for node, (x, y) in enumerate([(0, 0), (80, 0), (40, -9), (40, 9)])
    )
    graph.add_edge(0, 1, highway="footway")
    graph.add_edge(2, 3, highway="primary", width="8")
    with pytest.warns(InputWarning, match="1 carriageway"):
        network = from_networkx(graph)
    assert [(round(s.length_m), s.crosses) for s in network.segments] == [(35, ""), (10, "primary"), (35, "")]
