"""Following a robot along a route."""

import math
from collections.abc import Sequence

import numpy as np

from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg, distances_along, line_of

# Where a route passes close to itself, as on a ramp's hairpin, a far stretch must be this much nearer to win.
_JUMP_COST, _JUMP_COST_AT_MOST_M = 0.1, 1.0


class Tracker:
    """How far along one or more legs the robot is, and how far beside them."""

    def __init__(self, network: Network, legs: Sequence[Leg]) -> None:
        self.legs = tuple(legs)
        lines = [line_of(network, [leg]) for leg in legs]
        points = np.concatenate([*lines, lines[-1][-1:]])
        self._starts, self._steps = points[:-1], np.diff(points, axis=0)
        self._marks_m = distances_along(points)
        self._leg_ends_m = self._marks_m[np.cumsum([len(line) for line in lines]) - 1]
        self.along_m = 0.0
        self.off_m = self._closest_m = math.inf

    def follow(self, xy: tuple[float, float]) -> None:
        """Take the robot's new position."""
        offsets, lengths_m = xy - self._starts, np.diff(self._marks_m)
        shares = np.clip((offsets * self._steps).sum(axis=1) / np.maximum(lengths_m**2, 1e-18), 0, 1)
        off_m = np.hypot(*(offsets - shares[:, None] * self._steps).T)
        along_m = self._marks_m[:-1] + shares * lengths_m
        jumps_m = np.minimum(_JUMP_COST * np.abs(along_m - self.along_m), _JUMP_COST_AT_MOST_M)
        best = np.argmin(off_m + jumps_m)
        self.along_m, self.off_m = float(along_m[best]), float(off_m[best])
        self._closest_m = min(self._closest_m, self.off_m)

    def has_left(self, off_route_m: float) -> bool:
        """Whether the robot has moved that far away again. One still on its way to the route has not."""
        return self.off_m > self._closest_m + off_route_m

    @property
    def left_m(self) -> float:
        return float(self._marks_m[-1]) - self.along_m

    @property
    def remaining(self) -> tuple[Leg, ...]:
        """The legs still to drive, the first of them from where the robot is."""
        current = int(np.searchsorted(self._leg_ends_m, self.along_m + 1e-9))
        if current == len(self.legs):
            return ()
        begins_m = self._leg_ends_m[current - 1] if current else 0.0
        done = max(0.0, float((self.along_m - begins_m) / (self._leg_ends_m[current] - begins_m)))
        leg = self.legs[current]
        return (leg._replace(start=leg.start + done * (leg.end - leg.start)), *self.legs[current + 1 :])
