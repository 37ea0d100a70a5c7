"""Holding a matched traversal against its own poses, since no time is better than a wrong one."""

import math

import numpy as np

from sidewalk_robust_planner.observations.matching.cells import CELL_M
from sidewalk_robust_planner.observations.matching.params import TimingParams
from sidewalk_robust_planner.observations.matching.pose_noise import PoseNoise
from sidewalk_robust_planner.observations.matching.progress import Progress
from sidewalk_robust_planner.observations.matching.reasons import Reason

_SPAN_S = 10.0
"""Long enough for a jump or a retreat to stand out of the jitter, too short for drift to feign one."""


def flaw_of(
    progress: Progress,
    entered_s: float,
    left_s: float,
    length_m: float,
    noise: PoseNoise,
    params: TimingParams,
) -> Reason | None:
    """Why the time between two moments is not that of one drive along such a segment, if it is not."""
    if length_m < (0.01 if noise.precise else params.shortest_in_drifts * noise.drift_m):
        return Reason.TOO_SHORT
    if left_s <= entered_s or (not noise.precise and _leapt(progress, entered_s, left_s, noise)):
        return Reason.JUMP
    if not noise.precise and length_m > params.fastest_in_cruises * noise.cruise_mps * (left_s - entered_s):
        return Reason.JUMP
    if _went_back(progress, entered_s, left_s, noise, params):
        return Reason.TURNED_BACK
    aside_m = progress.aside_m[slice(*np.searchsorted(progress.poses_s, [entered_s, left_s]))]
    if noise.precise and 2 * np.count_nonzero(aside_m > CELL_M / 2) > len(aside_m):
        return Reason.AMBIGUOUS
    return None


def _leapt(progress: Progress, entered_s: float, left_s: float, noise: PoseNoise) -> bool:
    """A jump too small to tell from the noise between two poses still shows as an impossible speed."""
    error_m = 1.2 * noise.jitter_m * math.sqrt(noise.interval_s) + 2.5 * noise.drift_m
    return bool(
        progress.gains_m(_SPAN_S, entered_s, left_s).max() > 1.1 * _SPAN_S * noise.cruise_mps + error_m
    )


def _went_back(
    progress: Progress, entered_s: float, left_s: float, noise: PoseNoise, params: TimingParams
) -> bool:
    """Drift spans 7 sigma in a long wait, but needs much longer than a robot to go back 4."""
    along_m = progress.along_m[slice(*np.searchsorted(progress.at_s, [entered_s, left_s]))]
    retreat_m = (np.maximum.accumulate(along_m) - along_m).max(initial=0)
    if retreat_m > params.backing_up_m + (0 if noise.precise else 7 * noise.allowed_drift_m):
        return True
    first_s = entered_s + 0.75 * _SPAN_S
    gains_m = progress.gains_m(1.5 * _SPAN_S, first_s, max(first_s, left_s - 0.75 * _SPAN_S))
    return bool(gains_m.min() < -1 - 4 * noise.allowed_drift_m)
