"""The mark by which a simulated table is known again after it has been saved.

An extra column, a comment or a file beside the table would break programs that read it as plain CSV. So the
mark is in the `time` column: the instants lie in the reference week, and their microseconds are the simulated
robot's speed in millimetres a second. It survives sorting, cutting and a trip through pandas.
"""

from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats

REFERENCE_MONDAY = (2024, 1, 15)
"""Simulated scenarios are dated in the week that starts on this day."""
REPEAT_STEP_S = 2221
"""Each further scenario of an hour is this much later, modulo the hour. It is prime to 3,600."""
_DAY_S, _HOUR_S = 86400, 3600
_FASTEST_MM_PER_S = 10_000


class Mark(NamedTuple):
    """The instants without the mark, and what it said."""

    at_s: Floats
    simulated: bool
    speed_mps: float | None


def marked(at_s: Floats, speed_mps: float | None) -> Floats:
    """The instants to save, for times that were simulated at that speed."""
    if speed_mps is None or not _in_reference_week(at_s):
        return at_s
    return np.floor(at_s) + round(speed_mps * 1e3) / 1e6


def read_mark(at_s: Floats) -> Mark:
    """What a table's instants say of its origin. The order of the rows has no effect."""
    if not _in_reference_week(at_s):
        return Mark(at_s, False, None)
    whole_s = np.floor(at_s)
    microseconds = np.round((at_s - whole_s) * 1e6)
    if np.ptp(microseconds) == 0 < microseconds[0] <= _FASTEST_MM_PER_S:
        return Mark(whole_s, True, float(microseconds[0]) / 1e3)
    # An earlier release wrote no mark, and a spreadsheet drops it. The steps within the hour still tell,
    # once an hour has two scenarios. Zones differ from UTC by whole quarters of an hour.
    steps = np.unique(at_s % (_HOUR_S / 4))
    expected = np.unique(np.arange(len(steps)) * REPEAT_STEP_S % (_HOUR_S / 4))
    return Mark(at_s, 1 < len(steps) < _HOUR_S / 4 and np.array_equal(steps, expected), None)


def _in_reference_week(at_s: Floats) -> bool:
    """In any time zone."""
    days = (at_s - datetime(*REFERENCE_MONDAY, tzinfo=UTC).timestamp()) / _DAY_S
    return bool(len(days) and days.min() > -1 and days.max() < 8)
