"""How good the poses are, learned from the poses themselves."""

import math
import statistics
from collections import deque

from sidewalk_robust_planner.observations.matching.params import PoseParams

Pose = tuple[float, float, float]
"""Seconds since 1970, and map-frame x and y."""

_MEMORY = 100
"""Poses or steps over which jitter and speed are taken. The drift takes three times as many."""
_PRIOR_STEPS = 5
"""The weight of the assumed drift against the measured one."""


class PoseNoise:
    """Standard deviations along one axis: `jitter_m` changes with every pose, `drift_m` over many seconds."""

    def __init__(self, params: PoseParams) -> None:
        self._params = params
        self.jitter_m = 0.0
        self.reported_m = 0.0
        """The error that the source states, if any."""
        self.cruise_mps = params.walking_mps
        """The robot's speed when nothing hinders it."""
        self.top_speed_mps = params.top_speeds_mps[1]
        self._last: deque[Pose] = deque(maxlen=2)
        self._intervals_s: deque[float] = deque(maxlen=9)
        self._bends_m: deque[float] = deque(maxlen=_MEMORY)
        self._speeds_mps: deque[float] = deque(maxlen=_MEMORY)
        self._offset_m2, self._offsets = 0.0, 0

    @property
    def interval_s(self) -> float:
        """The usual time between poses."""
        return min(statistics.median_low(self._intervals_s or [1.0]), self._params.sparsest_s)

    @property
    def longest_gap_s(self) -> float:
        """The longest silence that does not break a drive."""
        return max(self._params.gap_s, min(2.5 * self.interval_s, self._params.sparsest_s))

    @property
    def drift_m(self) -> float:
        """Never less than the source states. The map's own error counts as drift too."""
        params, assumed = self._params, _PRIOR_STEPS / (_PRIOR_STEPS + self._offsets)
        learned_m = math.sqrt(assumed * params.assumed_drift_m**2 + (1 - assumed) * self._offset_m2)
        return max(min(learned_m, params.most_learned_drift_m), self.reported_m)

    @property
    def allowed_drift_m(self) -> float:
        """The drift to make room for."""
        params = self._params
        return max(self.drift_m, params.sidewalk_offset_m if self.precise else params.least_drift_m)

    @property
    def precise(self) -> bool:
        """Whether a pose shows within half a metre where on its segment the robot is."""
        params = self._params
        steady = max(self.jitter_m, self.reported_m / 2) < params.precise_jitter_m
        return steady and self._offset_m2 < params.sidewalk_offset_m**2

    @property
    def proven_precise(self) -> bool:
        """A consumer receiver's poses are smooth too. Only following the network for a while tells."""
        return self.precise and self._offsets >= self._params.proof_steps

    def could_follow(self, last: Pose, pose: Pose) -> bool:
        """Whether driving and jitter explain the step between two poses."""
        jitter_m = self.jitter_m
        if len(self._bends_m) < self._params.warm_up - 2:
            jitter_m = max(jitter_m, self.reported_m, self._params.assumed_drift_m / 2)
        # The jitter of two poses exceeds 6.5 sigma once in 40,000 steps.
        return math.dist(last[1:], pose[1:]) <= self.top_speed_mps * (pose[0] - last[0]) + 1 + 6.5 * jitter_m

    def see_pose(self, pose: Pose) -> None:
        """Learn the jitter from how far each pose is from the line between its neighbours."""
        if self._last and self._last[-1][0] < pose[0]:
            self._intervals_s.append(pose[0] - self._last[-1][0])
        if len(self._last) == 2 and self._last[0][0] < self._last[1][0] < pose[0]:
            (t0, x0, y0), (t1, x1, y1), (t2, x2, y2) = *self._last, pose
            share = (t1 - t0) / (t2 - t0)
            bend_m = math.hypot(x0 + share * (x2 - x0) - x1, y0 + share * (y2 - y0) - y1)
            self._bends_m.append(bend_m / math.sqrt(1 + share**2 + (1 - share) ** 2))
        self._last.append(pose)

    def refresh(self) -> None:
        """Bring `jitter_m` up to date, by the median of Rayleigh's law, which ignores turns and jumps."""
        if self._bends_m:
            self.jitter_m = statistics.median(self._bends_m) / math.sqrt(2 * math.log(2))

    def see_no_match(self) -> None:
        """Poses that stay off the network lose their credit, since they may have become worse."""
        self._offsets = max(0, min(self._offsets, 3 * _MEMORY) - 1)

    def see_match(self, offset_m: float, speed_mps: float) -> None:
        """Learn from a matched position of a robot that moves. Standing repeats one error for ever."""
        self._offsets += 1
        self._offset_m2 += (offset_m**2 - self._offset_m2) / min(self._offsets, 3 * _MEMORY)
        self._speeds_mps.append(speed_mps)
        if len(speeds_mps := list(self._speeds_mps)) >= _PRIOR_STEPS:
            least_mps, most_mps = self._params.top_speeds_mps
            self.top_speed_mps = min(most_mps, max(least_mps, 2 * statistics.median(speeds_mps[-15:])))
            self.cruise_mps = max(self._params.walking_mps, sorted(speeds_mps)[3 * len(speeds_mps) // 4])
