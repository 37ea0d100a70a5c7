"""How many people walk each segment in a day: counted where known, and estimated from the map elsewhere."""

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.crowd.physics.kernels import kernel
from sidewalk_robust_planner.network.graph import Network

PER_DAY = 1500.0
"""On a sidewalk of middling centrality with no shop near it."""
KIND_FACTORS = {"pedestrian": 2.0, "square": 1.5, "footway": 0.7, "path": 0.4}
CENTRALITY_FACTOR = 2.5
"""The most central segment has this many times the middle one's people, and the least that many fewer."""
SHOPS_FACTOR, SHOPS_HALFWAY = 6.0, 12.0
"""Shops multiply the flow by up to the first, and are halfway there when they number the second."""
_ROUNDS, _NODES_PER_ORIGIN = 48, 400


def people_per_day(network: Network) -> Floats:
    """Both directions together: `pedestrians_per_day`, or else kind × centrality × shops and stations."""
    counted = np.array([segment.pedestrians_per_day for segment in network.segments], dtype=float)
    if not np.isnan(counted).any():
        return counted
    kind = np.array([KIND_FACTORS.get(segment.kind, 1.0) for segment in network.segments])
    shops = np.array([max(segment.attractions, 0.0) for segment in network.segments])
    walks = _walks(network)
    ordered = np.sort(walks)
    rank = (np.searchsorted(ordered, walks) + np.searchsorted(ordered, walks, "right")) / len(walks) - 1
    estimate = (
        PER_DAY * kind * CENTRALITY_FACTOR**rank * (1 + (SHOPS_FACTOR - 1) * shops / (shops + SHOPS_HALFWAY))
    )
    return np.where(np.isnan(counted), estimate, counted)


def _walks(network: Network) -> Floats:
    """Local betweenness: in each round everyone takes the shortest way to the nearest of a few random nodes.

    The number of rounds is fixed, so the cost is that of a few dozen Dijkstra searches.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    count = len(network.node_ids)
    tails, heads = network.tails, network.heads
    # A sparse matrix would add up parallel segments, so only the shortest of them goes in.
    order = np.argsort(network.length_m, kind="stable")
    ends = np.minimum(tails, heads).astype(np.int64) * count + np.maximum(tails, heads)
    kept = order[np.unique(ends[order], return_index=True)[1]]
    graph = csr_array((network.length_m[kept] + 0.01, (tails[kept], heads[kept])), shape=(count, count))
    origins = np.argsort(network.node_ids)[np.random.default_rng(0).permutation(count)]
    each = count // _NODES_PER_ORIGIN + 1
    walks = np.zeros(len(tails))
    for turn in range(min(_ROUNDS, count)):
        chosen = origins[np.arange(turn * each, (turn + 1) * each) % count]
        distance, parent, _ = dijkstra(graph, False, chosen, return_predecessors=True, min_only=True)
        walkers = np.ones(count)
        _gather_walkers(np.argsort(-distance), parent.astype(np.int64), walkers)
        walks += walkers[heads] * (parent[heads] == tails) + walkers[tails] * (parent[tails] == heads)
    return walks


@kernel
def _gather_walkers(furthest_first: Ints, parent: Ints, walkers: Floats) -> None:
    for node in furthest_first:
        if parent[node] >= 0:
            walkers[parent[node]] += walkers[node]
