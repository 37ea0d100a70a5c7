"""A spatial index of straight edges, which answers for many lines or points at once."""

from typing import NamedTuple

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Floats, Ints


class Hits(NamedTuple):
    """Pairs of a query and an edge, by query and then by `distance`."""

    query: Ints
    edge: Ints
    fraction: Floats
    """Along the edge."""
    distance: Floats
    """In metres from the queried point, or from the start of the queried line."""

    def where(self, wanted: np.ndarray) -> "Hits":
        """The pairs that a mask or an array of indices picks."""
        return Hits(*(column[wanted] for column in self))

    def firsts(self) -> "Hits":
        """The nearest pair of each query."""
        return self.where(np.flatnonzero(np.diff(self.query, prepend=-1)))


class Edges:
    """Edge k runs from `tails[k]` to `heads[k]`."""

    def __init__(self, tails: Floats, heads: Floats) -> None:
        self.tails, self.heads = tails, heads
        self._tree = shapely.STRtree(_lines(tails, heads))

    def in_boxes(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """The pairs of a box, given by two opposite corners, and an edge whose own box overlaps it."""
        query, edge = self._tree.query(_lines(low, high))
        return query, edge

    def crossed(self, starts: Floats, stops: Floats) -> Hits:
        """The edges that each straight line crosses or touches."""
        query, edge = self.in_boxes(starts, stops)
        line, side = (stops - starts)[query], self.heads[edge] - self.tails[edge]
        apart = self.tails[edge] - starts[query]
        with np.errstate(divide="ignore", invalid="ignore"):
            along, fraction = cross(apart, side) / cross(line, side), cross(apart, line) / cross(line, side)
            hits = Hits(query, edge, fraction.clip(0, 1), along * lengths(line))
        return _sorted(hits.where((abs(along - 0.5) < 0.5 + 1e-9) & (abs(fraction - 0.5) < 0.5 + 1e-9)))

    def near(self, points: Floats, reach_m: float) -> Hits:
        """The nearest point of every edge that is within reach of each point."""
        query, edge = self.in_boxes(points - reach_m, points + reach_m)
        side, apart = self.heads[edge] - self.tails[edge], points[query] - self.tails[edge]
        fraction = (dot(apart, side) / np.maximum(dot(side, side), 1e-12)).clip(0, 1)
        hits = Hits(query, edge, fraction, lengths(apart - side * fraction[:, None]))
        return _sorted(hits.where(hits.distance <= reach_m))

    def places(self, hits: Hits) -> Floats:
        """The point of each hit."""
        tails = self.tails[hits.edge]
        return tails + (self.heads[hits.edge] - tails) * hits.fraction[:, None]


def cross(one: Floats, other: Floats) -> Floats:
    """Row by row: positive where `other` points to the left of `one`."""
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


def dot(one: Floats, other: Floats) -> Floats:
    """Row by row."""
    return one[:, 0] * other[:, 0] + one[:, 1] * other[:, 1]


def lengths(vectors: Floats) -> Floats:
    """Row by row."""
    return np.sqrt(dot(vectors, vectors))


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes laid end to end: each member's group, and its place within it."""
    groups = np.repeat(np.arange(len(counts)), counts)
    return groups, np.arange(len(groups)) - (np.cumsum(counts) - counts)[groups]


def _lines(starts: Floats, stops: Floats) -> np.ndarray:
    return np.asarray(shapely.linestrings(np.stack([starts, stops], axis=1)), dtype=object)


def _sorted(hits: Hits) -> Hits:
    # Rounded, so that ties at a shared node fall the same way whatever the datum.
    return hits.where(np.lexsort((hits.edge, hits.distance.round(4), hits.query)))
