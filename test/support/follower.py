"""A robot that follows paths as Nav2's stock pure pursuit does, without Nav2."""

import math

import numpy as np

SEES_M, LOOKS_AHEAD_M, ARRIVED_M, STEP_M = 1.5, 0.6, 0.25, 0.1


class Follower:
    """It sees the path only within its local costmap, cuts corners, and drifts to one side."""

    def __init__(self, xy, seed):
        self.xy, self.yaw, self.trace = np.array(xy, dtype=float), 0.0, [np.array(xy, dtype=float)]
        self._random = np.random.default_rng(seed)

    def follow(self, points, metres):
        """Drive until the next replan, and return whether the path's end is reached."""
        drift = self._random.normal(0, 0.02, 2)
        for _ in range(round(metres / STEP_M)):
            along_m = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
            away_m = np.hypot(*(points - self.xy).T)
            nearest = int(np.argmin(np.where(along_m <= SEES_M, away_m, np.inf)))
            points, away_m = points[nearest:], away_m[nearest:]
            assert away_m[0] <= SEES_M, f"no pose of the path is in the local costmap at {self.xy}"
            if away_m.max() <= 2 * LOOKS_AHEAD_M and away_m[-1] <= ARRIVED_M:
                return True
            beyond = np.flatnonzero(away_m >= LOOKS_AHEAD_M)
            heading = points[beyond[0] if len(beyond) else -1] - self.xy
            self.yaw = math.atan2(heading[1], heading[0])
            self.xy = self.xy + STEP_M * heading / max(np.hypot(*heading), STEP_M) + drift
            self.trace.append(self.xy)
        return False
