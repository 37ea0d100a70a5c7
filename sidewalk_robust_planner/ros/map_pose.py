"""A pose in the map frame, and which of a source's poses to believe."""

import math
from dataclasses import dataclass
from typing import NamedTuple


class MapPose(NamedTuple):
    """A pose in the map frame. GPS gives no `yaw`, and an `accuracy_m` (one sigma) of 0 is unknown."""

    x: float
    y: float
    yaw: float | None
    at_s: float
    accuracy_m: float = 0.0

    @property
    def xy(self) -> tuple[float, float]:
        return self.x, self.y


@dataclass(frozen=True, kw_only=True)
class PoseCheckParams:
    jump_m: float = 3.0
    """GPS's own scatter. A pose has jumped if it is this much further on than the robot can drive."""
    fastest_mps: float = 5.0
    """18 km/h, which no sidewalk robot is allowed."""
    fix_apart_m: float = 10.0
    """A fix this far from the map pose, beyond 3σ and the way driven between them, is in another frame."""


class LastGoodPose:
    """Passes over one pose that jumps. A second is believed, since a robot may be relocalised."""

    def __init__(self, params: PoseCheckParams, max_age_s: float) -> None:
        self.pose: MapPose | None = None
        self._params, self._max_age_s = params, max_age_s
        self._doubting = False

    def offer(self, pose: MapPose) -> None:
        """Take a source's next pose."""
        last, doubted, self._doubting = self.pose, self._doubting, False
        if last and not doubted and 0 <= (elapsed_s := pose.at_s - last.at_s) <= self._max_age_s:
            reach_m = self._params.jump_m + self._params.fastest_mps * elapsed_s
            if math.dist(pose.xy, last.xy) > reach_m:
                self._doubting = True
                return
        self.pose = pose
