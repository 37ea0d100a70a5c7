"""The cheapest path at the set's centre, and the part of the network that can hold a better route.

The distances from the start serve any number of goals. Nothing here depends on how much further than needed
they have grown, so a matrix's cell gets the very route of a single request, even among ties.

A request's `leaving` and `arriving` pieces are ranges of the spare arcs.
"""

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.routing.search.digraph import IN, OUT, SOURCE, TARGET, Digraph, Index
from sidewalk_robust_planner.routing.search.frontier import LOWEST, PENDING, TOUCHED, advance, clear, seed
from sidewalk_robust_planner.routing.search.pricing import Prices, cost
from sidewalk_robust_planner.routing.search.relaxation import BranchNode
from sidewalk_robust_planner.routing.search.workspace import Workspace

Span = tuple[int, int]


@subkernel(_nrt=False)
def grow(space: Workspace, prices: Prices, arriving: Span, radius: float) -> float:
    """The goal's distance. All distances up to it, and up to `radius`, are then final."""
    tree = space.ahead
    while True:
        cheapest = np.inf
        for piece in range(arriving[0], arriving[1]):
            through = tree.distance[space.arcs.ends[OUT, piece]] + cost(prices, np.uint32(piece))[0]
            cheapest = min(cheapest, through)
        if tree.counts[PENDING] == 0 or tree.marks[LOWEST] > max(cheapest + 1e-9, radius):
            tree.distance[TARGET] = cheapest
            return cheapest
        advance(tree, space.adjacency, prices, np.int64(OUT), tree.distance, np.inf)


@subkernel(_nrt=False)
def trace(space: Workspace, prices: Prices, leaving: Span, arriving: Span) -> int:
    """Put a cheapest path into `space.corridor`, last arc first, and return its length.

    It is a depth-first search, because arcs that cost nothing can form dead ends and cycles.
    """
    ends, seen = space.arcs.ends, space.behind.batch
    node, depth, count = np.int64(TARGET), 0, 0
    while node != SOURCE:
        arc = _tight_arc(space, prices, leaving, arriving, node)
        if arc < 0:
            depth -= 1
            node = ends[IN, space.corridor[depth]]
        else:
            node = seen[count] = ends[OUT, arc]
            space.corridor[depth], space.visited[node] = arc, True
            depth, count = depth + 1, count + 1
    for place in range(count):
        space.visited[seen[place]] = False
    return depth


@subkernel(_nrt=False, forceinline=True)
def _tight_arc(space: Workspace, prices: Prices, leaving: Span, arriving: Span, node: Index) -> int:
    """The first arc by which a cheapest path can enter the node from one not yet visited, or -1."""
    distance, ends, first = space.ahead.distance, space.arcs.ends, space.adjacency.first[IN]
    pieces = arriving if node == TARGET else leaving
    for arc in range(pieces[0], pieces[1]):
        through = distance[ends[OUT, arc]] + cost(prices, np.uint32(arc))[0]
        if ends[IN, arc] == node and through <= distance[node] + 1e-12 and not space.visited[ends[OUT, arc]]:
            return arc
    for entry in range(first[node], first[node + 1]):
        arc, tail = space.adjacency.arcs[IN, entry], space.adjacency.far[IN, entry]
        tight = distance[tail] + cost(prices, np.uint32(arc))[0] <= distance[node]
        if tight and not (space.visited[tail] or space.cut[space.arcs.columns[arc]]):
            return arc
    return -1


