"""Shortest distances in the whole network, grown only as far as a trip needs.

This is Δ-stepping: each round takes the nearest third or so of the frontier, in any order, and a node whose
distance falls is taken again. It repeats a little of Dijkstra's work, but has no heap and hardly a branch to
mispredict.
"""

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.routing.search.digraph import OUT, Index
from sidewalk_robust_planner.routing.search.pricing import Prices, cost
from sidewalk_robust_planner.routing.search.workspace import FIRST_STEP_S, Adjacency, Tree

TOUCHED, PENDING = 0, 1
LOWEST, STEP = 0, 1


@subkernel(_nrt=False)
def seed(tree: Tree, node: Index, distance: float) -> None:
    """Begin at a node, among others."""
    if tree.distance[node] == np.inf:
        tree.touched[tree.counts[TOUCHED]] = tree.pending[tree.counts[PENDING]] = node
        tree.counts[TOUCHED] += 1
        tree.counts[PENDING] += 1
    tree.distance[node], tree.waits[node] = min(tree.distance[node], distance), True
    tree.marks[LOWEST] = min(tree.marks[LOWEST], distance)


@subkernel(_nrt=False)
def clear(tree: Tree) -> None:
    for place in range(tree.counts[TOUCHED]):
        tree.distance[tree.touched[place]], tree.waits[tree.touched[place]] = np.inf, False
    tree.counts[TOUCHED] = tree.counts[PENDING] = 0
    tree.marks[LOWEST], tree.marks[STEP] = np.inf, FIRST_STEP_S


@subkernel(_nrt=False)
def advance(
    tree: Tree, adjacency: Adjacency, prices: Prices, side: Index, ahead: Floats, limit: float
) -> None:
    """One round. Distances below `marks[LOWEST]` are then final.

    On the side IN, it reaches only nodes whose distance, with that `ahead` of them, is below `limit`.
    """
    distance, touched, pending, batch, waits, counts, marks = tree
    first, arcs, far = adjacency.first[side], adjacency.arcs[side], adjacency.far[side]
    seen, size, threshold = counts[TOUCHED], counts[PENDING], marks[LOWEST] + marks[STEP]
    now, later, lowest = 0, 0, np.inf
    # Unsigned indexes spare numba its test for negative ones.
    for place in range(size):
        node = np.uint32(pending[place])
        near = distance[node] <= threshold
        batch[np.uint32(now)] = pending[np.uint32(later)] = node
        now, later = now + near, later + (not near)
        lowest = min(lowest, np.inf if near else distance[node])
    for place in range(now):
        node = np.uint32(batch[place])
        reached, waits[node] = distance[node], False
        for entry in range(np.uint32(first[node]), np.uint32(first[node + np.uint32(1)])):
            other, onward = np.uint32(far[entry]), reached + cost(prices, np.uint32(arcs[entry]))[0]
            before = distance[other]
            onward = onward if (side == OUT) | (onward + ahead[other] < limit) else np.inf
            better = onward < before
            touched[np.uint32(seen)] = pending[np.uint32(later)] = other
            seen, later = seen + (better & (before == np.inf)), later + (better & (not waits[other]))
            distance[other], waits[other] = min(onward, before), waits[other] | better
            lowest = min(lowest, onward if better else np.inf)
    counts[TOUCHED], counts[PENDING], marks[LOWEST] = seen, later, lowest if later else np.inf
    if 3 * now > size + 16:
        marks[STEP] *= 0.75
    elif now < size:
        marks[STEP] = 1.25 * marks[STEP] + 0.01
