"""The street's settings, which a YAML file can change."""

from dataclasses import dataclass
from pathlib import Path

from sidewalk_robust_planner.crowd.physics.agents import PEOPLE
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.settings import read_settings

_CHOICES = {"forces": tuple(PEOPLE), "obstacle_placement": ("anywhere", "edge")}
_RANGES = {
    "speed_factor": (0.3, 2),
    "volume": (0, 1000),
    "obstacles_per_100_m": (0, 15),
    "signal_cycle_s": (1, 600),
    "signal_green_s": (1, 600),
    "from_hour": (0, 23),
    "until_hour": (1, 24),
}


@dataclass(frozen=True, kw_only=True)
class CrowdProfile:
    """How people walk, how many they are, and what else holds a robot up."""

    forces: str = "calibrated"
    speed_factor: float = 1.0
    volume: float = 1.0
    obstacles_per_100_m: float = 1.0
    obstacle_placement: str = "anywhere"
    signal_cycle_s: float = 60.0
    signal_green_s: float = 20.0
    from_hour: int = 10
    until_hour: int = 22

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f'{name} must be one of {", ".join(choices)}, not "{getattr(self, name)}"')
        for name, (low, high) in _RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(f"{name} must be from {low} to {high}, not {getattr(self, name)}")
        if self.signal_green_s > self.signal_cycle_s:
            raise InputError(
                f"signal_green_s, {self.signal_green_s}, is over signal_cycle_s, {self.signal_cycle_s}"
            )
        if self.from_hour >= self.until_hour:
            raise InputError(f"from_hour, {self.from_hour}, must be before until_hour, {self.until_hour}")


DEFAULT_CROWD = CrowdProfile()


def load_crowd(path: str | Path | None) -> CrowdProfile:
    """The profile in a YAML file, or without one the default."""
    return read_settings(path, CrowdProfile) if path else DEFAULT_CROWD
