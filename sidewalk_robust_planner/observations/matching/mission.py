"""The route that the robot is driving, as far as matching needs it."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.observations.matching.cells import Cells

_NEAR_M = 30.0
_SAME_GOAL_M = 1.0


class Mission:
    """Segments are places in the network. With no route, all is empty."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self.goal: tuple[float, float] | None = None
        self.planned = np.zeros(len(cells.length_m), dtype=bool)
        """The segments of the latest route."""
        self._ever_planned: set[int] = set()
        self._turned_in: set[int] = set()
        self._last: list[int] = []

    def passes(self, route: Sequence[int], xy: Sequence[float]) -> bool:
        """Whether a route comes near a place. A planner also answers questions about other places."""
        near = self._cells.arc(self._cells.near(np.array(xy), _NEAR_M)) >> 1
        return not set(route).isdisjoint(near.tolist())

    def is_replan(self, route: Sequence[int], goal: tuple[float, float] | None) -> bool:
        """Whether a route leads to the same goal, or for want of one to the same segment."""
        if goal is None or self.goal is None:
            return goal is self.goal and list(route[-1:]) == self._last
        return math.dist(goal, self.goal) <= _SAME_GOAL_M

    def update(self, route: Sequence[int], goal: tuple[float, float] | None) -> None:
        if not self.is_replan(route, goal):
            self._ever_planned, self._turned_in = set(), set()
        self.goal, self._last = goal, list(route[-1:])
        self.planned[:] = False
        self.planned[list(route)] = True
        self._ever_planned.update(route)
        # A route that turns round at a via names its segment twice.
        self._turned_in.update(before for before, after in itertools.pairwise(route) if before == after)

    def meant_to_pass(self, segment: int, xy: Floats, radius_m: float) -> bool:
        """False where stopping at `xy` and going back is no failure: at a goal or via, or off the route."""
        if self._ever_planned and (segment not in self._ever_planned or segment in self._turned_in):
            return False
        if self.goal is None:
            return [segment] != self._last
        aside_m = float(self._cells.nearest_m(np.array(self.goal)))
        return math.dist(xy.tolist(), self.goal) > aside_m + radius_m

    def arc_after(self, arc: int) -> int | None:
        """Where the route goes on from the end of an arc."""
        onward = [other for other in self._cells.onward(arc) if self.planned[other >> 1]]
        return onward[0] if len(onward) == 1 else None
