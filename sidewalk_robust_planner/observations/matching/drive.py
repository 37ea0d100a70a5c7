"""One unbroken drive along matched arcs, and when it passed each node."""

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.legs import distances_along
from sidewalk_robust_planner.observations.matching.cells import Cells
from sidewalk_robust_planner.observations.matching.flaws import flaw_of
from sidewalk_robust_planner.observations.matching.params import TimingParams
from sidewalk_robust_planner.observations.matching.pose_noise import Pose, PoseNoise
from sidewalk_robust_planner.observations.matching.progress import Progress
from sidewalk_robust_planner.observations.matching.reasons import Reason
from sidewalk_robust_planner.observations.matching.viterbi import Match

_MARGIN_S = 2.0
"""Poses this far before the first match, and after the last, belong to the drive: a step and a late turn."""


class Traversal(NamedTuple):
    """An arc that was matched from end to end. With a `flaw` its time cannot be trusted."""

    arc: int
    at_s: float
    seconds: float
    flaw: Reason | None


class Drive:
    """Node i is the start of arc i. Distances count from the first node."""

    def __init__(
        self, cells: Cells, noise: PoseNoise, params: TimingParams, first: Match, turned: bool
    ) -> None:
        """`turned` says that it begins with a turn-back."""
        self._cells, self._noise, self._params = cells, noise, params
        self._arcs: list[int] = []
        self._nodes_m = [0.0]
        self._matches: list[tuple[float, float, bool]] = []
        self._node = 0
        """The next node to time."""
        self._entered_s: float | None = None
        self._entry_is_clear, self._turned = True, turned
        self._left_s = self._next_try_s = self._tried_m = -math.inf
        self.extend(first._replace(entered=(cells.arc_of(first.cell),)))

    @property
    def since_s(self) -> float:
        """The time from which poses are still needed."""
        return self._matches[0][0] - _MARGIN_S

    @property
    def last_arc(self) -> int:
        return self._arcs[-1]

    def extend(self, match: Match) -> None:
        for arc in match.entered or ():
            self._arcs.append(arc)
            self._nodes_m.append(self._nodes_m[-1] + self._cells.length_m[arc >> 1])
        self._matches.append((match.at_s, self._nodes_m[-2] + self._cells.along_m(match.cell), match.sure))

    def traversals(self, poses: Sequence[Pose], *, ended: bool, turned: bool) -> list[Traversal]:
        """The arcs completed since the last call. Poses may follow until it has `ended`, perhaps `turned`."""
        if self._node == len(self._nodes_m) or not (ended or self._is_worth_timing()):
            return []
        until_s = self._matches[-1][0] + (_MARGIN_S if ended else 0.5)
        window = poses[bisect.bisect_left(poses, (self.since_s,)) : bisect.bisect_left(poses, (until_s,))]
        if len(window) < 2:
            return []
        progress = self._progress(np.array(window))
        known_s = math.inf if ended else until_s - 3 * self._smoothing_s()
        if self._left_s == -math.inf and not self._depart(progress, known_s):
            return []
        found = []
        while self._node < len(self._nodes_m):
            passed_s, is_clear = self._passing(progress, known_s, turned)
            if passed_s >= known_s:
                break
            if self._entered_s is not None:
                found.append(self._traversal(progress, self._entered_s, passed_s, is_clear))
            self._entered_s, self._entry_is_clear = passed_s, is_clear
            self._node += 1
        self._forget()
        return found

    def _traversal(self, progress: Progress, entered_s: float, left_s: float, is_clear: bool) -> Traversal:
        arc = self._arcs[self._node - 1]
        # By place, not by time: a wait at a junction fits every segment that meets there.
        during = (match for match in self._matches if entered_s - 1 <= match[0] <= left_s + 1)
        sure = {along_m: sure for _, along_m, sure in during}.values()
        length_m = float(self._cells.length_m[arc >> 1])
        flaw = flaw_of(progress, entered_s, left_s, length_m, self._noise, self._params)
        if 2 * sum(sure) < len(sure):
            flaw = flaw or Reason.AMBIGUOUS
        # Even poses that seem precise may drift across a very short segment while the robot stands.
        if length_m < 3 * self._noise.drift_m and self._noise.precise and not self._is_crossing(arc):
            is_clear &= left_s - entered_s < length_m / self._params.driving_mps + self._params.wait_s
        if not (is_clear and self._entry_is_clear):
            flaw = flaw or Reason.WAIT_AT_NODE
        return Traversal(arc, entered_s, left_s - entered_s, flaw)

    def _is_crossing(self, arc: int) -> bool:
        return self._cells.network.segments[arc >> 1].kind == "crossing"

    def _smoothing_s(self) -> float:
        """The width that balances the jitter left against the blur of a stop. It grows as the cube root."""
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

        matches, xy = np.array(self._matches), poses[:, 1:]
        along_m = np.interp(poses[:, 0], matches[:, 0], matches[:, 1])
        span_m = 1.5 if self._noise.precise else 1.5 + 2 * self._noise.drift_m
        for _ in range(4):
            along_m = along_m.clip(line_m[0], line_m[-1])
            heading = point(along_m + span_m) - point(along_m - span_m)
            heading /= np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
            along_m = along_m + ((xy - point(along_m)) * heading).sum(axis=1)
        aside_m = np.hypot(*(xy - point(along_m)).T) - self._cells.nearest_m(xy)
        return Progress(poses[:, 0], along_m, aside_m, self._smoothing_s())

    def _depart(self, progress: Progress, known_s: float) -> bool:
        """Skip the nodes around the start, so that standing there before a trip is not taken for a wait."""
        start_m, noise, at_node_m = float(progress.along_m.min()), self._noise, self._params.at_node_m
        clear_m = start_m + (at_node_m if noise.precise else 1 + 3 * noise.drift_m + noise.jitter_m)
        left_s = progress.last_at(clear_m)
        if not progress.last_at(max(clear_m + 1, start_m + self._params.least_drive_m)) < known_s:
            return False
        self._node = bisect.bisect_left(self._nodes_m, clear_m)
        if noise.precise and self._node and (short_m := start_m - self._nodes_m[self._node - 1]) < at_node_m:
            self._entered_s = left_s - (short_m + at_node_m) * progress.pace_s_per_m(clear_m, clear_m + 2)
        elif self._turned and start_m < self._nodes_m[0] + self._turning_room_m(self._arcs[0]):
            self._node, self._entered_s = 1, float(progress.at_s[progress.along_m.argmin()])
            pace_s_per_m = progress.pace_s_per_m(start_m, clear_m + 1)
            waited_s = left_s - progress.at_s[0] - (clear_m - start_m) * pace_s_per_m
            self._entry_is_clear = waited_s < self._params.unplaced_wait_s
            self._entered_s -= max(start_m - self._nodes_m[0], 0) * pace_s_per_m
        self._left_s = left_s
        return True

    def _turning_room_m(self, arc: int) -> float:
        """A robot that seems to turn this near a node turns at it. The time is then a tenth off at most."""
        return (
            -math.inf
            if self._noise.precise
            else min(self._noise.drift_m, self._cells.length_m[arc >> 1] / 10)
        )

    def _passing(self, progress: Progress, known_s: float, turned: bool) -> tuple[float, bool]:
        """When the next node was passed, and whether it is clear on which side of it any wait was.

        A wait just before it counts for the segment that was waited for.
        """
        node_m, noise, params = self._nodes_m[self._node], self._noise, self._params
        short_m = params.at_node_m if noise.precise else -noise.jitter_m / 2
        if turned and self._node:
            short_m = max(short_m, self._turning_room_m(self._arcs[self._node - 1]))
        if progress.furthest_m[-1] < node_m - short_m:
            return math.inf, False
        error_m = 0 if noise.precise else 1.5 * noise.drift_m
        at_kerb = self._node < len(self._arcs) and self._is_crossing(self._arcs[self._node])
        zone_m = params.at_node_m + 0.7 * noise.jitter_m + (params.kerb_m + error_m) * at_kerb
        zone_m = max(short_m, zone_m) if turned else zone_m
        zone_m = min(zone_m, (node_m - self._nodes_m[self._node - 1]) / 2)
        near_s = max(progress.first_at(node_m - zone_m), self._left_s)
        pace_s_per_m = progress.pace_s_per_m(node_m - zone_m - 3 - 5 * noise.jitter_m, node_m - zone_m)
        unhindered_s = near_s + zone_m * pace_s_per_m
        passed_s = max(progress.first_at(node_m), near_s)
        if min(passed_s, known_s) > unhindered_s + params.wait_s:
            passed_s = unhindered_s
        if noise.precise:
            return passed_s, True
        clear_s = progress.last_at(node_m + error_m)
        if clear_s >= known_s and known_s < math.inf:
            return math.inf, False
        # At a kerb only a wait that seems to lie before the zone is in doubt.
        until_s = near_s if at_kerb else min(clear_s, progress.at_s[-1])
        since_m = node_m - error_m - zone_m * at_kerb
        driving_s = (
            (2 - at_kerb) * error_m * progress.pace_s_per_m(since_m - 4 * error_m, node_m + 5 * error_m)
        )
        return passed_s, until_s - progress.first_at(since_m) - driving_s < params.unplaced_wait_s

    def _forget(self) -> None:
        """Keep the arc being driven, and enough before it to smooth across its start."""
        if self._entered_s is None:
            return
        keep_s = self._entered_s - 2 * _MARGIN_S - 4 * self._smoothing_s()
        del self._matches[: max(0, bisect.bisect_left(self._matches, (keep_s,)) - 1)]
        done = min(bisect.bisect_left(self._nodes_m, self._matches[0][1] - 20), self._node - 1) - 1
        if done > 0:
            del self._arcs[:done], self._nodes_m[:done]
            self._node -= done
