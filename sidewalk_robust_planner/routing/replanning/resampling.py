"""From a line to the evenly spaced poses that a controller follows."""

import numpy as np
from numpy.typing import ArrayLike

from sidewalk_robust_planner.arrays import Floats

MOST_POSES = 20_000
"""Beyond this many the spacing grows. rclpy takes a sixth of a second to send them."""
_SAME_M = 1e-6


def resampled(line: ArrayLike, spacing_m: float, last_yaw: float | None) -> Floats:
    """Rows of x, y and yaw: on every corner and at most `spacing_m` apart, facing along the line.

    The last faces `last_yaw`, in radians, if that is given.
    """
    points = np.asarray(line, dtype=float).reshape(-1, 2)
    if not len(points):
        return np.empty((0, 3))
    steps = np.diff(points, axis=0)
    lengths_m = np.hypot(*steps.T)
    spacing_m = max(spacing_m, lengths_m.sum() / MOST_POSES)
    counts = np.ceil(lengths_m / spacing_m).astype(np.int64) * (lengths_m > _SAME_M)
    step = np.repeat(np.arange(len(steps)), counts)
    shares = (np.arange(len(step)) - (np.cumsum(counts) - counts)[step]) / counts[step]
    xy = np.vstack([points[step] + shares[:, None] * steps[step], points[-1]])
    yaws = np.arctan2(steps[step, 1], steps[step, 0])
    if last_yaw is None:
        last_yaw = yaws[-1] if len(yaws) else 0.0
    return np.column_stack([xy, np.append(yaws, last_yaw)])