@subkernel
def corridor(
    space: Workspace, prices: Prices, leaving: Span, arriving: Span, path: Ints, limit: float
) -> BranchNode:
    """The arcs on walks cheaper than `limit`, as a small graph of their own. `path` is the cheapest."""
    cheapest, tree = grow(space, prices, arriving, limit), space.behind
    for piece in range(arriving[0], arriving[1]):
        last, price = np.int64(space.arcs.ends[OUT, piece]), cost(prices, np.uint32(piece))[0]
        if last != SOURCE and space.ahead.distance[last] + price < limit:
            seed(tree, last, price)
    while tree.counts[PENDING]:
        advance(tree, space.adjacency, prices, np.int64(IN), space.ahead.distance, limit)
    nodes = _in_order(tree.touched[: tree.counts[TOUCHED]], space.ahead.distance, tree.distance, limit)
    count = _list_arcs(space, prices, leaving, arriving, nodes, limit)

    space.numbers[SOURCE], space.numbers[TARGET] = SOURCE, TARGET
    for place, node in enumerate(nodes):
        space.numbers[node] = place + 2
    for step in path:
        space.entered[space.arcs.ends[IN, step]] = step + 1
    origin, ends = space.corridor[:count], np.empty((2, count), np.int32)
    price_of, slack, flow = np.empty(count), np.empty(count), np.empty(count)
    for place in range(count):
        arc = np.uint32(origin[place])
        tail, head = np.uint32(space.arcs.ends[OUT, arc]), np.uint32(space.arcs.ends[IN, arc])
        price_of[place], space.weights[arc], space.fixed[arc] = cost(prices, arc)
        slack[place] = max(space.ahead.distance[tail] + price_of[place] + tree.distance[head] - cheapest, 0.0)
        flow[place] = space.entered[head] == arc + 1
        ends[OUT, place], ends[IN, place] = space.numbers[tail], space.numbers[head]
    for step in path:
        space.entered[space.arcs.ends[IN, step]] = 0
    clear(tree)
    graph = Digraph(ends, origin, len(nodes) + 2)
    return BranchNode(graph, price_of, 0.0, 0.0, limit - cheapest, cheapest, slack, flow)


@subkernel
def _in_order(nodes: Ints, ahead: Floats, behind: Floats, limit: float) -> Ints:
    """By how far along the trip they lie, nearly enough: a counting sort."""
    buckets = 2 * len(nodes)
    starts, keys = np.zeros(buckets + 3, np.int32), np.empty(len(nodes), np.int32)
    for place, node in enumerate(nodes):
        keys[place] = int(buckets * (0.5 + 0.5 * (ahead[node] - behind[node]) / limit))
        starts[keys[place] + 1] += 1
    for bucket in range(buckets + 1):
        starts[bucket + 1] += starts[bucket]
    ordered = np.empty(len(nodes), np.int32)
    for place in range(len(nodes) - 1, -1, -1):
        ordered[starts[keys[place]]] = nodes[place]
        starts[keys[place]] += 1
    return ordered


@subkernel(_nrt=False)
def _list_arcs(
    space: Workspace, prices: Prices, leaving: Span, arriving: Span, nodes: Ints, limit: float
) -> int:
    """Fill `space.corridor`, in the order of the arcs' heads, and count them."""
    ahead, behind, ends, adjacency = (
        space.ahead.distance,
        space.behind.distance,
        space.arcs.ends,
        space.adjacency,
    )
    count = 0
    for piece in range(leaving[0], leaving[1]):
        space.corridor[count] = piece
        count += cost(prices, np.uint32(piece))[0] + behind[ends[IN, piece]] < limit
    for node in nodes:
        for entry in range(np.uint32(adjacency.first[IN, node]), np.uint32(adjacency.first[IN, node + 1])):
            arc, tail = np.uint32(adjacency.arcs[IN, entry]), np.uint32(adjacency.far[IN, entry])
            space.corridor[count] = arc
            near = behind[node] + cost(prices, arc)[0] + ahead[tail] < limit
            count += near & (tail != node) & (not space.cut[space.arcs.columns[arc]])
    for piece in range(arriving[0], arriving[1]):
        space.corridor[count] = piece
        count += ahead[ends[OUT, piece]] + cost(prices, np.uint32(piece))[0] < limit
    return count
