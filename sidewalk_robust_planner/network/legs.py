"""Places on the network, and stretches of it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.graph import Network


class Spot(NamedTuple):
    """A point on a segment: `fraction` is 0 at its `from_node` and 1 at its `to_node`."""

    segment: int
    fraction: float


class Leg(NamedTuple):
    """The part of a segment driven between two fractions. A whole one is (0, 1), or (1, 0) backward."""

    segment: int
    start: float
    end: float

    @property
    def share(self) -> float:
        return abs(self.end - self.start)

    @property
    def forward(self) -> bool:
        return self.end >= self.start


def distances_along(line: Floats) -> Floats:
    """How far along a line each of its points lies."""
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])


def line_of(network: Network, legs: Sequence[Leg]) -> Floats:
    """The map-frame line of one or more legs as driven, with no point repeated."""
    points = np.concatenate([_cut(network.line(leg.segment), leg) for leg in legs])
    return points[np.concatenate([[True], np.diff(distances_along(points)) > 1e-9])]


def _cut(line: Floats, leg: Leg) -> Floats:
    if leg.share < 1:
        along = distances_along(line)
        low, high = sorted((leg.start * along[-1], leg.end * along[-1]))
        kept = np.concatenate([[low], along[(along > low) & (along < high)], [high]])
        line = np.column_stack([np.interp(kept, along, axis) for axis in line.T])
    return line if leg.forward else line[::-1]
