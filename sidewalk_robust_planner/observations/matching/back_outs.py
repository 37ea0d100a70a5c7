"""Noticing that a robot entered a segment, stalled, and left by the end that it came in at."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.observations.matching.cells import CELL_M, Cells
from sidewalk_robust_planner.observations.matching.params import TimingParams
from sidewalk_robust_planner.observations.matching.pose_noise import PoseNoise
from sidewalk_robust_planner.observations.matching.viterbi import Match


class Attempt(NamedTuple):
    """A robot's stay on an arc, from entering it to leaving it or giving up."""

    arc: int
    at_s: float
    seconds: float
    xy: Floats
    """Where it ended."""


@dataclass
class _Visit:
    """The matches since an arc was first seen. A depth is the distance from its start."""

    arc: int
    whole: bool
    """Whether the robot was seen to enter."""
    at_s: list[float] = field(default_factory=list)
    xy: list[Floats] = field(default_factory=list)
    depths_m: list[float] = field(default_factory=list)
    deepest_m: float = 0.0
    unsure: int = 0


class BackOuts:
    """Follows the matches, across turns, for as long as they stay on one segment."""

    def __init__(self, cells: Cells, noise: PoseNoise, params: TimingParams) -> None:
        self._cells, self._noise, self._params = cells, noise, params
        self._visit: _Visit | None = None

    def reset(self) -> None:
        """Forget where the robot was."""
        self._visit = None

    def so_far(self) -> tuple[Attempt, float] | None:
        """The stay that is under way, and the metres left to the arc's end."""
        if (visit := self._visit) is None:
            return None
        left_m = self._cells.length_m[visit.arc >> 1] - visit.depths_m[-1]
        return Attempt(visit.arc, visit.at_s[0], visit.at_s[-1] - visit.at_s[0], visit.xy[-1]), left_m

    def here_since_s(self) -> float:
        """Since when the robot has been within a cell of where it is on its segment."""
        assert self._visit is not None
        pairs = zip(self._visit.at_s, self._visit.depths_m, strict=True)
        return next(at_s for at_s, depth_m in pairs if abs(depth_m - self._visit.depths_m[-1]) < 1.5 * CELL_M)

    def see(self, match: Match) -> Attempt | None:
        """The failure that this match completes, if any."""
        cells, visit, failure = self._cells, self._visit, None
        arc, along_m = cells.arc_of(match.cell), cells.along_m(match.cell)
        if visit and match.at_s - visit.at_s[0] > self._params.longest_wait_s:
            visit = None
        # A robot that comes back to the start, and enters again, makes another attempt.
        if visit and (cells.reverses(arc, visit.arc) or (arc == visit.arc and not match.entered)):
            depth_m = along_m if arc == visit.arc else cells.length_m[arc >> 1] - along_m
        else:
            if visit and cells.start_of(visit.arc) in map(cells.start_of, (*(match.entered or ()), arc)):
                failure = self._failure(visit, match.at_s)
            visit, depth_m = _Visit(arc, whole=bool(match.entered)), along_m
        visit.at_s.append(match.at_s)
        visit.xy.append(match.xy)
        visit.depths_m.append(depth_m)
        visit.deepest_m = max(visit.deepest_m, depth_m)
        visit.unsure += not match.sure
        self._visit = visit
        if depth_m < CELL_M and arc != visit.arc:
            failure, self._visit = (
                self._failure(visit, match.at_s),
                _Visit(arc, False, [match.at_s], [match.xy], [along_m]),
            )
        return failure

    def _failure(self, visit: _Visit, out_s: float) -> Attempt | None:
        noise, params = self._noise, self._params
        error_m = max(CELL_M, noise.drift_m) if noise.precise else noise.allowed_drift_m
        least_m = params.least_depth_in_errors * error_m
        if not visit.whole or visit.deepest_m < least_m or 2 * visit.unsure > len(visit.at_s):
            return None
        at_s, depths_m, xy = np.array(visit.at_s), np.array(visit.depths_m), np.array(visit.xy)
        stall_m = float(np.median(depths_m[depths_m >= visit.deepest_m - 4 * error_m]))
        # A robot at the far end has driven the segment, and a dead end is entered only to visit it.
        most_m = self._cells.length_m[visit.arc >> 1] - (CELL_M if noise.precise else 3 * error_m)
        if stall_m < least_m or visit.deepest_m >= most_m or self._cells.is_dead_end(visit.arc):
            return None

        since_m = stall_m - 1.2 * error_m
        there = np.flatnonzero(depths_m >= since_m)
        entered_s, reached_s, gave_up_s = at_s[[0, there[0], there[-1]]].tolist()
        # The way in may have had other stops, and the way out may be in reverse gear.
        pace_s_per_m = max(min(reached_s - entered_s, out_s - gave_up_s), 1.0) / since_m
        if gave_up_s - reached_s - 2 * (visit.deepest_m - since_m) * pace_s_per_m < params.stall_s:
            return None
        # Drift is slower than a robot, and does not get far.
        way_in = min(there[0] + 1, len(xy) - 1)
        speed_mps = math.dist(xy[0], xy[way_in]) / (at_s[way_in] - entered_s)
        if noise.precise:
            drove = speed_mps > params.driving_mps or stall_m > 4 * least_m
        else:
            drove = 1 / pace_s_per_m > params.driving_mps
        # A match also stands still when the robot drives on where the map has no way.
        place, spread_m = xy[there].mean(axis=0), xy[there].std(axis=0).max()
        stood = spread_m < 1.5 * math.hypot(error_m, noise.jitter_m)
        beside = noise.precise or self._cells.nearest_m(place) < 2 * error_m
        return (
            Attempt(visit.arc, entered_s, gave_up_s - entered_s, place)
            if drove and stood and beside
            else None
        )
