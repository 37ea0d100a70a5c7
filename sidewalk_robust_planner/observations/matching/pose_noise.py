"""How good the poses are, learned from the poses themselves."""

import math
import statistics
from collections import deque

import numpy as np

Pose = tuple[float, float, float]
"""Seconds since 1970, and map-frame x and y."""

_GPS_M = 3.0
"""The drift assumed until the robot has driven far enough to show its own."""
_TOP_SPEED_MPS = 10.0
_USUAL_TOP_SPEED_MPS = 3.5


class PoseNoise:
    """Standard deviations along one axis: `jitter_m` changes with every pose, `drift_m` over many seconds."""

    def __init__(self) -> None:
        self.jitter_m = 0.0
        self.interval_s = 1.0
        self.reported_m = 0.0
        """The error that the source states, if any."""
        self.top_speed_mps = _TOP_SPEED_MPS
        self._last: deque[Pose] = deque(maxlen=2)
        self._bends_m: deque[float] = deque(maxlen=100)
        self._speeds_mps: deque[float] = deque(maxlen=100)
        self._offset_m2, self._offsets = 0.0, 0

    @property
    def drift_m(self) -> float:
        assumed = 5 / (5 + self._offsets)
        learned_m = math.sqrt(assumed * _GPS_M**2 + (1 - assumed) * self._offset_m2)
        # A wrong match looks like a large drift, and must not come to excuse itself.
        return max(min(learned_m, 4.0), min(self.reported_m, 10.0))

    @property
    def allowed_drift_m(self) -> float:
        """The drift to make room for. A quiet minute says little about the next one."""
        return max(self.drift_m, 1.5 if self.precise else 2.5 - self._offsets / (self._offsets + 300))

    @property
    def cruise_mps(self) -> float:
        """The robot's speed when nothing hinders it, taken to be walking pace at least."""
        return max(1.4, float(np.quantile(self._speeds_mps or [0], 0.75)))

    @property
    def precise(self) -> bool:
        """Whether a pose shows within half a metre where on its segment the robot is."""
        return self.jitter_m < 0.25 and self.reported_m < 0.5 and self._offset_m2 < 1.5**2

    def could_follow(self, last: Pose, pose: Pose) -> bool:
        """Whether driving and jitter explain the step between two poses."""
        jitter_m = (
            self.jitter_m if len(self._bends_m) >= 8 else max(self.jitter_m, self.reported_m, _GPS_M / 2)
        )
        return math.dist(last[1:], pose[1:]) <= self.top_speed_mps * (pose[0] - last[0]) + 1 + 6.5 * jitter_m

    def see_pose(self, pose: Pose) -> None:
        """Learn the jitter from how far each pose is from the line between its neighbours."""
        if len(self._last) == 2 and self._last[0][0] < self._last[1][0] < pose[0]:
            (t0, x0, y0), (t1, x1, y1), (t2, x2, y2) = *self._last, pose
            share = (t1 - t0) / (t2 - t0)
            bend_m = math.hypot(x0 + share * (x2 - x0) - x1, y0 + share * (y2 - y0) - y1)
            self._bends_m.append(bend_m / math.sqrt(1 + share**2 + (1 - share) ** 2))
            self.interval_s += 0.2 * (min(t2 - t1, 5) - self.interval_s)
        self._last.append(pose)

    def refresh(self) -> None:
        """Bring `jitter_m` up to date. The median ignores turns and jumps."""
        if self._bends_m:
            self.jitter_m = statistics.median(self._bends_m) / math.sqrt(2 * math.log(2))

    def see_match(self, offset_m: float, speed_mps: float) -> None:
        """Learn from a matched position. Standing teaches nothing: it repeats one error for ever."""
        if speed_mps > 0.6 or (self.precise and speed_mps > 0.1):
            self._offsets += 1
            self._offset_m2 += (offset_m**2 - self._offset_m2) / min(self._offsets, 300)
            self._speeds_mps.append(speed_mps)
            if len(self._speeds_mps) > 4:
                usual_mps = statistics.median(list(self._speeds_mps)[-15:])
                self.top_speed_mps = min(_TOP_SPEED_MPS, max(_USUAL_TOP_SPEED_MPS, 2 * usual_mps))
