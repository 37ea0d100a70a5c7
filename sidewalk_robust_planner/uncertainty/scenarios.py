"""The complete table of times that every method reads."""

from dataclasses import dataclass
from functools import cached_property

from sidewalk_robust_planner.arrays import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenarios:
    """`seconds[j, i]` is segment j's time in scenario i: finite, 0 or more, float64 and C-contiguous.

    A segment's times lie together in memory because a route reads a few segments and all their scenarios.
    """

    seconds: Floats
    free_flow_s: Floats

    @cached_property
    def mean_s(self) -> Floats:
        return self.seconds.mean(axis=1)

    @cached_property
    def lowest_s(self) -> Floats:
        return self.seconds.min(axis=1)

    @cached_property
    def highest_s(self) -> Floats:
        return self.seconds.max(axis=1)
