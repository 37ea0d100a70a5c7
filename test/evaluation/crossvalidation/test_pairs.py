import networkx as nx
import numpy as np
import pytest
from comparisons import blocks, jams, three_ways, three_ways_times

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.evaluation.crossvalidation.pairs import draw_pairs, given_pairs, read_pairs
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.robot import Robot


def test_of_five_times_as_many_far_pairs_those_that_vary_most_are_kept():
    network = blocks(7)
    seconds = jams(network).seconds
    pairs = draw_pairs(network, Robot(speed_mps=2), seconds, count=10, seed=0)
    assert (len(pairs.drawn), len(pairs.kept), pairs.sampled) == (50, 10, True)

    graph = nx.Graph()
    for index, segment in enumerate(network.segments):
        graph.add_edge(segment.from_node, segment.to_node, weight=segment.length_m, index=index)
    spreads = {}
    for pair in pairs.drawn:
        length_m, nodes = nx.single_source_dijkstra(
            graph, network.node_ids[pair.start], network.node_ids[pair.goal]
        )
        assert len(nodes) > 5
        assert pair.free_flow_s == pytest.approx(length_m / 2)
        spreads[pair] = sum(seconds[:, graph.edges[edge]["index"]] for edge in nx.utils.pairwise(nodes)).std()
    assert set(pairs.kept) == set(sorted(spreads, key=spreads.get)[-10:])


def test_a_tiny_network_uses_the_pairs_it_has():
    with pytest.warns(InputWarning, match="shorter ones are used"):
        pairs = draw_pairs(three_ways(), Robot(), three_ways_times().seconds, count=100, seed=0)
    assert [(pair.segments, pair.free_flow_s) for pair in pairs.kept] == [((0,), 100)]
    assert not pairs.sampled


def test_pairs_are_drawn_where_times_were_measured():
    network = blocks(7)
    seconds = jams(network).seconds
    seconds[:, 40:] = np.nan
    pairs = draw_pairs(network, Robot(), seconds, count=5, seed=0)
    assert len(pairs.kept) == 5
    assert max(max(pair.segments) for pair in pairs.drawn) < 40


def test_a_given_pair_without_a_route_is_left_out_by_name():
    network = Network([Segment(id="s", from_node="a", to_node="b", length_m=10, oneway=True)])
    with pytest.warns(InputWarning, match=r'2 of 3 pairs .* "b" to "a"'):
        assert len(given_pairs(network, Robot(), [("a", "b"), ("b", "a"), ("a", "a")]).kept) == 1
    with pytest.raises(InputError, match="none of the pairs"):
        given_pairs(network, Robot(), [("b", "a")])


def test_pairs_are_read_as_a_spreadsheet_saves_them(tmp_path):
    path = tmp_path / "pairs.csv"
    path.write_text("Our deliveries\r\n To ;From\r\nb;a\r\n\r\na;b\r\n", encoding="utf-16")
    assert read_pairs(path, three_ways()) == [("a", "b"), ("b", "a")]
    path.write_text("from,to\na,b\na,zoo\n")
    with pytest.raises(InputError, match=r'pairs.csv, row 3, column to: "zoo" is not a node'):
        read_pairs(path, three_ways())
