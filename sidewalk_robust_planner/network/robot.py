"""The robot: how fast and wide it is, and what it can drive over."""

from dataclasses import dataclass

from sidewalk_robust_planner.errors import InputError

BEHAVIOURS = ("conservative", "normal", "aggressive")


@dataclass(frozen=True, kw_only=True)
class Robot:
    """The defaults for speed, width and behaviour are the paper's."""

    speed_mps: float = 5 / 3.6
    width_m: float = 0.538
    behaviour: str = "normal"

    def __post_init__(self) -> None:
        if not 0.05 <= self.speed_mps <= 10:
            raise InputError(f"speed_mps must be from 0.05 to 10, not {self.speed_mps}")
        if not 0.1 <= self.width_m <= 3:
            raise InputError(f"width_m must be from 0.1 to 3, not {self.width_m}")
        if self.behaviour not in BEHAVIOURS:
            raise InputError(f'behaviour must be one of {", ".join(BEHAVIOURS)}, not "{self.behaviour}"')
