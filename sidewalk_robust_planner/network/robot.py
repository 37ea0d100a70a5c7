"""The robot: how fast and wide it is, and what it can drive over."""

import math
from dataclasses import dataclass
from pathlib import Path

from sidewalk_robust_planner.errors import InputError

BEHAVIOURS = ("conservative", "normal", "aggressive")
SMOOTHNESS = (
    "excellent",
    "good",
    "intermediate",
    "bad",
    "very_bad",
    "horrible",
    "very_horrible",
    "impassable",
)
"""OpenStreetMap's scale, best first. A wheelchair manages `intermediate`."""
SHARED_WAYS = ("living_street", "service", "track", "residential", "cycleway")
FIRM_SURFACES = (
    *("asphalt", "bricks", "chipseal", "cobblestone", "compacted", "concrete", "fine_gravel", "metal"),
    *("paved", "paving_stones", "rubber", "sett", "stone", "tartan", "wood"),
)


@dataclass(frozen=True, kw_only=True)
class Robot:
    """The defaults for speed, width and behaviour are the paper's. Most others decide what `import` keeps."""

    speed_mps: float = 5 / 3.6
    width_m: float = 0.538
    behaviour: str = "normal"
    max_kerb_m: float = 0.03
    max_slope_percent: float = 10.0
    surfaces: tuple[str, ...] = FIRM_SURFACES
    worst_smoothness: str = "intermediate"
    passes_gates: bool = False
    """Whether to count on a gate being open when the map does not say who may pass."""
    shared_ways: tuple[str, ...] = ()
    """Which of `SHARED_WAYS` it may drive on, among vehicles or bicycles."""
    private_ways: bool = False
    """Whether it may use ways that are not open to the public."""
    unknown_kerb_m: float = 0.12
    """The height of a kerb that is mapped without a type or a height."""
    presses_buttons: bool = True
    """Whether it can get over a crossing whose lights wait for a button."""
    crosses_rails: bool = True
    """Whether it may use level crossings of railways and tramways."""
    crosses_at_lights: bool = False
    """Whether `assumed` may take a junction's traffic lights for a crossing of a main road."""
    acceleration_mps2: float | None = None
    """How fast it gains and sheds speed. For this and the next two, None is the paper's robot: no limit."""
    turn_rate_radps: float | None = None
    """How fast it can turn."""
    ramp_speed_mps: float | None = None
    """Its speed on a kerb ramp."""

    def __post_init__(self) -> None:
        if not 0.05 <= self.speed_mps <= 10:
            raise InputError(f"speed_mps must be from 0.05 to 10, not {self.speed_mps}")
        if not 0.1 <= self.width_m <= 3:
            raise InputError(f"width_m must be from 0.1 to 3, not {self.width_m}")
        for name in ("acceleration_mps2", "turn_rate_radps", "ramp_speed_mps"):
            if (limit := getattr(self, name)) is not None and not 0.05 <= limit <= 10:
                raise InputError(f"{name} must be from 0.05 to 10, not {limit}")
        object.__setattr__(self, "behaviour", str(self.behaviour).strip().lower())
        if self.behaviour not in BEHAVIOURS:
            raise InputError(f'behaviour must be one of {", ".join(BEHAVIOURS)}, not "{self.behaviour}"')
        if not 0 <= self.max_kerb_m <= 0.5:
            raise InputError(f"max_kerb_m must be from 0 to 0.5 (metres), not {self.max_kerb_m}")
        if not 1 <= self.max_slope_percent <= 100:
            raise InputError(f"max_slope_percent must be from 1 to 100, not {self.max_slope_percent}")
        object.__setattr__(self, "worst_smoothness", str(self.worst_smoothness).strip().lower())
        if self.worst_smoothness not in SMOOTHNESS[:-1]:
            raise InputError(
                f'worst_smoothness must be one of {", ".join(SMOOTHNESS[:-1])}, not "{self.worst_smoothness}"'
            )
        if isinstance(self.surfaces, str) or not all(isinstance(name, str) for name in self.surfaces):
            raise InputError(f"surfaces must be a list such as [asphalt, concrete], not {self.surfaces!r}")
        object.__setattr__(self, "surfaces", tuple(name.strip().lower() for name in self.surfaces))
        if not 0 <= self.unknown_kerb_m <= 0.5:
            raise InputError(f"unknown_kerb_m must be from 0 to 0.5 (metres), not {self.unknown_kerb_m}")
        ways = tuple(str(name).strip().lower() for name in self.shared_ways)
        if isinstance(self.shared_ways, str) or not set(ways) <= set(SHARED_WAYS):
            raise InputError(
                f"shared_ways must be a list from {', '.join(SHARED_WAYS)}, not {self.shared_ways!r}"
            )
        object.__setattr__(self, "shared_ways", ways)

    @property
    def start_and_stop_s(self) -> float:
        """What a trip costs beyond its segments: v / a to start and stop, and a quarter turn to set off."""
        turning_s = math.pi / 2 / (self.turn_rate_radps or math.inf)
        return self.speed_mps / (self.acceleration_mps2 or math.inf) + turning_s


def load_robot(path: str | Path | None) -> Robot:
    """The robot that a YAML file describes, or the default one."""
    if path is None:
        return Robot()
    from sidewalk_robust_planner.files.settings import read_settings

    return read_settings(path, Robot)
