"""The sides of the streets in order round each block: the faces of the street graph."""

from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.network.importing.sidewalks.roadside import Role, WayEdges


class HalfEdges(NamedTuple):
    """Each street edge once in each direction, with the block on its right, in order round the blocks.

    Streets that cross without a node, as on a bridge, do not meet here.
    """

    edge: Ints
    backward: Bools
    """Whether it runs against its way, so that the block is on the way's left."""
    twin: Ints
    following: Ints
    block: Ints
    tail: Ints
    """An index into `nodes`."""
    degree: Ints
    """How many edges meet at its tail."""
    heading: Floats
    turn: Floats
    """Into the following one, in radians to the left. A dead end turns by pi."""
    nodes: list[str]


def half_edges(roadside: WayEdges) -> HalfEdges:
    """The half-edges of the streets. A block starts at a junction or a dead end, if it has one."""
    index: dict[str, int] = {}
    distinct: dict[frozenset[str], int] = {}
    for edge in np.flatnonzero(roadside.role == Role.STREET).tolist():
        distinct.setdefault(frozenset(roadside.ends[edge]), edge)
    edges = np.repeat(np.array(list(distinct.values()), dtype=int), 2)
    ends = (node for edge in distinct.values() for node in roadside.ends[edge])
    tail = np.array([index.setdefault(node, len(index)) for node in ends], dtype=int)
    backward = np.arange(len(edges)) % 2 == 1
    twin = np.arange(len(edges)) ^ 1
    vectors = (roadside.heads - roadside.tails)[edges] * np.where(backward, -1, 1)[:, None]
    heading = np.arctan2(vectors[:, 1], vectors[:, 0])

    # The sharpest right turn is the next edge anticlockwise from the one that leads back.
    around = np.lexsort((heading, tail))
    degrees = np.bincount(tail)
    first = (np.cumsum(degrees) - degrees)[tail[around]]
    anticlockwise = np.empty_like(around)
    anticlockwise[around] = around[first + (np.arange(len(around)) - first + 1) % degrees[tail[around]]]
    following = anticlockwise[twin]
    turn = np.where(following == twin, np.pi, (heading[following] - heading + np.pi) % (2 * np.pi) - np.pi)

    order, block = _cycles(following.tolist(), np.argsort(degrees[tail] == 2, kind="stable").tolist())
    place = np.argsort(order)
    return HalfEdges(
        edges[order],
        backward[order],
        place[twin[order]],
        place[following[order]],
        block,
        tail[order],
        degrees[tail[order]],
        heading[order],
        turn[order],
        list(index),
    )


def _cycles(following: list[int], starts: list[int]) -> tuple[Ints, Ints]:
    """The members of a permutation cycle by cycle, and the cycle of each."""
    cycle_of: dict[int, int] = {}
    count = 0
    for member in starts:
        count += member not in cycle_of
        while member not in cycle_of:
            cycle_of[member] = count - 1
            member = following[member]
    return np.array(list(cycle_of), dtype=int), np.array(list(cycle_of.values()), dtype=int)
