"""One unbroken drive along matched arcs, and when it passed each node."""

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.legs import distances_along
from sidewalk_robust_planner.observations.matching.cells import Cells
from sidewalk_robust_planner.observations.matching.pose_noise import Pose, PoseNoise
from sidewalk_robust_planner.observations.matching.progress import Progress
from sidewalk_robust_planner.observations.matching.viterbi import Match

AT_NODE_M = 0.5
"""With precise poses, a drive that starts or ends this near a node starts or ends at it."""
_WAIT_S = 4.0
_BACKING_UP_M = 2.0


class Traversal(NamedTuple):
    """A whole segment, driven in one direction."""

    segment: int
    forward: bool
    at_s: float
    seconds: float


class Drive:
    """Node i is the start of arc i. Distances count from the first node."""

    def __init__(self, cells: Cells, noise: PoseNoise, first: Match) -> None:
        self._cells, self._noise = cells, noise
        self._arcs: list[int] = []
        self._nodes_m = [0.0]
        self._matches: list[tuple[float, float, bool]] = []
        self._node = 0
        """The next node to time."""
        self._entered_s: float | None = None
        self._left_s = self._next_try_s = self._tried_m = -math.inf
        self.extend(first._replace(entered=(int(cells.arc(np.array(first.cell))),)))

    @property
    def since_s(self) -> float:
        """The time from which poses are still needed. The decoder can place a turn-back a little late."""
        return self._matches[0][0] - 2

    def extend(self, match: Match) -> None:
        for arc in match.entered or ():
            self._arcs.append(arc)
            self._nodes_m.append(self._nodes_m[-1] + self._cells.length_m[arc >> 1])
        self._matches.append((match.at_s, self._nodes_m[-2] + self._cells.along_m(match.cell), match.sure))

    def traversals(self, poses: Sequence[Pose], *, ended: bool) -> list[Traversal]:
        """The arcs completed since the last call. Until the drive has `ended`, more poses may follow."""
        if self._node == len(self._nodes_m) or not (ended or self._is_worth_timing()):
            return []
        until_s = self._matches[-1][0] + (2 if ended else 0.5)
        window = poses[bisect.bisect_left(poses, (self.since_s,)) : bisect.bisect_left(poses, (until_s,))]
        if len(window) < 2:
            return []
        progress = self._progress(np.array(window))
        known_s = math.inf if ended else until_s - 3 * self._smoothing_s()
        if self._left_s == -math.inf and not self._depart(progress, known_s):
            return []
        found = []
        while self._node < len(self._nodes_m) and (passed_s := self._passing(progress, known_s)) < known_s:
            if self._entered_s is not None and self._is_clean(progress, self._entered_s, passed_s):
                arc = self._arcs[self._node - 1]
                found.append(Traversal(arc >> 1, not arc & 1, self._entered_s, passed_s - self._entered_s))
            self._entered_s = passed_s
            self._node += 1
        self._forget()
        return found

    def _smoothing_s(self) -> float:
        noise = self._noise
        return 0.0 if noise.jitter_m < 0.05 else 1.8 * (noise.jitter_m**2 * noise.interval_s) ** (1 / 3)

    def _is_worth_timing(self) -> bool:
        """Timing reads every pose since the last node, so a robot that stands is timed ever more rarely."""
        at_s, along_m, _ = self._matches[-1]
        if along_m < self._nodes_m[self._node] - 1.5:
            return False
        if at_s < self._next_try_s and along_m < self._tried_m + 2:
            return False
        self._next_try_s, self._tried_m = at_s + (at_s - self.since_s) / 30, along_m
        return True

    def _progress(self, poses: Floats) -> Progress:
        """Slide each pose from its matched place to its foot on the line. A corner's bisector divides it."""
        line = np.concatenate([self._cells.line(arc) for arc in self._arcs])
        line_m = self._nodes_m[0] + distances_along(line)

        def point(at_m: Floats) -> Floats:
            return np.column_stack([np.interp(at_m, line_m, axis) for axis in line.T])

        matches = np.array(self._matches)
        along_m = np.interp(poses[:, 0], matches[:, 0], matches[:, 1])
        span_m = 1.5 if self._noise.precise else 1.5 + 2 * self._noise.drift_m
        for _ in range(4):
            along_m = along_m.clip(line_m[0], line_m[-1])
            heading = point(along_m + span_m) - point(along_m - span_m)
            heading /= np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
            along_m = along_m + ((poses[:, 1:] - point(along_m)) * heading).sum(axis=1)
        return Progress(poses[:, 0], along_m, self._smoothing_s())

    def _depart(self, progress: Progress, known_s: float) -> bool:
        """Skip the nodes around the start, so that standing there before a trip is not taken for a wait."""
        start_m = float(progress.along_m.min())
        noise = self._noise
        clear_m = start_m + (AT_NODE_M if noise.precise else 1 + 3 * noise.drift_m + noise.jitter_m)
        left_s = progress.last_at(clear_m)
        if not progress.last_at(clear_m + 1) < known_s:
            return False
        self._node = bisect.bisect_left(self._nodes_m, clear_m)
        if noise.precise and self._node and (short_m := start_m - self._nodes_m[self._node - 1]) < AT_NODE_M:
            self._entered_s = left_s - (short_m + AT_NODE_M) * progress.pace_s_per_m(clear_m, clear_m + 2)
        self._left_s = left_s
        return True

    def _passing(self, progress: Progress, known_s: float) -> float:
        """When the next node was passed. A wait just before it counts for the segment that was waited for."""
        node_m, noise = self._nodes_m[self._node], self._noise
        if progress.furthest_m[-1] < node_m + (-AT_NODE_M if noise.precise else noise.jitter_m / 2):
            return math.inf
        zone_m = AT_NODE_M + 0.7 * noise.jitter_m
        if (
            self._node < len(self._arcs)
            and self._cells.network.segments[self._arcs[self._node] >> 1].kind == "crossing"
        ):
            zone_m += 1 if noise.precise else 1 + 1.5 * noise.drift_m
        zone_m = min(zone_m, (node_m - self._nodes_m[self._node - 1]) / 2)
        near_s = max(progress.first_at(node_m - zone_m), self._left_s)
        unhindered_s = near_s + zone_m * progress.pace_s_per_m(
            node_m - zone_m - 3 - 5 * noise.jitter_m, node_m - zone_m
        )
        passed_s = max(progress.first_at(node_m), near_s)
        return unhindered_s if min(passed_s, known_s) > unhindered_s + _WAIT_S else passed_s

    def _is_clean(self, progress: Progress, entered_s: float, left_s: float) -> bool:
        """False for an arc with a turn-back, a leap or a doubtful match in it, or with no length."""
        if left_s <= entered_s or self._nodes_m[self._node] - self._nodes_m[self._node - 1] < 0.01:
            return False
        noise = self._noise
        during = slice(*np.searchsorted(progress.at_s, [entered_s, left_s]))
        along_m = progress.along_m[during]
        retreat_m = (np.maximum.accumulate(along_m) - along_m).max(initial=0)
        if retreat_m > _BACKING_UP_M + (0 if noise.precise else 7 * noise.allowed_drift_m):
            return False
        # A jump too small to tell from the noise between two poses still shows as an impossible speed.
        allowed_m = (
            11 * noise.cruise_mps + 1.2 * noise.jitter_m * math.sqrt(noise.interval_s) + 2.5 * noise.drift_m
        )
        if not noise.precise and progress.gains_m(10, entered_s, left_s).max() > allowed_m:
            return False
        # Drift needs much longer than a robot to go back this far.
        if (
            progress.gains_m(15, entered_s + 7.5, max(entered_s + 7.5, left_s - 7.5)).min()
            < -1 - 4 * noise.allowed_drift_m
        ):
            return False
        sure = [sure for at_s, _, sure in self._matches if entered_s - 1 <= at_s <= left_s + 1]
        return 2 * sum(sure) >= len(sure)

    def _forget(self) -> None:
        """Keep the arc being driven, and enough before it to smooth across its start."""
        if self._entered_s is None:
            return
        keep_s = self._entered_s - 4 - 4 * self._smoothing_s()
        del self._matches[: max(0, bisect.bisect_left(self._matches, (keep_s,)) - 1)]
        done = min(bisect.bisect_left(self._nodes_m, self._matches[0][1] - 20), self._node - 1) - 1
        if done > 0:
            del self._arcs[:done], self._nodes_m[:done]
            self._node -= done
