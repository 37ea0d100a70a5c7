"""Where a robot is along the path that it was given, and how fast it advances."""

import math
from collections import deque

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.legs import distances_along

# Where a path passes itself, a far stretch must be nearer by this much a metre to win: less if ahead.
_AHEAD_COST, _BEHIND_COST, _COST_AT_MOST_M = 0.1, 0.3, 5.0
_SPEED_OVER_S = 1.0
_JUMP_MPS = 5.0
"""No sidewalk robot is this fast: its position jumped."""


class PathProgress:
    """Follows a robot along a line of two or more points."""

    def __init__(self, path: Floats) -> None:
        self._path, self._marks_m = path, distances_along(path)
        self.along_m = 0.0
        self.off_m = self._closest_m = math.inf

    def follow(self, xy: tuple[float, float]) -> None:
        """Take the robot's new position."""
        offsets, steps, lengths_m = xy - self._path[:-1], np.diff(self._path, axis=0), np.diff(self._marks_m)
        shares = np.einsum("ij,ij->i", offsets, steps) / np.maximum(lengths_m**2, 1e-18)
        shares = shares.clip(0, 1)
        beside_m = np.hypot(*(offsets - shares[:, None] * steps).T)
        moves_m = self._marks_m[:-1] + shares * lengths_m - self.along_m
        costs_m = np.maximum(_AHEAD_COST * moves_m, -_BEHIND_COST * moves_m).clip(max=_COST_AT_MOST_M)
        best = np.argmin(beside_m + costs_m)
        self.along_m, self.off_m = self.along_m + float(moves_m[best]), float(beside_m[best])
        self._closest_m = min(self._closest_m, self.off_m)

    def is_lost(self, off_route_m: float, lead_in_m: float) -> bool:
        """Whether the robot is away from the path, and not just on its way to the start."""
        joining = self.along_m < off_route_m < self._closest_m and self.off_m < min(
            lead_in_m, self._closest_m + off_route_m
        )
        return self.off_m > off_route_m and not joining


class Speedometer:
    """The robot's speed over the last second, from its positions."""

    def __init__(self) -> None:
        self._recent: deque[tuple[float, tuple[float, float]]] = deque()

    def speed_mps(self, xy: tuple[float, float], at_s: float) -> float:
        """Take a position. The answer is 0 until a second has passed, and across a jump."""
        recent = self._recent
        if recent and at_s < recent[-1][0]:
            recent.clear()
        if not recent or at_s > recent[-1][0]:
            recent.append((at_s, xy))
        while len(recent) > 1 and at_s - recent[1][0] >= _SPEED_OVER_S:
            recent.popleft()
        then_s, there = recent[0]
        speed_mps = math.dist(xy, there) / (at_s - then_s) if at_s - then_s >= _SPEED_OVER_S else 0.0
        return speed_mps if speed_mps < _JUMP_MPS else 0.0
