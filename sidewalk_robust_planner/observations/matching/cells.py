"""The network cut into directed cells about a metre long: the places where a matched robot can be.

Arc `2 * segment` drives a segment forward and arc `2 * segment + 1` backward. Cells are numbered likewise.
"""

import functools
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import distances_along

CELL_M = 1.0
MAX_LENGTH_M = 2e7


class Reach(NamedTuple):
    """The cells a short drive ahead of one cell, that cell included."""

    cells: Ints
    distance_m: Floats
    entered: dict[int, tuple[int, ...]]
    """For each of `cells`, the arcs entered on the way to it."""


class Cells:
    """Positions of cells, and the moves between them."""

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
        self.reach = functools.lru_cache(4096)(self._reach)

    def xy(self, cells: Ints) -> Floats:
        return self._xy[cells >> 1]

    def arc(self, cells: Ints) -> Ints:
        return 2 * self._segment[cells >> 1] + (cells & 1)

    def along_m(self, cell: int) -> float:
        """How far along its arc a cell's centre is."""
        fraction = self._fraction[cell >> 1]
        return float((1 - fraction if cell & 1 else fraction) * self.length_m[self._segment[cell >> 1]])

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

    def off_sidewalk_m(self, xy: Floats) -> float:
        """The distance beyond the edge of the nearest segment."""
        distance_m, place = self._tree.query(xy)
        return float(distance_m) - self.network.segments[self._segment[place]].width_m / 2

    def _reverses(self, arc: int, before: int) -> bool:
        """Whether an arc leads straight back: on the same segment, or on its twin for the other direction."""
        back = (self.network.tails if arc & 1 else self.network.heads)[arc >> 1]
        origin = (self.network.heads if before & 1 else self.network.tails)[before >> 1]
        return back == origin and abs(self.length_m[arc >> 1] - self.length_m[before >> 1]) < 0.01

    def _reach(self, cell: int, within_m: int) -> Reach:
        found: dict[int, tuple[float, tuple[int, ...]]] = {}
        # Each entry is an arc, the distance from the cell to that arc's start, and the arcs entered.
        pending = [(2 * int(self._segment[cell >> 1]) + (cell & 1), -self.along_m(cell), tuple[int, ...]())]
        visited = set()
        while pending:
            pending.sort(key=lambda entry: -entry[1])
            arc, start_m, entered = pending.pop()
            if entered and arc in visited:
                continue
            visited |= set(entered[-1:])
            segment, backward = divmod(arc, 2)
            count, length_m = int(self._counts[segment]), float(self.length_m[segment])
            step_m = length_m / count
            for rank in range(max(0, int(-start_m / step_m)) if step_m else 0, count):
                if (distance_m := start_m + (rank + 0.5) * step_m) > within_m:
                    break
                place = int(self._first[segment]) + (count - 1 - rank if backward else rank)
                found.setdefault(2 * place + backward, (distance_m, entered))
            if start_m + length_m <= within_m:
                node = int((self.network.tails if backward else self.network.heads)[segment])
                onward = (other for other in self._leaving[node] if not self._reverses(other, arc))
                pending += [(other, start_m + length_m, (*entered, other)) for other in onward]
        distances_m = np.array([distance_m for distance_m, _ in found.values()])
        return Reach(np.array(list(found)), distances_m, {cell: arcs for cell, (_, arcs) in found.items()})
