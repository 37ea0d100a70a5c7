"""The network cut into directed cells about a metre long: the places where a matched robot can be.

Arc `2 * segment` drives a segment forward and arc `2 * segment + 1` backward. Cells are numbered likewise.
"""

import math
from collections import defaultdict

import numpy as np
from scipy.spatial import KDTree

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import distances_along

CELL_M = 1.0
MAX_LENGTH_M = 2e7


class Cells:
    """Positions of cells, and which arc leads to which."""

    def __init__(self, network: Network) -> None:
        if network.xy is None:
            raise InputError("poses cannot be matched to an edge list, which has no geometry")
        self.network = network
        lines = [network.line(segment) for segment in range(len(network.segments))]
        alongs = [distances_along(line) for line in lines]
        self.length_m = np.array([along[-1] for along in alongs])
        """Each segment's length as drawn, which a stated `length_m` may differ from."""
        if self.length_m.sum() > MAX_LENGTH_M:
            raise InputError(f"poses cannot be matched to over {MAX_LENGTH_M / 1000:,.0f} km of network")
        self._counts = np.maximum(1, np.round(self.length_m / CELL_M)).astype(int)
        self._first = np.cumsum(self._counts) - self._counts
        self._segment = np.repeat(np.arange(len(lines)), self._counts)
        self._arc = (2 * self._segment[:, None] + (0, 1)).ravel()
        self._fraction = (np.arange(len(self._segment)) - self._first[self._segment] + 0.5) / self._counts[
            self._segment
        ]

        # All lines end to end, a metre apart, make one interpolation.
        starts_m = np.cumsum(self.length_m + 1) - self.length_m - 1
        along_m = np.concatenate([start + along for start, along in zip(starts_m, alongs, strict=True)])
        centres_m = starts_m[self._segment] + self._fraction * self.length_m[self._segment]
        self._xy, ahead = (
            np.column_stack([np.interp(at_m, along_m, axis) for axis in np.concatenate(lines).T])
            for at_m in (centres_m, centres_m + 1e-3)
        )
        self._heading = np.arctan2(*(ahead - self._xy).T[::-1])
        self._tree = KDTree(self._xy)

        self._leaving: dict[int, list[int]] = defaultdict(list)
        for segment, (tail, head) in enumerate(
            zip(network.tails.tolist(), network.heads.tolist(), strict=True)
        ):
            self._leaving[tail].append(2 * segment)
            if not network.oneway[segment]:
                self._leaving[head].append(2 * segment + 1)
        self._twin = np.full(len(lines), -1)
        for segment in np.flatnonzero(network.oneway).tolist():
            back = (
                arc >> 1
                for arc in self._leaving[self.start_of(2 * segment + 1)]
                if self.reverses(arc, 2 * segment)
            )
            self._twin[segment] = next(back, -1)

    def xy(self, cells: Ints) -> Floats:
        return self._xy.take(cells >> 1, axis=0)

    def arc(self, cells: Ints) -> Ints:
        return self._arc[cells]

    def arc_of(self, cell: int) -> int:
        return int(self._arc[cell])

    def start_of(self, arc: int) -> int:
        """The node that an arc leaves."""
        return int((self.network.heads if arc & 1 else self.network.tails)[arc >> 1])

    def onward(self, arc: int) -> list[int]:
        """The arcs that can follow one without a turn-back."""
        return [other for other in self._leaving[self.start_of(arc ^ 1)] if not self.reverses(other, arc)]

    def is_dead_end(self, arc: int) -> bool:
        return not self.onward(arc)

    def turned(self, cells: Ints) -> tuple[Ints, Bools]:
        """The same places in the other direction, and which of them may be driven."""
        segments = self._segment[cells >> 1]
        oneway, twins = self.network.oneway[segments], self._twin[segments]
        if not oneway.any():
            return cells ^ 1, ~oneway
        rank = np.minimum(self.rest_of_arc(cells)[0], self._counts[twins] - 1)
        return np.where(oneway, 2 * (self._first[twins] + rank), cells ^ 1), ~oneway | (twins >= 0)

    def along_m(self, cell: int) -> float:
        """How far along its arc a cell's centre is."""
        fraction = self._fraction[cell >> 1]
        return float((1 - fraction if cell & 1 else fraction) * self.length_m[self._segment[cell >> 1]])

    def rest_of_arc(self, cells: Ints) -> tuple[Ints, Floats]:
        """How many cells follow each one on its arc, and how long they are."""
        segments = self._segment[cells >> 1]
        counts, rank = self._counts[segments], (cells >> 1) - self._first[segments]
        return np.where(cells & 1, rank, counts - 1 - rank), self.length_m[segments] / counts

    def of_arc(self, arc: int) -> range:
        """An arc's cells, in the order driven."""
        first, count = int(self._first[arc >> 1]), int(self._counts[arc >> 1])
        return range(2 * first + (arc & 1), 2 * (first + count), 2)[:: -1 if arc & 1 else 1]

    def across_m(self, cell: int, offset: Floats) -> float:
        """The part of an offset that points across the sidewalk."""
        heading = self._heading[cell >> 1]
        return abs(offset[1] * np.cos(heading) - offset[0] * np.sin(heading))

    def line(self, arc: int) -> Floats:
        return self.network.line(arc >> 1)[:: -1 if arc & 1 else 1]

    def near(self, xy: Floats, radius_m: float) -> Ints:
        """The cells within a radius, in each direction that may be driven."""
        places = np.array(self._tree.query_ball_point(xy, radius_m), dtype=int)
        return np.concatenate([2 * places, 2 * places[~self.network.oneway[self._segment[places]]] + 1])

    def nearest_m(self, xy: Floats) -> Floats:
        """The distance from each point to the nearest cell."""
        return np.asarray(self._tree.query(xy)[0])

    def is_beside(self, xy: Floats, within_m: float, likely: int | None) -> bool:
        """Whether a point is that near the nearest segment's edge. A `likely` cell often saves the search."""
        if likely is not None and math.dist(xy, self._xy[likely >> 1]) < within_m:
            return True
        distance_m, place = self._tree.query(xy)
        return bool(distance_m - self.network.segments[self._segment[place]].width_m / 2 < within_m)

    def reverses(self, arc: int, before: int) -> bool:
        """Whether an arc leads straight back: on the same segment, or on its twin for the other direction."""
        ends = self.start_of(arc), self.start_of(arc ^ 1)
        if arc == before or ends != (self.start_of(before ^ 1), self.start_of(before)):
            return False
        twins = self.network.oneway[arc >> 1] and self.network.oneway[before >> 1]
        same_length = abs(self.length_m[arc >> 1] - self.length_m[before >> 1]) < 0.01
        return arc == before ^ 1 or bool(twins and same_length)
