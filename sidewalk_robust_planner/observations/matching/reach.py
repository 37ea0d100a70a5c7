"""The cells that a robot can drive to in one step."""

import functools
import heapq
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.observations.matching.cells import Cells


class _Beyond(NamedTuple):
    """The cells a short drive past an arc's end."""

    cells: Ints
    distance_m: Floats
    entered: dict[int, tuple[int, ...]]
    """For each of `cells`, the arcs entered on the way to it."""


class Reach:
    """Moves within an arc are arithmetic. Those past its end are searched once, and kept."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self._beyond = functools.lru_cache(4096)(self._search)

    def moves(self, starts: Ints, within_m: int) -> tuple[Ints, Ints, Floats]:
        """Every move up to that distance, standing included: its place in `starts`, cell and length."""
        following, cell_m = self._cells.rest_of_arc(starts)
        # Cells are at least three quarters of a metre long where an arc has several.
        ranks = np.arange(4 * within_m // 3 + 1)
        start, rank = np.nonzero((ranks <= following[:, None]) & (ranks * cell_m[:, None] <= within_m))
        own = start, starts[start] + rank * (2 - 4 * (starts[start] & 1)), rank * cell_m[start]

        to_end_m = (following + 0.5) * cell_m
        if not len(leaving := np.flatnonzero(to_end_m <= within_m)):
            return own
        beyond = [self._beyond(arc, within_m) for arc in self._cells.arc(starts[leaving]).tolist()]
        all_cells, all_m, _ = zip(*beyond, strict=True)
        start = np.repeat(leaving, list(map(len, all_cells)))
        distance_m = np.concatenate(all_m) + to_end_m[start]
        near = distance_m <= within_m
        return (
            np.concatenate([own[0], start[near]]),
            np.concatenate([own[1], np.concatenate(all_cells)[near]]),
            np.concatenate([own[2], distance_m[near]]),
        )

    def entered(self, start: int, cell: int, within_m: int) -> tuple[int, ...]:
        """The arcs entered by one of the moves."""
        arc = self._cells.arc_of(start)
        if arc == self._cells.arc_of(cell) and (cell <= start if arc & 1 else cell >= start):
            return ()
        return self._beyond(arc, within_m).entered[cell]

    def _search(self, arc: int, within_m: int) -> _Beyond:
        """Dijkstra's algorithm over arcs."""
        distances_m: list[float] = []
        entered: dict[int, tuple[int, ...]] = {}
        pending: list[tuple[float, tuple[int, ...]]] = [(0.0, (other,)) for other in self._cells.onward(arc)]
        while pending:
            start_m, arcs = heapq.heappop(pending)
            cells, length_m = self._cells.of_arc(arcs[-1]), float(self._cells.length_m[arcs[-1] >> 1])
            if cells[0] in entered:
                continue
            for rank, cell in enumerate(cells):
                distances_m.append(start_m + (rank + 0.5) * length_m / len(cells))
                entered[cell] = arcs
                if distances_m[-1] > within_m:
                    break
            if start_m + length_m <= within_m:
                for other in self._cells.onward(arcs[-1]):
                    heapq.heappush(pending, (start_m + length_m, (*arcs, other)))
        return _Beyond(np.array(list(entered), dtype=int), np.array(distances_m), entered)
