"""The arrays that one thread's kernels reuse, so that a short route in a city never touches most of them."""

from typing import Any, NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints

FIRST_STEP_S = 20.0
"""Δ adapts within a few rounds, so this need only be near a segment's time."""


class Arcs(NamedTuple):
    """Arc k joins `ends[:, k]`, drives `shares[k]` of segment `columns[k]`, and pays that share of `extra_s`.

    An infinite `extra_s[k]` closes it.
    """

    ends: Ints
    columns: Ints
    shares: Floats
    extra_s: Floats


class Adjacency(NamedTuple):
    """On each side, a node's `arcs` and their `far` ends are from `first[side, node]` to the next node's."""

    first: Ints
    arcs: Ints
    far: Ints


class Tree(NamedTuple):
    """A search for distances that can be resumed: see `frontier`. They are infinite between uses."""

    distance: Floats
    touched: Ints
    """The nodes whose distance is finite."""
    pending: Ints
    """The frontier."""
    batch: Ints
    waits: Bools
    """By node: whether it is pending."""
    counts: Ints
    """Of `touched` and `pending`."""
    marks: Floats
    """No pending node is nearer than the first. The second is Δ."""


class Workspace(NamedTuple):
    """`arcs` are the graph's, then from `spare` on the pieces of one request."""

    adjacency: Adjacency
    arcs: Arcs
    spare: int
    ahead: Tree
    behind: Tree
    weights: Floats
    fixed: Floats
    """An arc of the corridor costs `fixed` + `weights` × its segment's time."""
    corridor: Ints
    numbers: Ints
    """By node: its number in the corridor."""
    entered: Ints
    """By node: 1 + the cheapest path's arc to it. This, `visited`, `cut` and `live` are 0 between uses."""
    visited: Bools
    best_path: Ints
    slots: Ints
    cut: Bools
    """By segment: whether the goal lies within it."""
    live: Ints
    """By segment: its place among the fresh measurements, counted from 1."""


def adjacency_of(arcs: Arcs, nodes: int) -> Adjacency:
    """Of the arcs that are open."""
    usable = np.flatnonzero(np.isfinite(arcs.extra_s))
    listed = usable[np.argsort(arcs.ends[:, usable], kind="stable")]
    first = [np.cumsum(np.bincount(ends + 1, minlength=nodes + 1)) for ends in arcs.ends[:, usable]]
    far = np.take_along_axis(arcs.ends[::-1], listed, axis=1)
    return Adjacency(*(np.ascontiguousarray(array, dtype=np.int32) for array in (first, listed, far)))


def workspace_for(arcs: Arcs, adjacency: Adjacency, segments: int, pieces: int) -> Workspace:
    """With room for so many `pieces`."""
    nodes, spare = adjacency.first.shape[1] - 1, len(arcs.columns)
    count = spare + pieces

    def roomy(array: Any) -> Any:
        return np.concatenate([array, np.zeros((*array.shape[:-1], pieces), array.dtype)], axis=-1).copy()

    def ints(length: int) -> Ints:
        return np.zeros(length, np.int32)

    def tree() -> Tree:
        lists = ints(nodes + 1), ints(nodes + 1), ints(nodes + 1), np.zeros(nodes, bool)
        return Tree(np.full(nodes, np.inf), *lists, np.zeros(2, np.int64), np.array([np.inf, FIRST_STEP_S]))

    return Workspace(
        adjacency=adjacency,
        arcs=Arcs._make(map(roomy, arcs)),
        spare=spare,
        ahead=tree(),
        behind=tree(),
        weights=np.zeros(count),
        fixed=np.zeros(count),
        corridor=ints(count + 1),
        numbers=ints(nodes),
        entered=ints(nodes),
        visited=np.zeros(nodes, bool),
        best_path=ints(nodes + 1),
        slots=ints(segments),
        cut=np.zeros(segments, bool),
        live=ints(segments),
    )
