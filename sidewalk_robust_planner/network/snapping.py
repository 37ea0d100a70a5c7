"""From a position to the nearest point of the network."""

import math

import numpy as np
from numpy.typing import ArrayLike

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.errors import InputError, OffMap
from sidewalk_robust_planner.network.connectivity import on_island
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Spot

ISLAND_MARGIN_M = 10.0
"""An island is chosen only if it is nearer than the rest of the network by more than this."""
LOOK_M = 200.0
"""Keeps a request with an unlimited reach from examining a whole city."""
TIE_M = 1e-6
_FARTHEST_M = 1e9


class Snapper:
    """A spatial index of a network's `usable` lines. It never changes, so threads may share it."""

    def __init__(self, network: Network, usable: Bools | None = None) -> None:
        from scipy.spatial import KDTree

        points, breaks = network.lines
        owners = np.repeat(np.arange(len(breaks) - 1), np.diff(breaks))
        steps = np.diff(points, axis=0)
        inside = owners[:-1] == owners[1:]
        if usable is not None and usable.any():
            inside &= usable[owners[1:]]
        self._starts, self._steps, self._segments = points[:-1][inside], steps[inside], owners[1:][inside]
        self._lengths_m = np.hypot(*self._steps.T)
        self._drawn_m = np.bincount(self._segments, self._lengths_m)
        before_m = np.cumsum(self._lengths_m) - self._lengths_m
        self._offsets_m = before_m - before_m[np.searchsorted(self._segments, self._segments)]
        self._island = on_island(network)

        # Marks along each straight piece stand for it in the tree: none of it is over `_slack_m` from one.
        spacing_m = max(20.0, float(self._lengths_m.mean()))
        counts = np.maximum(1, np.ceil(self._lengths_m / spacing_m)).astype(np.int64)
        self._pieces = np.repeat(np.arange(len(counts)), counts)
        ranks = np.arange(counts.sum()) - (np.cumsum(counts) - counts)[self._pieces]
        shares = (ranks + 0.5) / counts[self._pieces]
        marks = self._starts[self._pieces] + shares[:, None] * self._steps[self._pieces]
        self._tree = KDTree(marks, balanced_tree=False)
        self._slack_m = spacing_m / 2 + TIE_M

    def nearest(self, xy: ArrayLike, max_distance_m: float) -> tuple[Spot, ...]:
        """The nearest point: on several segments if they are equally near, as at a node."""
        point = finite_point(xy)
        mark_m = float(self._tree.query(point)[0])
        segments, fractions, distances_m = self._near(point, mark_m)
        if distances_m[0] > max_distance_m:
            raise _off_map(distances_m[0], max_distance_m)
        if self._island[segments[0]]:
            wider = self._near(point, min(max_distance_m, distances_m[0] + ISLAND_MARGIN_M))
            if (main := ~self._island[wider[0]]).any():
                segments, fractions, distances_m = wider[0][main], wider[1][main], wider[2][main]
        ties = int(np.searchsorted(distances_m, distances_m[0] + TIE_M))
        return tuple(map(Spot, segments[: max(ties, 1)].tolist(), fractions.tolist()))

    def within(self, xy: ArrayLike, radius_m: float) -> list[tuple[Spot, float]]:
        """The nearest point of each segment within the radius, with its distance, nearest first."""
        found = (values.tolist() for values in self._near(finite_point(xy), radius_m))
        return [
            (Spot(segment, fraction), distance) for segment, fraction, distance in zip(*found, strict=True)
        ]

    def around(self, point: Floats, radius_m: float) -> list[tuple[Spot, float]]:
        """As `within`, but never empty, and no further than `LOOK_M` beyond the nearest segment."""
        mark_m = float(self._tree.query(point)[0])
        if found := self.within(point, min(radius_m, mark_m + LOOK_M)):
            return found
        raise _off_map(self._near(point, mark_m)[2][0], radius_m)

    def _near(self, point: Floats, radius_m: float) -> tuple[Ints, Floats, Floats]:
        pieces = self._pieces[self._tree.query_ball_point(point, radius_m + self._slack_m)]
        offsets, steps, lengths_m = point - self._starts[pieces], self._steps[pieces], self._lengths_m[pieces]
        shares = np.clip((offsets * steps).sum(axis=1) / np.maximum(lengths_m**2, 1e-18), 0, 1)
        distances_m = np.hypot(*(offsets - shares[:, None] * steps).T)
        order = np.lexsort((pieces, distances_m))
        order = order[distances_m[order] <= radius_m + TIE_M]
        order = order[np.sort(np.unique(self._segments[pieces[order]], return_index=True)[1])]
        segments = self._segments[pieces[order]]
        along_m = self._offsets_m[pieces[order]] + shares[order] * lengths_m[order]
        fractions = along_m / np.maximum(self._drawn_m[segments], 1e-18)
        # A node must come out as exactly 0 or 1, whatever the sums above rounded to.
        fractions[self._drawn_m[segments] - along_m < TIE_M] = 1.0
        fractions[along_m < TIE_M] = 0.0
        return segments, fractions, distances_m[order]


def _off_map(distance_m: float, limit_m: float) -> OffMap:
    return OffMap(f"the nearest sidewalk is {distance_m:,.1f} m away, and the limit is {limit_m:g} m")


def finite_point(xy: ArrayLike) -> Floats:
    """A map-frame position, checked."""
    point = np.asarray(xy, dtype=float)
    if point.shape != (2,):
        raise InputError(f"a position must be an x and a y, not {xy!r}")
    if not math.hypot(*point) < _FARTHEST_M:
        raise OffMap(f"the position ({point[0]:g}, {point[1]:g}) is nowhere near the map")
    return point
