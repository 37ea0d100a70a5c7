"""Cutting a district of a given size out of a larger network."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import networkx as nx

from sidewalk_robust_planner.crowd.demand import people_per_day
from sidewalk_robust_planner.network.connectivity import component_of
from sidewalk_robust_planner.network.graph import Network


def central_district(network: Network, count: int) -> Network:
    """About `count` connected segments round the largest part's middle, or all of a small network.

    A dead end offers no choice of route, so dead ends are left out as long as enough else remains.
    """
    if len(network.segments) <= count:
        return network
    graph = nx.MultiGraph()
    for index in (component_of(network) == 0).nonzero()[0].tolist():
        segment = network.segments[index]
        graph.add_edge(segment.from_node, segment.to_node, index, weight=segment.length_m)
    if (looped := _without_dead_ends(graph)).number_of_edges() >= count:
        graph = looped

    away_m = nx.single_source_dijkstra_path_length(graph, _middle(graph))
    nearest_first = sorted(
        graph.edges(keys=True), key=lambda edge: sorted((away_m[edge[0]], away_m[edge[1]]))
    )

    def part(size: int) -> nx.MultiGraph:
        ball = nx.MultiGraph(nearest_first[:size])
        return _without_dead_ends(ball) if graph is looped else ball

    size = bisect_left(range(len(nearest_first)), count, key=lambda size: part(size).number_of_edges())
    return _of_segments(network, sorted(index for *_, index in part(size).edges(keys=True)))


def _without_dead_ends(graph: nx.MultiGraph) -> nx.MultiGraph:
    core = graph.copy()
    while ends := [node for node, degree in core.degree if degree < 2]:
        core.remove_nodes_from(ends)
    return core


def _middle(graph: nx.MultiGraph) -> str:
    """The node that is nearest, at worst, to a few nodes that lie far from each other."""
    distances_m = [nx.single_source_dijkstra_path_length(graph, next(iter(graph)))]
    for _ in range(4):
        remote = max(graph, key=lambda node: min(away_m[node] for away_m in distances_m))
        distances_m.append(nx.single_source_dijkstra_path_length(graph, remote))
    return min(graph, key=lambda node: max(away_m[node] for away_m in distances_m))


def _of_segments(network: Network, indices: Sequence[int]) -> Network:
    # The estimate of demand looks at the whole network, and must not change with the cut.
    people = people_per_day(network)
    segments = [
        replace(network.segments[index], pedestrians_per_day=float(people[index])) for index in indices
    ]
    return network.replaced(segments)
