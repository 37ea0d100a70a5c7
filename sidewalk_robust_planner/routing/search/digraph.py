"""The directed graphs that the search works on: shortest distances in them, and ever smaller copies."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel

SOURCE, TARGET = 0, 1
OUT, IN = 0, 1


class Digraph(NamedTuple):
    """`ends[OUT]` and `ends[IN]` are tails and heads, and `origin` is each arc's index in the request.

    A node's arcs on either side form a list that starts at `first[side, node]` and goes on by `following`.
    """

    ends: Ints
    origin: Ints
    first: Ints
    following: Ints


@subkernel
def link(ends: Ints, origin: Ints, nodes: int) -> Digraph:
    first, following = np.empty((2, nodes), np.int32), np.empty_like(ends)
    for side in range(2):
        for node in range(nodes):
            first[side, node] = -1
        for arc in range(len(origin)):
            following[side, arc] = first[side, ends[side, arc]]
            first[side, ends[side, arc]] = arc
    return Digraph(ends, origin, first, following)


@subkernel
def distances_from_source(graph: Digraph, price: Floats, limit: float) -> tuple[Floats, Ints]:
    """Distances, and the arc by which each node is reached. None is taken beyond the target's or `limit`."""
    nodes = graph.first.shape[1]
    distance, via = _dijkstra(graph, np.int64(OUT), price, np.zeros(nodes), limit)
    reached = min(distance[TARGET], limit)
    for node in range(nodes):
        distance[node] = min(distance[node], reached)
    return distance, via


@subkernel
def distances_to_target(graph: Digraph, price: Floats, ahead: Floats, limit: float) -> Floats:
    """Distances of the nodes on a path cheaper than `limit`, given those `ahead`. Others are infinite."""
    return _dijkstra(graph, np.int64(IN), price, ahead, limit)[0]


@subkernel
def _dijkstra(
    graph: Digraph, side: np.int64, price: Floats, rest: Floats, limit: float
) -> tuple[Floats, Ints]:
    """From node `side` along the arcs on that side, wherever distance + `rest` stays below `limit`."""
    first, following, far = graph.first[side], graph.following[side], graph.ends[1 - side]
    distance, via = np.full(len(first), np.inf), np.empty(len(first), np.int32)
    keys, queued = np.empty(len(price) + 2), np.empty(len(price) + 2, np.int32)
    distance[side], keys[0], queued[0], size = 0.0, 0.0, side, 1
    while size:
        reached, node = keys[0], queued[0]
        size -= 1
        sift_down(keys, queued, size)
        if reached > distance[node]:
            continue
        if side == OUT and node == TARGET:
            break
        arc = first[node]
        while arc >= 0:
            onward, other = reached + price[arc], far[arc]
            if onward < distance[other] and onward + rest[other] < limit:
                distance[other], via[other] = onward, arc
                sift_up(keys, queued, size, onward, other)
                size += 1
            arc = following[arc]
    return distance, via


@subkernel(_nrt=False, forceinline=True)
def sift_up(keys: Floats, queued: Ints, hole: int, key: float, node: int) -> None:
    while hole > 0 and keys[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        keys[hole], queued[hole] = keys[parent], queued[parent]
        hole = parent
    keys[hole], queued[hole] = key, node


@subkernel(_nrt=False, forceinline=True)
def sift_down(keys: Floats, queued: Ints, size: int) -> None:
    """Fill the top's place. The hole sinks to the bottom first, which needs no unpredictable branch."""
    hole, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child] and child + 1 < size
        keys[hole], queued[hole] = keys[child], queued[child]
        hole, child = child, 2 * child + 1
    sift_up(keys, queued, hole, keys[size], queued[size])


@subkernel
def path_to_target(graph: Digraph, via: Ints) -> Ints:
    length, node = 0, TARGET
    while node != SOURCE:
        length, node = length + 1, graph.ends[OUT, via[node]]
    path, node = np.empty(length, np.int32), TARGET
    for place in range(length - 1, -1, -1):
        path[place], node = via[node], graph.ends[OUT, via[node]]
    return path


@subkernel
def slacks(graph: Digraph, price: Floats, ahead: Floats, behind: Floats) -> Floats:
    """How much dearer than the cheapest path a path through each arc is, at least."""
    slack = np.empty(len(price))
    for arc in range(len(price)):
        through = ahead[graph.ends[OUT, arc]] + price[arc] + behind[graph.ends[IN, arc]]
        slack[arc] = max(through - ahead[TARGET], 0.0)
    return slack


@subkernel
def below(values: Floats, limit: float) -> Ints:
    """The places of the values below a limit."""
    places, count = np.empty(len(values) + 1, np.int32), 0
    for place in range(len(values)):
        places[count] = place
        count += values[place] < limit
    return places[:count]


@subkernel
def taken(values: NDArray[Any], places: Ints) -> NDArray[Any]:
    """values[places], which compiles far quicker as a loop."""
    chosen = np.empty(len(places), values.dtype)
    for k in range(len(places)):
        chosen[k] = values[places[k]]
    return chosen


@subkernel
def subgraph(graph: Digraph, kept: Ints) -> Digraph:
    """The arcs `kept`, with their nodes numbered afresh."""
    number = np.zeros(graph.first.shape[1], np.int32)
    number[SOURCE], number[TARGET], nodes = SOURCE + 1, TARGET + 1, 2
    ends, origin = np.empty((2, len(kept)), np.int32), np.empty(len(kept), np.int32)
    for place in range(len(kept)):
        origin[place] = graph.origin[kept[place]]
        for side in range(2):
            node = graph.ends[side, kept[place]]
            if number[node] == 0:
                nodes += 1
                number[node] = nodes
            ends[side, place] = number[node] - 1
    return link(ends, origin, nodes)


@subkernel
def through(graph: Digraph, forced: int) -> tuple[Digraph, Ints]:
    """A graph of the paths that take the arc `forced`, and the old place of each of its arcs.

    It is two copies, before and after, joined by that arc alone. The next bounds discard most of both.
    """
    arcs, nodes = len(graph.origin), graph.first.shape[1]
    tail, head = graph.ends[OUT, forced], graph.ends[IN, forced]
    ends, old = np.empty((2, 2 * arcs), np.int32), np.empty(2 * arcs, np.int32)
    count = 0
    for arc in range(arcs):
        a, b = graph.ends[OUT, arc], graph.ends[IN, arc]
        before = arc != forced and a not in (tail, head) and b != head and b != TARGET
        after = arc != forced and b not in (tail, head) and a != tail and a != SOURCE
        b_after = TARGET if b == TARGET else b + nodes
        if before:
            ends[OUT, count], ends[IN, count], old[count] = a, b, arc
            count += 1
        if after or arc == forced:
            ends[OUT, count], ends[IN, count], old[count] = a + nodes * after, b_after, arc
            count += 1
    origin, old = np.empty(count, np.int32), old[:count]
    for place in range(count):
        origin[place] = graph.origin[old[place]]
    return link(ends[:, :count].copy(), origin, 2 * nodes), old
