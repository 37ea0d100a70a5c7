"""The result of an import: a network, and what was left out of it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.importing.osm.tags import sidewalks_as_tags
from sidewalk_robust_planner.network.importing.survey import Tags
from sidewalk_robust_planner.network.legs import distances_along


class Dropped(NamedTuple):
    """A map-frame line that is not in the network, or a single point that the robot cannot pass."""

    reason: str
    line: Floats
    road: Tags | None = None
    """Its tags, if it is a road."""

    @property
    def length_m(self) -> float:
        return float(distances_along(self.line)[-1])


@dataclass(frozen=True)
class Imported:
    """A network, and what was left out of it."""

    network: Network
    dropped: list[Dropped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    keep_out: list[Any] = field(default_factory=list)
    """Shapely polygons in the map frame."""
    barriers: list[Dropped] = field(default_factory=list)
    """Every node that the robot cannot pass, even at a dead end, where it cuts nothing."""
    sidewalks: str = "drawn"
    """Which sidewalks were asked for."""

    def without(self, reasons: Mapping[int, str], name: object) -> "Imported":
        """The map called `name` less some segments, given by index with the reason for each."""
        network = self.network
        lost = [Dropped(reason, network.line(index)) for index, reason in sorted(reasons.items())]
        if len(lost) == len(network.segments):
            raise nothing_left(name, lost, self.sidewalks)
        kept = network.replaced(s for index, s in enumerate(network.segments) if index not in reasons)
        return replace(self, network=kept, dropped=self.dropped + lost)


def nothing_left(name: object, dropped: list[Dropped], sidewalks: str = "drawn") -> InputError:
    """The error for a map that gives no network, with these `sidewalks` asked for."""
    reasons = Counter(one.reason[:36] for one in dropped).most_common(4)
    why = f" (dropped: {', '.join(f'{count:,} {reason}' for reason, count in reasons)})" if reasons else ""
    advice = "Check the area, any --bbox, and the robot's limits."
    if sidewalks == "drawn" and any(sidewalks_as_tags(one.road) for one in dropped if one.road):
        advice = "Its roads give their sidewalks only as tags: try --sidewalks tagged."
    elif any(one.road for one in dropped):
        advice += (
            " No sidewalk is assumed beside a road that is fast, closed to walkers or said to have none."
            if sidewalks == "assumed"
            else " Where the map has only streets, try --sidewalks assumed."
        )
    return InputError(f"{name}: has no sidewalks that the robot can use{why}. {advice}")


def km(length_m: float) -> str:
    """A length for the report."""
    return f"{length_m / 1000:,.2f} km"
