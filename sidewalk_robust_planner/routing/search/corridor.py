"""The part of a network that can hold a better route than the cheapest at the set's centre.

Both Dijkstra searches stop at what the trip needs, and the one from the start serves any number of goals.
A request's `leaving` and `arriving` pieces are ranges of the spare arcs.
"""

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Ints
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.routing.search.digraph import IN, OUT, SOURCE, TARGET, link, sift_down, sift_up
from sidewalk_robust_planner.routing.search.pricing import Prices, cost
from sidewalk_robust_planner.routing.search.relaxation import BranchNode
from sidewalk_robust_planner.routing.search.workspace import Adjacency, Arcs, Tree, Workspace

Span = tuple[int, int]


@subkernel(_nrt=False, forceinline=True)
def reach(tree: Tree, node: int, distance: float, arc: int) -> None:
    """Queue a node, if this way to it is the shortest yet."""
    if distance < tree.distance[node]:
        tree.touched[tree.counts[0]] = node
        tree.counts[0] += tree.distance[node] == np.inf
        tree.distance[node], tree.via[node] = distance, arc
        sift_up(tree.keys, tree.queued, tree.counts[1], distance, node)
        tree.counts[1] += 1


@subkernel(_nrt=False, forceinline=True)
def _pop(tree: Tree) -> tuple[float, int]:
    distance, node = tree.keys[0], tree.queued[0]
    tree.counts[1] -= 1
    sift_down(tree.keys, tree.queued, tree.counts[1])
    return distance, node


@subkernel(_nrt=False)
def clear(tree: Tree) -> None:
    for place in range(tree.counts[0]):
        tree.distance[tree.touched[place]] = np.inf
    tree.counts[0] = tree.counts[1] = 0


@subkernel(_nrt=False)
def grow(tree: Tree, adjacency: Adjacency, prices: Prices, arriving: Span) -> tuple[float, int]:
    """Settle every node that is no further than the goal. Returns its distance, and the last arc to it."""
    tails = prices.arcs.ends[OUT]
    while True:
        cheapest, entry = np.inf, -1
        for piece in range(arriving[0], arriving[1]):
            if tree.distance[tails[piece]] < cheapest:
                through = tree.distance[tails[piece]] + cost(prices, piece)[0]
                if through < cheapest:
                    cheapest, entry = through, piece
        if tree.counts[1] == 0 or tree.keys[0] > cheapest:
            return cheapest, entry
        distance, node = _pop(tree)
        if distance == tree.distance[node]:
            for place in range(adjacency.first[OUT, node], adjacency.first[OUT, node + 1]):
                arc = np.int64(adjacency.arcs[OUT, place])
                reach(tree, adjacency.far[OUT, place], distance + cost(prices, arc)[0], arc)


@subkernel
def cheapest_path(via: Ints, arcs: Arcs, cut: Bools, arriving: Span, entry: int) -> Ints:
    """The tree's path to the goal. Where a tie takes it through the goal's own segment, it ends there."""
    length, node = 1, arcs.ends[OUT, entry]
    while node != SOURCE:
        arc = via[node]
        length, node = length + 1, arcs.ends[OUT, arc]
        if cut[arcs.columns[arc]]:
            for piece in range(arriving[0], arriving[1]):
                if arcs.ends[OUT, piece] == node and arcs.columns[piece] == arcs.columns[arc]:
                    length, entry = 1, piece
    path = np.empty(length, np.int32)
    path[-1] = via[TARGET] = entry
    for place in range(length - 2, -1, -1):
        path[place] = via[arcs.ends[OUT, path[place + 1]]]
    return path


@subkernel(_nrt=False)
def gather(
    space: Workspace, prices: Prices, leaving: Span, arriving: Span, cheapest: float, limit: float
) -> int:
    """List in `space.corridor` the arcs that may lie on a path cheaper than `limit`, and count them.

    Beyond the goal's own distance, the tree may or may not have grown. Taking that distance for all such
    nodes gives a matrix's cell the very corridor of a single request.
    """
    ahead, tree, adjacency, ends = space.ahead.distance, space.behind, space.adjacency, space.arcs.ends
    count = 0
    reach(tree, np.int32(TARGET), 0.0, np.int64(0))
    while tree.counts[1]:
        distance, node = _pop(tree)
        if distance > tree.distance[node]:
            continue
        first, stop = (
            arriving if node == TARGET else (adjacency.first[IN, node], adjacency.first[IN, node + 1])
        )
        for place in range(first, stop):
            arc = place if node == TARGET else np.int64(adjacency.arcs[IN, place])
            onward = distance + cost(prices, arc)[0]
            whole_at_goal = node != TARGET and space.cut[space.arcs.columns[arc]]
            if onward + min(ahead[ends[OUT, arc]], cheapest) < limit and not whole_at_goal:
                space.corridor[count] = arc
                count += 1
                reach(tree, ends[OUT, arc], onward, arc)
    for piece in range(leaving[0], leaving[1]):
        if cost(prices, piece)[0] + tree.distance[ends[IN, piece]] < limit:
            space.corridor[count] = piece
            count += 1
    return count


@subkernel
def root_of(
    space: Workspace, prices: Prices, count: int, path: Ints, cheapest: float, gap: float
) -> BranchNode:
    """The gathered corridor as a small graph of its own, priced at the centre."""
    origin, numbers, far = space.corridor[:count], space.numbers, space.arcs.ends
    ends, price, slack, flow = (
        np.empty((2, count), np.int32),
        np.empty(count),
        np.empty(count),
        np.empty(count),
    )
    for arc in path:
        space.visited[far[IN, arc]] = True
    numbers[SOURCE], numbers[TARGET], nodes = SOURCE + 1, TARGET + 1, 2
    for place in range(count):
        arc = np.int64(origin[place])
        price[place], space.weights[arc], space.fixed[arc] = cost(prices, arc)
        tail, head = far[OUT, arc], far[IN, arc]
        through = min(space.ahead.distance[tail], cheapest) + price[place] + space.behind.distance[head]
        slack[place] = max(through - cheapest, 0.0)
        flow[place] = space.visited[head] and space.ahead.via[head] == arc
        for side in range(2):
            if numbers[far[side, arc]] == 0:
                nodes += 1
                numbers[far[side, arc]] = nodes
            ends[side, place] = numbers[far[side, arc]] - 1
    for arc in origin:
        numbers[far[OUT, arc]] = numbers[far[IN, arc]] = 0
    for arc in path:
        space.visited[far[IN, arc]] = False
    return BranchNode(link(ends, origin, nodes), price, 0.0, 0.0, gap, cheapest, slack, flow)
