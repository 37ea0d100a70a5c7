"""The error of a simulated GPS receiver."""

import math
from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats

METRES_PER_DEGREE = 111_320.0


@dataclass(frozen=True, kw_only=True)
class GpsNoise:
    """Standard deviations along each axis. Together they give a CEP of 1.5 m, a single-band receiver's."""

    jitter_m: float = 0.3
    """New in each fix. Gazebo's sensor adds it."""
    drift_m: float = 1.2
    """From the atmosphere and reflections, which change slowly. Gazebo's sensor has no such error."""
    drift_s: float = 60.0
    """The drift's correlation time."""

    @property
    def jitter_deg(self) -> float:
        """Gazebo takes the jitter in degrees, of latitude and longitude alike."""
        return self.jitter_m / METRES_PER_DEGREE


class GpsDrift:
    """A first-order Gauss-Markov process, east and north."""

    def __init__(self, noise: GpsNoise, seed: int) -> None:
        self._noise, self._random = noise, np.random.default_rng(seed)
        self._error_m, self._at_s = np.zeros(2), -math.inf

    def at(self, at_s: float) -> Floats:
        """The error in metres at an instant."""
        kept = math.exp(-abs(at_s - self._at_s) / self._noise.drift_s)
        innovation = self._noise.drift_m * math.sqrt(1 - kept**2) * self._random.standard_normal(2)
        self._error_m, self._at_s = kept * self._error_m + innovation, at_s
        return self._error_m
