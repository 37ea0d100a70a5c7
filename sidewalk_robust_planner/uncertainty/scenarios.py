"""The complete table of times that every method reads."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sidewalk_robust_planner.arrays import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenarios:
    """`seconds[j, i]` is segment j's time in scenario i: finite, 0 or more, float64 and C-contiguous.

    A segment's times lie together in memory because a route reads a few segments and all their scenarios.
    """

    seconds: Floats
    free_flow_s: Floats
    _thinned: dict[int, Floats] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def mean_s(self) -> Floats:
        return self.seconds.mean(axis=1)

    @cached_property
    def lowest_s(self) -> Floats:
        return self.seconds.min(axis=1)

    @cached_property
    def least_s(self) -> Floats:
        """Free flow, or a lower observation: no set holds a shorter time."""
        return np.minimum(self.lowest_s, self.free_flow_s)

    @cached_property
    def highest_s(self) -> Floats:
        return self.seconds.max(axis=1)

    def evenly_spaced(self, count: int | None) -> Floats:
        """`seconds` with at most `count` scenarios, spread from the first to the last."""
        rows = self.seconds.shape[1]
        if count is None or count >= rows:
            return self.seconds
        if count not in self._thinned:
            chosen = np.linspace(0, rows - 1, count).round().astype(int)
            self._thinned[count] = self.seconds.take(chosen, axis=1)
        return self._thinned[count]
