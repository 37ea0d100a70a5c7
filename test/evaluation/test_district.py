import networkx as nx
import numpy as np
from comparisons import blocks

from sidewalk_robust_planner.crowd.demand import people_per_day
from sidewalk_robust_planner.evaluation.district import central_district
from sidewalk_robust_planner.network.graph import Network, Segment


def graph_of(network):
    return nx.MultiGraph([(segment.from_node, segment.to_node) for segment in network.segments])


def test_a_district_is_central_connected_without_dead_ends_and_keeps_its_people():
    whole = blocks(15)
    part = central_district(whole, 100)
    assert 100 <= len(part.segments) <= 104
    assert nx.is_connected(graph_of(part))
    assert min(degree for _, degree in graph_of(part).degree) == 2
    assert np.abs(part.xy.mean(axis=0) - whole.xy.mean(axis=0)).max() < 80
    kept = [whole.index_of(name) for name in part.segment_ids]
    np.testing.assert_array_equal(people_per_day(part), people_per_day(whole)[kept])


def test_a_network_without_loops_is_cut_too_and_its_island_is_dropped():
    chain = [Segment(id=f"s{i}", from_node=f"{i}", to_node=f"{i + 1}", length_m=10) for i in range(30)]
    network = Network([Segment(id="island", from_node="x", to_node="y", length_m=10), *chain])
    assert central_district(network, 4).segment_ids == ("s13", "s14", "s15", "s16")
    assert central_district(network, 30).segment_ids == tuple(segment.id for segment in chain)
    assert central_district(network, 31) is network
