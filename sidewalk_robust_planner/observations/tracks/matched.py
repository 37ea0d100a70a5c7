"""A whole track through the logger's matcher, and what became of each part of it."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.observations.matching.cells import Cells
from sidewalk_robust_planner.observations.matching.matcher import Matcher
from sidewalk_robust_planner.observations.matching.reasons import Reason
from sidewalk_robust_planner.observations.times import SegmentTime
from sidewalk_robust_planner.observations.tracks.track import Track

TIMED, GAVE_UP = "timed", "gave up and backed out"
FATES = (TIMED, GAVE_UP, *(reason.value for reason in Reason))
_SWITCHED_OFF_S = 600.0
"""A longer gap is no part of the drive."""
_POSES_A_REPORT = 500


@dataclass(frozen=True, eq=False)
class Matched:
    """`poses` are those of the track that have a time, in its order."""

    track: Track
    times: list[SegmentTime]
    poses: Floats
    fates: Ints
    """For each pose, the place in `FATES` of what became of the time until the next."""

    def seconds(self) -> dict[str, float]:
        """How much of the drive met each fate, the largest first."""
        steps_s = np.diff(self.poses[:, 0])
        totals_s = np.bincount(self.fates[:-1], steps_s * (steps_s < _SWITCHED_OFF_S), len(FATES))
        return {FATES[fate]: float(totals_s[fate]) for fate in np.argsort(-totals_s) if totals_s[fate]}


def match_track(
    track: Track,
    cells: Cells,
    robot_id: str = "",
    *,
    failures: bool = True,
    progress: Callable[[int], None] = lambda _: None,
) -> Matched:
    """The same track always gives the same times and trips. `progress` is told how many poses are done."""
    spans: list[tuple[float, float, str]] = []
    matcher = Matcher(
        cells,
        track.robot or robot_id,
        on_untimed=lambda *span: spans.append(span),
        trip_suffix=f"{zlib.crc32(track.poses.tobytes()) & 0xFFFF:04x}",
    )
    times = []
    for first in range(0, len(track.poses), _POSES_A_REPORT):
        progress(first)
        for pose in track.poses[first : first + _POSES_A_REPORT].tolist():
            times += matcher.add(*pose)
    times = [time for time in times + matcher.flush() if failures or not time.failed]
    spans += [(time.at_s, time.at_s + time.seconds, GAVE_UP if time.failed else TIMED) for time in times]

    poses = track.poses[np.argsort(track.poses[:, 0], kind="stable")]
    poses = poses[np.isfinite(poses[:, 0])]
    usable = np.array([matcher.can_use(*pose) for pose in poses.tolist()], dtype=bool)
    fates = np.where(usable, FATES.index(Reason.PARTIAL), FATES.index(Reason.NO_FIX))
    for start_s, end_s, fate in spans:
        fates[slice(*np.searchsorted(poses[:, 0], [start_s, end_s]))] = FATES.index(fate)
    return Matched(track, times, poses, fates)
