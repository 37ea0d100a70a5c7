"""How far along its way a robot was at each moment."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sidewalk_robust_planner.arrays import Floats


class Progress:
    """Distance along a line against time, smoothed as much as the jitter needs."""

    def __init__(self, at_s: Floats, along_m: Floats, aside_m: Floats, smoothing_s: float) -> None:
        self.poses_s, self.aside_m = at_s, aside_m
        """Each pose's time, and how much further it is from this line than from the nearest segment."""
        if smoothing_s > 0:
            even_s = np.arange(at_s[0], at_s[-1] + smoothing_s / 10, smoothing_s / 10)
            # Reflecting through the end points keeps the speed there.
            padded = np.pad(np.interp(even_s, at_s, along_m), 40, mode="reflect", reflect_type="odd")
            at_s, along_m = even_s, gaussian_filter1d(padded, 10.0)[40:-40]
        self.at_s, self.along_m = at_s, along_m
        self.furthest_m = np.maximum.accumulate(along_m)

    def first_at(self, along_m: float) -> float:
        """When the robot first got that far. Infinity if it never did."""
        after = int(np.searchsorted(self.furthest_m, along_m))
        return math.inf if after == len(self.at_s) else self._between(after, along_m)

    def last_at(self, along_m: float) -> float:
        """When the robot left that place for good. Infinity if it never did."""
        after = int(np.flatnonzero(self.along_m <= along_m).max(initial=-1)) + 1
        return math.inf if after == len(self.at_s) else self._between(after, along_m)

    def pace_s_per_m(self, start_m: float, end_m: float) -> float:
        """The usual pace over a stretch, which a wait in it does not change."""
        marks_m = np.linspace(max(start_m, self.furthest_m[0]), min(end_m, self.furthest_m[-1]), 8)
        if marks_m[-1] - marks_m[0] < 0.05:
            return 0.0
        return float(
            np.median(np.diff(np.interp(marks_m, self.furthest_m, self.at_s))) / (marks_m[1] - marks_m[0])
        )

    def gains_m(self, span_s: float, start_s: float, end_s: float) -> Floats:
        """How far the robot got in each `span_s` centred between two times."""
        centres_s = np.arange(start_s, end_s + 0.5, 0.5)
        before, after = (
            np.interp(centres_s + side * span_s / 2, self.at_s, self.along_m) for side in (-1, 1)
        )
        return after - before

    def _between(self, after: int, along_m: float) -> float:
        pair = slice(max(after - 1, 0), after + 1)
        return float(np.interp(along_m, self.along_m[pair], self.at_s[pair]))
