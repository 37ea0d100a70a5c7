"""From an unbroken run of poses to the traversals and failures in it."""

import bisect
import math
from collections.abc import Callable

import numpy as np

from sidewalk_robust_planner.arrays import Bools
from sidewalk_robust_planner.observations.matching.back_outs import Attempt, BackOuts
from sidewalk_robust_planner.observations.matching.cells import Cells
from sidewalk_robust_planner.observations.matching.drive import Drive, Traversal
from sidewalk_robust_planner.observations.matching.params import MatchParams
from sidewalk_robust_planner.observations.matching.pose_noise import Pose, PoseNoise
from sidewalk_robust_planner.observations.matching.reasons import Reason
from sidewalk_robust_planner.observations.matching.turns import Turns
from sidewalk_robust_planner.observations.matching.viterbi import Decoder, Match


class Follower:
    """Decodes the poses a step at a time, and times the drives that come out.

    `on_found` is given each traversal and each failed attempt, and `on_untimed` spans that give neither.
    """

    def __init__(
        self,
        cells: Cells,
        noise: PoseNoise,
        planned: Bools,
        params: MatchParams,
        on_found: Callable[[Traversal | Attempt], None],
        on_untimed: Callable[[float, float, Reason], None],
    ) -> None:
        self._cells, self._noise, self._params = cells, noise, params
        self._on_found, self._on_untimed = on_found, on_untimed
        self.on_network = False
        self.poses: list[Pose] = []
        """Those of the run that are still needed, and always the last."""
        self.back_outs = BackOuts(cells, noise, params.timing)
        self._decoder = Decoder(cells, noise, planned, params.viterbi)
        self._turns = Turns(cells, params.viterbi.drifting_mps)
        self._drive: Drive | None = None
        self._undecoded = 0
        """How many of the last poses the decoder has not had."""
        self._seen = 0

    def add(self, pose: Pose) -> bool:
        """Take the next pose. True if that completed a step."""
        self.poses.append(pose)
        self._undecoded += 1
        self._seen += 1
        if self._seen < self._params.poses.warm_up:
            self._noise.refresh()
            return False
        before = self._undecoded
        while self._undecoded and pose[0] - self.poses[-self._undecoded][0] >= self._params.viterbi.step_s:
            self._decode()
            self._advance(self._decoder.decided(), ended=False)
        return self._undecoded < before

    def flush(self) -> None:
        """Decide now on all poses so far. The run may go on."""
        while self._undecoded:
            self._decode()
        self._advance(self._decoder.decided(everything=True), ended=True)

    def cut(self) -> None:
        """End the run, so that no time spans this moment."""
        self.flush()
        self._reset()
        self.poses = []

    def is_standing(self) -> bool:
        """Whether the robot has lately made under a third of walking pace, as far as the jitter shows."""
        if not self.poses:
            return False
        span_s = 2 if self._noise.precise else min(20, 4 + 10 * self._noise.jitter_m)
        recent = np.array(self.poses[bisect.bisect_left(self.poses, (self.poses[-1][0] - span_s,)) :])
        early, late = (half.mean(axis=0) for half in np.array_split(np.repeat(recent, 2, axis=0), 2))
        return math.dist(early[1:], late[1:]) <= self._params.poses.walking_mps / 3 * (late[0] - early[0])

    def _decode(self) -> None:
        """Give the decoder the mean of the next step's poses."""
        noise, first = self._noise, len(self.poses) - self._undecoded
        step = self.poses[
            first : bisect.bisect_left(self.poses, (self.poses[first][0] + self._params.viterbi.step_s,))
        ]
        self._undecoded -= len(step)
        noise.refresh()
        mean = np.array([sum(values) for values in zip(*step, strict=True)]) / len(step)
        jitter_m = noise.jitter_m / math.sqrt(len(step))
        allowed_m = self._params.timing.off_sidewalk_m
        if not noise.proven_precise:
            allowed_m += 3.7 * math.hypot(noise.allowed_drift_m, jitter_m)  # Once in 1,000 steps.
        near = self._cells.is_beside(mean[1:], allowed_m, self._decoder.cell)
        self.on_network = near and self._decoder.add(mean[0], mean[1:], jitter_m)
        if not self.on_network:
            self._advance(self._decoder.decided(everything=True), ended=True)
            self._reset()
            noise.see_no_match()
            del self.poses[: max(0, len(self.poses) - self._undecoded - 1)]
            self._on_untimed(step[0][0], self.poses[-self._undecoded or -1][0], Reason.OFF_NETWORK)

    def _advance(self, decided: list[Match], *, ended: bool) -> None:
        matches = list(self._turns.settled(decided, everything=ended))
        for match in matches:
            drive, longest_s = self._drive, self._params.timing.longest_wait_s
            if drive and match.entered is not None and match.at_s - drive.since_s < longest_s:
                drive.extend(match)
            else:
                turned = drive is not None and self._cells.reverses(
                    self._cells.arc_of(match.cell), drive.last_arc
                )
                self._time(ended=True, turned=turned)
                if turned and (so_far := self.back_outs.so_far()):
                    self._on_untimed(so_far[0].at_s, match.at_s, Reason.TURNED_BACK)
                self._drive = Drive(self._cells, self._noise, self._params.timing, match, turned)
            if failure := self.back_outs.see(match):
                self._on_found(failure)
        if self._drive and (matches or ended):
            self._time(ended=ended)
            del self.poses[: bisect.bisect_left(self.poses, (self._drive.since_s,))]

    def _time(self, *, ended: bool, turned: bool = False) -> None:
        for traversal in (
            self._drive.traversals(self.poses, ended=ended, turned=turned) if self._drive else ()
        ):
            self._on_found(traversal)

    def _reset(self) -> None:
        self._decoder.reset()
        self._turns.reset()
        self.back_outs.reset()
        self._drive = None
