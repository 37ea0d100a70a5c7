"""From a robot's poses to the times of the segments that it drove from end to end, and to its failures."""

import math
import secrets
from collections.abc import Callable, Iterable
from datetime import UTC, datetime

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.tables.dates import LATEST_S
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.matching.back_outs import Attempt
from sidewalk_robust_planner.observations.matching.cells import CELL_M, Cells
from sidewalk_robust_planner.observations.matching.drive import Traversal
from sidewalk_robust_planner.observations.matching.follower import Follower
from sidewalk_robust_planner.observations.matching.mission import Mission
from sidewalk_robust_planner.observations.matching.params import MatchParams
from sidewalk_robust_planner.observations.matching.pose_noise import Pose, PoseNoise
from sidewalk_robust_planner.observations.matching.reasons import Reason
from sidewalk_robust_planner.observations.times import SegmentTime

_EARTH_M = 1e8


class Matcher:
    """Each call returns the times and failures that it completed, some seconds after they happened.

    `on_untimed` is told of spans, in seconds since 1970, that give no time, and why. Trip ids end in
    `trip_suffix`, which is random unless given, so that a simulator's repeated runs stay apart.
    """

    def __init__(
        self,
        network: Network | Cells,
        robot_id: str = "",
        *,
        params: MatchParams | None = None,
        on_untimed: Callable[[float, float, Reason], None] = lambda *_: None,
        trip_suffix: str | None = None,
    ) -> None:
        self._cells = network if isinstance(network, Cells) else Cells(network)
        self._network, self._params = self._cells.network, params or MatchParams()
        self._robot_id, self._trip_suffix, self._on_untimed = robot_id, trip_suffix, on_untimed
        self.noise = PoseNoise(self._params.poses)
        self.paused = False
        self._mission = Mission(self._cells)
        self._follower = Follower(
            self._cells, self.noise, self._mission.planned, self._params, self._record, on_untimed
        )
        self._last_s: float | None = None
        self._stray = False
        self._trip: str | None = None
        self._at_goal_s: float | None = None
        self._done: list[SegmentTime] = []

    @property
    def on_network(self) -> bool:
        return self._follower.on_network

    def can_use(self, at_s: float, x: float, y: float, accuracy_m: float) -> bool:
        """Whether a pose counts as a fix."""
        valid = 0 <= at_s < LATEST_S and abs(x) < _EARTH_M and abs(y) < _EARTH_M
        return valid and not accuracy_m > self._params.poses.worst_accuracy_m

    def add(self, at_s: float, x: float, y: float, accuracy_m: float = 0.0) -> list[SegmentTime]:
        """Take a map-frame pose, and its standard deviation if the source states one. Any values will do."""
        limits = self._params.poses
        if self.paused or not self.can_use(at_s, x, y, accuracy_m):
            return []
        elapsed_s = limits.finest_s if self._last_s is None else at_s - self._last_s
        if -limits.reordered_s < elapsed_s < limits.finest_s:
            return []
        if not 0 < elapsed_s <= limits.gap_s and not 0 < elapsed_s <= self.noise.longest_gap_s:
            self._follower.cut()
            self._trip, self._at_goal_s = None, None
            self._on_untimed(min(at_s - elapsed_s, at_s), at_s, Reason.NO_FIX)
        self._last_s, self.noise.reported_m = at_s, accuracy_m if accuracy_m > 0 else 0.0
        self.noise.see_pose((at_s, x, y))
        self._follow((at_s, x, y))
        return self._take()

    def plan(self, segment_ids: Iterable[str], goal: tuple[float, float] | None) -> list[SegmentTime]:
        """Take the route that the robot is driving. Standing at its goal, or until it came, is no wait."""
        index, poses = self._network.segment_index, self._follower.poses
        route = [index[name] for name in segment_ids if name in index]
        goal = goal if goal is not None and all(abs(value) < _EARTH_M for value in goal) else None
        if poses and route and not self._mission.passes(route, poses[-1][1:]):
            return []
        if not self._mission.is_replan(route, goal):
            if self._follower.is_standing():
                self._follower.cut()
            self._trip, self._at_goal_s = None, None
        self._mission.update(route, goal)
        return self._take()

    def pause(self, paused: bool) -> list[SegmentTime]:
        """While paused, poses are ignored, and the segment that the robot is on gets no time."""
        if paused:
            self._follower.cut()
        self.paused, self._last_s = paused, None if paused else self._last_s
        return self._take()

    def flush(self) -> list[SegmentTime]:
        """Decide now on all poses so far, because no more may come. The drive goes on if they do."""
        self._follower.flush()
        return self._take()

    def give_up(self) -> list[SegmentTime]:
        """Record a failure, the last of the result, on the segment that the robot is on.

        At a segment's end it is on the route's next one, which it could not enter, as at a kerb with no ramp.
        Raises InputError if the robot is on no segment.
        """
        self._follower.flush()
        if (so_far := self._follower.back_outs.so_far()) is None or self._last_s is None:
            raise InputError("the robot is on no segment: it is paused or off the network, or has no pose")
        attempt, left_m = so_far
        timing, noise = self._params.timing, self.noise
        at_end = left_m <= timing.kerb_m + (CELL_M if noise.precise else noise.drift_m)
        if at_end and (ahead := self._mission.arc_after(attempt.arc)) is not None:
            attempt = attempt._replace(arc=ahead, at_s=self._follower.back_outs.here_since_s())
        self._append(attempt._replace(seconds=self._last_s - attempt.at_s), failed=True)
        self._follower.cut()
        return self._take()

    def _follow(self, pose: Pose) -> None:
        """One pose out of line is a glitch. Two in a row are a jump in localisation."""
        poses, was_stray, self._stray = self._follower.poses, self._stray, False
        if poses and not self.noise.could_follow(poses[-1], pose):
            if not was_stray:
                self._stray = True
                return
            self._on_untimed(poses[-1][0], pose[0], Reason.JUMP)
            self._follower.cut()
        if self._follower.add(pose):
            self._end_at_goal(pose)

    def _end_at_goal(self, pose: Pose) -> None:
        """Keep starting afresh while the robot stands at its goal, so that no time spans the hand-over."""
        if (goal := self._mission.goal) is None:
            return
        if math.dist(pose[1:], goal) > self._goal_radius_m():
            self._at_goal_s = None
        elif self._at_goal_s is None:
            self._at_goal_s = pose[0]
        elif pose[0] - self._at_goal_s >= self._params.timing.wait_s and self._follower.is_standing():
            self._follower.cut()
            self._at_goal_s = pose[0]

    def _goal_radius_m(self) -> float:
        noise = self.noise
        return self._params.timing.at_goal_m + 3 * math.hypot(noise.drift_m, noise.jitter_m) * (
            not noise.precise
        )

    def _record(self, found: Traversal | Attempt) -> None:
        if isinstance(found, Attempt):
            if self._mission.meant_to_pass(found.arc >> 1, found.xy, self._goal_radius_m()):
                self._append(found, failed=True)
        elif found.flaw:
            self._on_untimed(found.at_s, found.at_s + found.seconds, found.flaw)
        else:
            self._append(found, failed=False)

    def _append(self, found: Traversal | Attempt, *, failed: bool) -> None:
        segment, at_s = self._network.segments[found.arc >> 1], round(max(float(found.at_s), 0), 3)
        suffix = self._trip_suffix or secrets.token_hex(2)
        self._trip = self._trip or f"{datetime.fromtimestamp(at_s, UTC):%Y%m%dT%H%M%SZ}-{suffix}"
        self._done.append(
            SegmentTime(
                at_s=at_s,
                robot=self._robot_id,
                trip=self._trip,
                segment=segment.id,
                from_node=segment.to_node if found.arc & 1 else segment.from_node,
                seconds=round(max(float(found.seconds), 0), 3),
                failed=failed,
            )
        )

    def _take(self) -> list[SegmentTime]:
        done, self._done = self._done, []
        return done
