"""A network as Nav2 numbers it: straight one-way edges between nodes, all with 16-bit ids.

The export and the node both use this numbering, so an id in the exported file means the same in a request.
Each bend of a segment becomes a node, and each straight piece an edge for each direction it may be driven in.
A network that came from a Nav2 file keeps all its ids. In any other, a node called "17" is node 17, and the
rest take the lowest free numbers in the order of the file: nodes, then bends and edges segment by segment.
"""

from collections.abc import Iterator
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg, Spot, distances_along

MAX_ID = 2**16 - 1


class Nav2Node(NamedTuple):
    """One of our nodes, with its index in `node`, or else a bend. `spot` is where it lies on a segment."""

    id: int
    x: float
    y: float
    node: int | None
    spot: Spot


class Nav2Edge(NamedTuple):
    """One direction of a straight piece, which is the stretch `leg` of a segment."""

    id: int
    start_id: int
    end_id: int
    leg: Leg


class Nav2Graph:
    """`nodes` and `edges` by Nav2's id, and `node_ids` by our node's index. Refuses ids beyond 16 bits."""

    def __init__(self, network: Network) -> None:
        if network.xy is None:
            raise InputError("this network is an edge list without geometry, so it cannot be a Nav2 graph")
        self.nodes: dict[int, Nav2Node] = {}
        self.edges: dict[int, Nav2Edge] = {}
        self._along: dict[tuple[int, bool], list[Nav2Edge]] = {}

        numbers = [_number(node) for node in network.node_ids]
        own_edges = _own_edge_ids(network) if None not in numbers else None
        if own_edges and (highest := max(n or 0 for n in (*numbers, *own_edges))) > MAX_ID:
            raise _too_large(f"has the id {highest:,}", "renumber it")
        kept = {number for number in numbers if number is not None and number <= MAX_ID}
        free = _free_ids(kept)
        self.node_ids = [n if n is not None and n in kept else next(free) for n in numbers]
        for segment in range(len(network.segments)):
            self._add(network, segment, free, iter([own_edges[segment]]) if own_edges else free)

    def edges_of(self, leg: Leg) -> list[Nav2Edge]:
        """The edges that a leg drives all or part of, in order. A leg of no length has none."""
        low, high = sorted((leg.start, leg.end))
        return [
            edge
            for edge in self._along.get((leg.segment, leg.forward), [])
            if max(low, min(edge.leg[1:])) < min(high, max(edge.leg[1:]))
        ]

    def _add(self, network: Network, segment: int, node_ids: Iterator[int], edge_ids: Iterator[int]) -> None:
        line = network.line(segment)
        tail, head = int(network.tails[segment]), int(network.heads[segment])
        stops: list[tuple[int, int, int | None, float]] = [
            (self.node_ids[tail], 0, tail, 0.0),
            *((next(node_ids), row, None, fraction) for row, fraction in _bends(line)),
            (self.node_ids[head], -1, head, 1.0),
        ]
        for number, row, node, fraction in stops:
            x, y = line[row].tolist()
            self.nodes.setdefault(number, Nav2Node(number, x, y, node, Spot(segment, fraction)))
        for forward in (True,) if network.oneway[segment] else (True, False):
            self._along[segment, forward] = edges = [
                Nav2Edge(next(edge_ids), start[0], end[0], Leg(segment, start[3], end[3]))
                for start, end in pairwise(stops if forward else stops[::-1])
            ]
            self.edges.update((edge.id, edge) for edge in edges)


def _bends(line: Floats) -> list[tuple[int, float]]:
    """The row of each distinct inner point, and the fraction of the line at which it lies."""
    if len(line) == 2:
        return []
    along = distances_along(line)
    rows = np.flatnonzero((np.diff(along[:-1]) > 1e-6) & (along[1:-1] < along[-1] - 1e-6)) + 1
    return [(row, float(along[row] / along[-1])) for row in rows.tolist()]


def _number(name: str) -> int | None:
    whole = name.isascii() and name.isdigit() and len(name) < 20 and str(int(name)) == name
    return int(name) if whole else None


def _own_edge_ids(network: Network) -> list[int] | None:
    """The segments' numbers, if each is already one numbered Nav2 edge."""
    numbers = [_number(s.id) if s.oneway and s.line is None else None for s in network.segments]
    return None if None in numbers else [number or 0 for number in numbers]


def _free_ids(taken: set[int]) -> Iterator[int]:
    # Messages use 0 for "no node" and "no edge".
    for number in count(1):
        if number > MAX_ID:
            raise _too_large("needs more", "import a smaller --bbox")
        if number not in taken:
            yield number


def _too_large(found: str, advice: str) -> InputError:
    return InputError(
        f"Nav2's 16-bit ids end at {MAX_ID:,} for nodes and edges together, and this network {found}:"
        f" {advice}, or ask for routes by pose, which needs no ids"
    )
