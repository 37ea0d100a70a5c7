"""The result of an import: a network, and what was left out of it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.importing.survey import Tags
from sidewalk_robust_planner.network.legs import distances_along


class Dropped(NamedTuple):
    """A map-frame line that is not in the network, or a single point that the robot cannot pass."""

    reason: str
    line: Floats
    tagged_sidewalks: int = 0
    """On how many sides this road has a sidewalk that is only a tag."""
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
            raise nothing_left(name, lost)
        kept = network.replaced(s for index, s in enumerate(network.segments) if index not in reasons)
        return replace(self, network=kept, dropped=self.dropped + lost)


def nothing_left(name: object, dropped: list[Dropped]) -> InputError:
    """The error for a map that gives no network."""
    reasons = Counter(one.reason[:36] for one in dropped).most_common(4)
    why = f" (dropped: {', '.join(f'{count:,} {reason}' for reason, count in reasons)})" if reasons else ""
    advice = "Check the area, any --bbox, and the robot's limits."
    if tagged := tagged_sidewalks(dropped):
        advice = f"{tagged} Try --sidewalks tagged."
    elif any(one.road for one in dropped):
        advice += " Where the map has only streets, try --sidewalks assumed."
    return InputError(f"{name}: has no sidewalks that the robot can use{why}. {advice}")


def tagged_sidewalks(dropped: Iterable[Dropped]) -> str:
    """A sentence on the sidewalks that the map has only as tags, if it has any."""
    roads = [(road.length_m, road.tagged_sidewalks) for road in dropped if road.tagged_sidewalks]
    if not roads:
        return ""
    return (
        f"{km(sum(m for m, _ in roads))} of road gives its sidewalks only as tags"
        f" ({km(sum(m * sides for m, sides in roads))} of sidewalk). The robot never drives on a centre line,"
        " so they are missing unless they are also drawn as ways of their own."
    )


def km(length_m: float) -> str:
    """A length for the report."""
    return f"{length_m / 1000:,.2f} km"
