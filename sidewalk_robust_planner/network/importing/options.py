"""What a user asks of an import."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.formats.vocabulary import plain
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import zone_named
from sidewalk_robust_planner.network.importing.region import Box
from sidewalk_robust_planner.network.robot import Robot

SIDEWALKS = ("drawn", "tagged", "assumed")


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """The options of `import_map`, checked."""

    robot: Robot = field(default_factory=Robot)
    box: Box | None = None
    datum: LatLon | None = None
    timezone: str | None = None
    sidewalks: str = "drawn"
    where: Mapping[str, set[str]] = field(default_factory=dict)
    """The values to keep for each field, all in lower case."""
    progress: Callable[[float], None] = lambda share: None
    """Called now and then with the share of the work that is done."""

    def __post_init__(self) -> None:
        zone_named(self.timezone or "UTC")
        if self.sidewalks not in SIDEWALKS:
            raise InputError(
                f"--sidewalks must be drawn, tagged or assumed, not {quoted(str(self.sidewalks))}"
            )


def degrees(given: Any, option: str, form: str) -> list[float]:
    """The numbers in a sequence, or in text with commas, which must be as many as `form` names."""
    try:
        numbers = given.split(",") if isinstance(given, str) else given
        return [float(number) for number, _ in zip(numbers, form.split(","), strict=True)]
    except (TypeError, ValueError):
        raise InputError(f"{option} must be {form} in degrees, not {quoted(str(given))}") from None


def conditions(where: Mapping[str, Any] | Iterable[str] | str) -> dict[str, set[str]]:
    """From `FIELD=VALUE` texts, or from a mapping of each field to one value or several."""
    if isinstance(where, Mapping):
        several = (list, tuple, set, frozenset)
        pairs = [(k, one) for k, v in where.items() for one in (v if isinstance(v, several) else [v])]
    else:
        texts = [where] if isinstance(where, str) else list(map(str, where))
        if wrong := [text for text in texts if text.find("=") < 1]:
            raise InputError(f"--where must be FIELD=VALUE, not {quoted(wrong[0])}")
        pairs = [text.partition("=")[::2] for text in texts]
    found: dict[str, set[str]] = {}
    for name, value in pairs:
        found.setdefault(plain(name), set()).add(plain(value))
    return found
