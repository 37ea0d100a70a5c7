"""A table's travel times, held against free flow to catch another unit and zeros that stand for gaps."""

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_SECONDS
from sidewalk_robust_planner.files.tables.options import TIME_UNITS_S
from sidewalk_robust_planner.files.tables.reader import Table

# No robot is 15 times faster than its free flow on most segments, or 300 times slower.
_PLAUSIBLE_RATIOS = (1 / 15, 300)
_USUAL_RATIOS = (1 / 3, 5)
_SAMPLE_CELLS = 100_000


def read_seconds(table: Table, places: list[int], free_flow_s: Floats) -> Floats:
    """Those columns as [row, column]. `free_flow_s` broadcasts to that, and is 0 where unknown."""
    unit = table.options.unit
    scale = TIME_UNITS_S[unit or "seconds"]
    seconds = table.matrix(places, units="s", scale=scale, highest=MAX_SECONDS)
    if np.isnan(seconds).all():
        raise InputError(f"{table.name}: holds no times")
    if zeros := np.count_nonzero((seconds == 0) & (free_flow_s > 1)):
        table.warn(f"{zeros} times are 0 s, which no robot can drive: if they were not measured, empty them")
    ratio = _typical_ratio(seconds, free_flow_s)
    if ratio is None:
        return seconds
    if unit is None and not _PLAUSIBLE_RATIOS[0] < ratio < _PLAUSIBLE_RATIOS[1]:
        unit = "milliseconds" if ratio > 1 else "minutes" if ratio > 1 / 400 else "hours"
        raise InputError(
            f"{table.name}: the times look like {unit}, at typically {ratio:.2g} times the free-flow"
            f" seconds: pass --unit {unit}, or --unit seconds if they are right"
        )
    # The option holds for every table of a command, and a simulated prior is in seconds.
    if scale != 1 and _USUAL_RATIOS[0] < ratio / scale < _USUAL_RATIOS[1]:
        table.warn(f"read as seconds, since as {unit} the times would be {ratio:.2g} times free flow")
        return table.matrix(places, units="s", highest=MAX_SECONDS)
    return seconds


def _typical_ratio(seconds: Floats, free_flow_s: Floats) -> float | None:
    rows = slice(None, None, max(1, seconds.size // _SAMPLE_CELLS))
    sample, expected = seconds[rows], np.broadcast_to(free_flow_s, seconds.shape)[rows]
    telling = (sample > 0) & (expected > 1e-3)
    return float(np.median(sample[telling] / expected[telling])) if telling.any() else None
