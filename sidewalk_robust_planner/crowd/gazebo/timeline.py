"""One dated time for every node, from a Gazebo clock that starts at 0 and may start again."""

import math

from sidewalk_robust_planner.crowd.live.crowd import FIRST_DATE_S

BREAK_S = 900.0
"""Time leaps forward by this much at a reset. Nothing then joins the poses before it to those after, and no
two trips in a log overlap, as they would if it went back."""
TELEPORT_M = 1.0
"""Further than any robot drives between two poses."""


class Timeline:
    """The first pose is at `start_s`. Unless that is `given`, a Gazebo with a date of its own keeps it."""

    def __init__(self, start_s: float, *, given: bool) -> None:
        self._start_s, self._given = start_s, given
        self.offset_s, self._gazebo_s, self._xy = math.nan, math.nan, (math.nan, math.nan)
        self.breaks = 0

    def follow(self, gazebo_s: float, xy: tuple[float, float], speed_mps: float) -> float:
        """The time of the robot's next true pose. A reset, a restart or a robot moved by hand is a break."""
        elapsed_s = gazebo_s - self._gazebo_s
        if math.isnan(elapsed_s):
            dated = gazebo_s >= FIRST_DATE_S and not self._given
            self.offset_s = 0.0 if dated else round(self._start_s - gazebo_s, 2)
        elif elapsed_s < 0 or math.dist(xy, self._xy) > TELEPORT_M + 2 * abs(speed_mps) * elapsed_s:
            self.offset_s = round(self.offset_s + BREAK_S - elapsed_s, 2)
            self.breaks += 1
        self._gazebo_s, self._xy = gazebo_s, xy
        return gazebo_s + self.offset_s

    def time_s(self, gazebo_s: float) -> float | None:
        """The time of a sensor's reading, or None for one from another run than the last pose."""
        return gazebo_s + self.offset_s if abs(gazebo_s - self._gazebo_s) < 2 else None
