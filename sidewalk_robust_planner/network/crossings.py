"""The roads and railways that a route crosses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.last_stretch import in_carriageway
from sidewalk_robust_planner.network.legs import Leg, line_of

_STRAIGHT = math.cos(math.radians(45))


@dataclass(frozen=True, kw_only=True)
class Crossing:
    """One passage from kerb to kerb.

    Attributes:
        segments: The ids of its segments, as driven.
        along_m: From the route's start to where it leaves the sidewalk.
        length_m: From there to where it is off the road again.
        x, y: Where it leaves the sidewalk, in the map frame. None without geometry.
        lat, lon: The same place in degrees. None without a datum.
        crosses: The road's `highway` value, or `rail` or `tram`. Empty if the map does not say.
        signal: Whether it has lights.
        button: Whether they change only when a button is pressed.
    """

    segments: tuple[str, ...]
    along_m: float
    length_m: float
    x: float | None
    y: float | None
    lat: float | None
    lon: float | None
    crosses: str
    signal: bool
    button: bool


def is_crossing(segment: Segment) -> bool:
    """Whether a segment leads over a road or a railway."""
    return segment.kind == "crossing" or bool(segment.crosses or segment.signal)


def crossings_on(network: Network, legs: Sequence[Leg]) -> list[Crossing]:
    """The crossings on these legs, in order. Consecutive segments over one road are one crossing."""
    crossings = []
    starts_m = [0.0, *accumulate(leg.share * network.segments[leg.segment].length_m for leg in legs)]
    for first, stop in crossing_spans(network, legs):
        segments = [network.segments[leg.segment] for leg in legs[first:stop]]
        x = y = lat = lon = None
        if network.xy is not None:
            x, y = line_of(network, [legs[first]])[0].tolist()
            if network.datum is not None:
                lat, lon = network.frame.to_lat_lon((x, y)).tolist()
        crossing = Crossing(
            segments=tuple(segment.id for segment in segments),
            along_m=starts_m[first],
            length_m=starts_m[stop] - starts_m[first],
            x=x,
            y=y,
            lat=lat,
            lon=lon,
            crosses=next((segment.crosses for segment in segments if segment.crosses), ""),
            signal=any(segment.signal for segment in segments),
            button=any(segment.button for segment in segments),
        )
        crossings.append(crossing)
    return crossings


def crossing_spans(network: Network, legs: Sequence[Leg]) -> list[tuple[int, int]]:
    """For each crossing, the place of its first leg and of the leg after its last."""
    spans: list[tuple[int, int]] = []
    for place, leg in enumerate(legs):
        if is_crossing(network.segments[leg.segment]):
            continued = spans and spans[-1][1] == place and _continues(network, legs[place - 1], leg)
            spans.append((spans.pop()[0] if continued else place, place + 1))
    return spans


def _continues(network: Network, before: Leg, leg: Leg) -> bool:
    """Two crossings can meet at a corner, with no sidewalk between them."""
    one, other = network.segments[before.segment], network.segments[leg.segment]
    if one.crosses and other.crosses and one.crosses != other.crosses:
        return False
    if before.segment == leg.segment:
        return before.forward == leg.forward or 0 < leg.start < 1
    if network.xy is None:
        return one.signal == other.signal
    came, goes = line_of(network, [before]), line_of(network, [leg])
    inward, onward = came[-1] - came[0], goes[-1] - goes[0]
    straight = inward @ onward >= _STRAIGHT * math.hypot(*inward) * math.hypot(*onward)
    same_lights = one.signal == other.signal or not (one.signal and other.signal)
    return bool(straight and same_lights) or in_carriageway(network, goes[0], other.layer)
