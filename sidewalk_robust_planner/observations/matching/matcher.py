"""From a robot's poses to the times of the segments that it drove from end to end."""

import bisect
import math
import secrets
from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np

from sidewalk_robust_planner.files.tables.dates import LATEST_S
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.matching.cells import Cells
from sidewalk_robust_planner.observations.matching.drive import Drive
from sidewalk_robust_planner.observations.matching.pose_noise import Pose, PoseNoise
from sidewalk_robust_planner.observations.matching.turns import Turns
from sidewalk_robust_planner.observations.matching.viterbi import Decoder, Match
from sidewalk_robust_planner.observations.times import SegmentTime

LONGEST_GAP_S = 5.0
"""Between two poses. After a longer one the robot was off, or its clock leapt, or it could be anywhere."""
LONGEST_WAIT_S = 6 * 3600.0
_STEP_S = 0.95
_FINEST_S = 0.045
_REORDERED_S = 0.25
_WARM_UP_POSES = 10
_AT_GOAL_S = 4.0


class Matcher:
    """Each call returns the times that it completed, a few seconds after the robot left their segments."""

    def __init__(self, network: Network, robot_id: str = "") -> None:
        self._network, self._robot_id = network, robot_id
        self._cells = Cells(network)
        self.noise = PoseNoise()
        self.on_network = False
        self.paused = False
        self._decoder = Decoder(self._cells, self.noise)
        self._turns = Turns(self._cells)
        self._drive: Drive | None = None
        self._poses: list[Pose] = []
        self._undecoded = 0
        """How many of the last poses the decoder has not had."""
        self._seen = 0
        self._stray: Pose | None = None
        self._trip: str | None = None
        self._goal: tuple[float, float] | None = None
        self._at_goal_s: float | None = None
        self._done: list[SegmentTime] = []

    def add(self, at_s: float, x: float, y: float, accuracy_m: float = 0.0) -> list[SegmentTime]:
        """Take a map-frame pose, and its standard deviation if the source states one."""
        if self.paused or not (0 <= at_s < LATEST_S and abs(x) < 1e8 and abs(y) < 1e8):
            return []
        pose = (at_s, x, y)
        self.noise.reported_m = accuracy_m if 0 < accuracy_m < math.inf else 0.0
        if self._poses:
            elapsed_s = at_s - self._poses[-1][0]
            if -_REORDERED_S < elapsed_s < _FINEST_S:
                return []
            if not 0 < elapsed_s <= LONGEST_GAP_S:
                self._cut()
                self._trip = None
        self.noise.see_pose(pose)
        self._seen += 1
        if self._seen <= _WARM_UP_POSES:
            self.noise.refresh()
        self._follow(pose)
        return self._take()

    def plan(self, segment_ids: Iterable[str], goal: tuple[float, float] | None) -> list[SegmentTime]:
        """Take the route that the robot was given. Standing at its goal, or until it came, is no wait."""
        known = [
            self._network.segment_index[name] for name in segment_ids if name in self._network.segment_index
        ]
        planned = np.zeros(len(self._network.segments), dtype=bool)
        planned[known] = True
        # A planner also answers questions about other places than where this robot is.
        if (
            self._poses
            and not planned[self._cells.arc(self._cells.near(np.array(self._poses[-1][1:]), 30)) >> 1].any()
        ):
            return []
        if goal is None or self._goal is None or math.dist(goal, self._goal) > 1:
            if self._at_goal_s is not None or self._is_standing():
                self._cut()
            self._trip, self._at_goal_s = None, None
        self._decoder.motion.planned, self._goal = planned, goal
        return self._take()

    def pause(self, paused: bool) -> list[SegmentTime]:
        """While paused, poses are ignored, and the segment that the robot is on gets no time."""
        if paused:
            self._cut()
        self.paused = paused
        return self._take()

    def flush(self) -> list[SegmentTime]:
        """Decide now on all poses so far, because no more may come. The drive goes on if they do."""
        self._flush()
        return self._take()

    def _follow(self, pose: Pose) -> None:
        """One pose out of line is a glitch. Two in a row are a jump in localisation."""
        stray, self._stray = self._stray, None
        if self._poses and not self.noise.could_follow(self._poses[-1], pose):
            if stray is None:
                self._stray = pose
                return
            self._cut()
        self._poses.append(pose)
        self._undecoded += 1
        while (
            self._seen >= _WARM_UP_POSES
            and self._undecoded
            and pose[0] - self._poses[-self._undecoded][0] >= _STEP_S
        ):
            self._decode()
            self._advance(self._decoder.decided(), ended=False)
            self._end_at_goal(pose)

    def _decode(self) -> None:
        """Give the decoder the mean of the next second's poses."""
        first = len(self._poses) - self._undecoded
        end = bisect.bisect_left(self._poses, (self._poses[first][0] + _STEP_S,))
        self._undecoded -= end - first
        self.noise.refresh()
        mean = np.mean(self._poses[first:end], axis=0)
        jitter_m = self.noise.jitter_m / math.sqrt(end - first)
        allowed_m = (
            3
            if self.noise.precise and self._drive
            else 2 + 4 * math.hypot(self.noise.allowed_drift_m, jitter_m)
        )
        self.on_network = self._cells.off_sidewalk_m(mean[1:]) < allowed_m and self._decoder.add(
            mean[0], mean[1:], jitter_m
        )
        if not self.on_network:
            self._end_drive()
            del self._poses[: end - 1]

    def _advance(self, matches: list[Match], *, ended: bool) -> None:
        matches = list(self._turns.settled(matches, everything=ended))
        for match in matches:
            if (
                self._drive
                and match.entered is not None
                and match.at_s - self._drive.since_s < LONGEST_WAIT_S
            ):
                self._drive.extend(match)
            else:
                self._time(ended=True)
                self._drive = Drive(self._cells, self.noise, match)
        if self._drive and (matches or ended):
            self._time(ended=ended)
            del self._poses[: bisect.bisect_left(self._poses, (self._drive.since_s,))]

    def _time(self, *, ended: bool) -> None:
        for traversal in self._drive.traversals(self._poses, ended=ended) if self._drive else ():
            segment = self._network.segments[traversal.segment]
            at_s = round(max(traversal.at_s, 0), 3)
            self._trip = (
                self._trip or f"{datetime.fromtimestamp(at_s, UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(2)}"
            )
            self._done.append(
                SegmentTime(
                    at_s=at_s,
                    robot=self._robot_id,
                    trip=self._trip,
                    segment=segment.id,
                    from_node=segment.from_node if traversal.forward else segment.to_node,
                    seconds=round(traversal.seconds, 3),
                )
            )

    def _end_at_goal(self, pose: Pose) -> None:
        """Keep starting afresh while the robot is at its goal, so that no time spans the hand-over."""
        if self._goal is None:
            return
        radius_m = 2 if self.noise.precise else 2 + 3 * math.hypot(self.noise.drift_m, self.noise.jitter_m)
        if math.dist(pose[1:], self._goal) > radius_m:
            self._at_goal_s = None
        elif self._at_goal_s is None:
            self._at_goal_s = pose[0]
        elif pose[0] - self._at_goal_s >= _AT_GOAL_S:
            self._cut()
            self._at_goal_s = pose[0]

    def _is_standing(self) -> bool:
        if not self._poses:
            return False
        span_s = 2 if self.noise.precise else 20
        recent = np.array(self._poses[bisect.bisect_left(self._poses, (self._poses[-1][0] - span_s,)) :])
        early, late = (half.mean(axis=0) for half in np.array_split(np.repeat(recent, 2, axis=0), 2))
        return math.dist(early[1:], late[1:]) <= 0.5 * (late[0] - early[0])

    def _flush(self) -> None:
        while self._undecoded:
            self._decode()
        self._advance(self._decoder.decided(everything=True), ended=True)

    def _end_drive(self) -> None:
        self._advance(self._decoder.decided(everything=True), ended=True)
        self._decoder.reset()
        self._turns.reset()
        self._drive = None

    def _cut(self) -> None:
        """No time may span this moment."""
        while self._undecoded:
            self._decode()
        self._end_drive()
        self._poses, self._stray = [], None

    def _take(self) -> list[SegmentTime]:
        done, self._done = self._done, []
        return done
