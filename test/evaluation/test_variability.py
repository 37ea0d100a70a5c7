from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from comparisons import MONDAY_S, blocks, jams, three_ways

from sidewalk_robust_planner.evaluation.crossvalidation.folds import Rows
from sidewalk_robust_planner.evaluation.crossvalidation.pairs import Pair
from sidewalk_robust_planner.evaluation.variability import between_hours, between_segments, distinct_routes
from sidewalk_robust_planner.network.graph import Network


def test_segments_are_correlated_on_shared_rows_and_constant_ones_are_left_out():
    a, b = np.random.default_rng(0).random((2, 50))
    seconds = np.column_stack([a, np.ones(50), 5 - a, b, np.full(50, np.nan)])
    seconds[:10, 3] = np.nan
    found = between_segments(Rows(seconds=seconds, at_s=np.full(50, np.nan)))
    assert found.items.tolist() == [0, 2, 3]
    assert found.matrix[0] == pytest.approx([1, -1, np.corrcoef(a[10:], b[10:])[0, 1]])


def test_hours_are_local_and_correlated_from_day_to_day():
    network = Network(three_ways().segments, timezone="Europe/Stockholm")
    busy = np.array([1.0, 3, 2, 5, 4])
    seconds = np.repeat(np.concatenate([busy, 2 * busy, 9 - busy])[:, None], 3, axis=1)
    at_s = np.concatenate([MONDAY_S + 86400 * np.arange(5) + 3600 * hour for hour in (9, 10, 11)])
    found = between_hours(Rows(seconds=seconds, at_s=at_s), network)
    assert found.items.tolist() == [10, 11, 12]
    assert found.matrix[0] == pytest.approx([1, 1, -1])


def test_parallel_segments_are_distinct_routes():
    seconds = np.array([[1.0, 2, 3], [2, 1, 3], [0, 5, 5]])
    assert distinct_routes(three_ways(), seconds, [Pair(0, 1, (0,), 1)]).tolist() == [2]


def test_distinct_routes_are_those_that_networkx_finds_row_by_row():
    network = Network(replace(segment, oneway=i % 5 == 0) for i, segment in enumerate(blocks(4).segments))
    seconds = jams(network, 40).seconds
    pairs = [Pair(0, 15, (), 1), Pair(15, 1, (), 1), Pair(0, 9, (), 1)]
    seen = [set() for _ in pairs]
    for row in seconds:
        graph = nx.DiGraph()
        graph.add_weighted_edges_from(zip(network.tails, network.heads, row, strict=True))
        two_way = ~network.oneway
        graph.add_weighted_edges_from(
            zip(network.heads[two_way], network.tails[two_way], row[two_way], strict=True)
        )
        for routes, pair in zip(seen, pairs, strict=True):
            routes.add(tuple(nx.dijkstra_path(graph, pair.start, pair.goal)))
    assert distinct_routes(network, seconds, pairs).tolist() == [len(routes) for routes in seen] != [1, 1, 1]
