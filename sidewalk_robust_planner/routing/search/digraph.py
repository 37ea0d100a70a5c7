"""The directed graphs that the search works on: shortest distances in them, and ever smaller copies."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel

SOURCE, TARGET = 0, 1
OUT, IN = 0, 1
Index = int | np.integer[Any]
"""Callers convert to one type for each function, since numba would compile it anew for every other."""


class Digraph(NamedTuple):
    """`ends[OUT]` and `ends[IN]` are tails and heads, and `origin` is each arc's index in the request.

    Arcs are listed roughly from the source to the target. A sweep along the list then settles nearly all
    distances at once, and a few sweeps (Bellman and Ford) take far less time than Dijkstra's heap.
    """

    ends: Ints
    origin: Ints
    nodes: int


@subkernel
def distances_from_source(graph: Digraph, price: Floats) -> tuple[Floats, Ints]:
    """Distances, and the arc by which each node is reached."""
    distance, via = np.full(graph.nodes, np.inf), np.zeros(graph.nodes, np.int32)
    distance[SOURCE], changed = 0.0, True
    while changed:
        changed = False
        for arc in range(len(price)):
            head = np.uint32(graph.ends[IN, arc])
            onward, before = distance[np.uint32(graph.ends[OUT, arc])] + price[arc], distance[head]
            # Arithmetic, since the compiler would turn a choice into a branch that is hard to predict.
            via[head] ^= (via[head] ^ arc) * (onward < before)
            distance[head] = min(onward, before)
            changed |= onward < before
    return distance, via


@subkernel
def distances_to_target(graph: Digraph, price: Floats) -> Floats:
    distance = np.full(graph.nodes, np.inf)
    distance[TARGET], changed = 0.0, True
    while changed:
        changed = False
        for step in range(len(price)):
            arc = np.uint32(len(price) - 1 - step)
            tail = np.uint32(graph.ends[OUT, arc])
            onward, before = distance[np.uint32(graph.ends[IN, arc])] + price[arc], distance[tail]
            distance[tail] = min(onward, before)
            changed |= onward < before
    return distance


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
    number = np.zeros(graph.nodes, np.int32)
    number[SOURCE], number[TARGET], nodes = SOURCE + 1, TARGET + 1, 2
    ends, origin = np.empty((2, len(kept)), np.int32), np.empty(len(kept), np.int32)
    for place in range(len(kept)):
        origin[place] = graph.origin[kept[place]]
        for side in range(2):
            node = graph.ends[side, kept[place]]
            new = number[node] == 0
            nodes += new
            number[node] += nodes * new
            ends[side, place] = number[node] - 1
    return Digraph(ends, origin, nodes)


@subkernel
def through(graph: Digraph, forced: int) -> tuple[Digraph, Ints]:
    """A graph of the paths that take the arc `forced`, and the old place of each of its arcs.

    It is two copies, before and after, joined by that arc alone. The next bounds discard most of both.
    """
    arcs, nodes = len(graph.origin), graph.nodes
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
    return Digraph(ends[:, :count].copy(), origin, 2 * nodes), old
