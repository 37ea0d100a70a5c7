"""The answer to a request."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.learning.arrival import Arrival
from sidewalk_robust_planner.learning.live_filter import Adjustment
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.crossings import Crossing, crossings_on
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg, line_of
from sidewalk_robust_planner.uncertainty.method import Method

PROMISED = (0.5, 0.9, 0.95, 0.99)
"""The probabilities whose quantiles the command and the node report."""
_PROPERTIES = (
    *("segments", "length_m", "mean_s", "objective_s", "lower_bound_s", "optimal"),
    *("success_probability", "unverified_m", "start_gap_m", "goal_gap_m"),
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Route:
    """A way through the network, its arrival time, and the proof that no other is better.

    It passes no node twice, except that each stretch to or from a `via` place may meet the others. Times are
    those of a trip on which nothing fails.

    Attributes:
        method: What judged it.
        objective_s: Its score: the worst case under `method`, plus the expected cost of failures.
        lower_bound_s: No route through the same places, in the same order, scores less.
        optimal: Whether it reaches that bound.
        start_gap_m, goal_gap_m: From the places asked for to the route's ends. 0 for a node id.
    """

    method: Method
    objective_s: float
    lower_bound_s: float
    optimal: bool
    legs: tuple[Leg, ...]
    start_gap_m: float = 0.0
    goal_gap_m: float = 0.0
    _network: Network = field(compare=False)
    _model: Model = field(compare=False)
    _adjustment: Adjustment | None = field(compare=False)
    _depart_s: float | None = field(compare=False)
    _standing: int | Leg | None = field(default=None, compare=False)
    """Where a route without legs is: a node's index, or a leg of no length."""

    def __repr__(self) -> str:
        proof = ", optimal" if self.optimal else ""
        times = f"mean {self.mean_s:.0f} s, 90% within {self.quantile_s(0.9):.0f} s"
        count = "1 segment" if len(self.legs) == 1 else f"{len(self.legs)} segments"
        return f"Route({count}, {self.length_m:.0f} m, {times}, {self.method}{proof})"

    def _repr_svg_(self) -> str | None:
        """The picture that a notebook shows."""
        return self._network.sketch(repr(self), np.array(self.geometry)) if self.geometry else None

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON feature in longitude and latitude, for shapely, GeoPandas or folium.

        A route that goes nowhere is a point. Without geometry or a datum, the feature's geometry is None.
        """
        geometry = None
        if self.geometry and self._network.datum is not None:
            line = self._network.frame.to_lat_lon(self.geometry)[:, ::-1].tolist()
            shape, coordinates = ("LineString", line) if len(line) > 1 else ("Point", line[0])
            geometry = {"type": shape, "coordinates": coordinates}
        properties = {"method": str(self.method)} | {name: getattr(self, name) for name in _PROPERTIES}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    @cached_property
    def segments(self) -> list[str]:
        """The ids of the segments driven, in order."""
        return [self._network.segment_ids[leg.segment] for leg in self.legs]

    @cached_property
    def shares(self) -> list[float]:
        """The part of each segment that is driven: 1, except where a place lies within one."""
        return [leg.share for leg in self.legs]

    @cached_property
    def nodes(self) -> list[str]:
        """The ids of the nodes passed. A trip within one segment passes none."""
        network = self._network
        if not self.legs:
            return [network.node_ids[self._standing]] if isinstance(self._standing, int) else []
        stops = [(self.legs[0].segment, self.legs[0].start), *((leg.segment, leg.end) for leg in self.legs)]
        ends = ((network.segments[segment], fraction) for segment, fraction in stops if fraction in (0, 1))
        return [segment.to_node if fraction else segment.from_node for segment, fraction in ends]

    @cached_property
    def geometry(self) -> list[tuple[float, float]]:
        """The line as driven, in metres east and north of the datum. Empty for an edge list."""
        xy = self._network.xy
        if xy is None or not (self.legs or self._standing is not None):
            return []
        if isinstance(self._standing, int):
            points = xy[[self._standing]]
        else:
            points = line_of(self._network, [self._standing] if self._standing else self.legs)
        return [(x, y) for x, y in points.tolist()]

    @cached_property
    def length_m(self) -> float:
        """The distance driven on the network, without the gaps at its ends."""
        segments, shares = self._driven
        return float(shares @ self._network.length_m[segments])

    @cached_property
    def unverified_m(self) -> float:
        """The distance on segments that were estimated from a road, and that no robot has driven yet."""
        segments, shares = self._driven
        return float(shares @ (self._network.length_m[segments] * self._model.failures.unverified[segments]))

    @cached_property
    def success_probability(self) -> float:
        """That no segment fails. It is 1 if none is estimated and no failure was ever logged."""
        return self._model.failures.success_probability(*self._driven, self._depart_s)

    @cached_property
    def crossings(self) -> list[Crossing]:
        """Each road or railway crossed, in order: where, what, and whether it has a signal and a button."""
        return crossings_on(self._network, self.legs)

    @property
    def mean_s(self) -> float:
        """The mean time from start to goal."""
        return self._arrival.mean_s

    def quantile_s(self, probability: float) -> float:
        """The seconds within which the robot arrives with this probability.

        Raises:
            InputError: Unless the probability is from 0 to 1.
        """
        return self._arrival.quantile_s(probability)

    def on_time_probability(self, deadline_s: float) -> float:
        """The probability of arriving within `deadline_s` seconds of leaving.

        Raises:
            InputError: If the deadline is not a number.
        """
        return self._arrival.on_time_probability(deadline_s)

    @cached_property
    def _driven(self) -> tuple[Ints, Floats]:
        return driven(self.legs)

    @cached_property
    def _arrival(self) -> Arrival:
        return Arrival(self._model, *self._driven, self._adjustment)


def driven(legs: Iterable[Leg]) -> tuple[Ints, Floats]:
    """The distinct segments of some legs, and how much of each they drive: 2 for there and back."""
    shares: dict[int, float] = {}
    for segment, start, end in legs:
        shares[segment] = shares.get(segment, 0.0) + abs(end - start)
    return np.array(list(shares), dtype=np.int32), np.array(list(shares.values()), dtype=float)


def chained(network: Network, segments: Sequence[int]) -> list[Leg]:
    """Whole segments in the directions that join them, the first forward if it can be."""
    if not segments:
        raise InputError("a route needs at least one segment")
    tails, heads, longest = network.tails, network.heads, 0
    for node in (tails[segments[0]], heads[segments[0]]):
        legs = []
        for segment in segments:
            if node == tails[segment]:
                node, leg = heads[segment], Leg(segment, 0.0, 1.0)
            elif node == heads[segment] and not network.oneway[segment]:
                node, leg = tails[segment], Leg(segment, 1.0, 0.0)
            else:
                break
            legs.append(leg)
        else:
            return legs
        longest = max(longest, len(legs))
    before, stuck = (network.segment_ids[segments[place]] for place in (longest - 1, longest))
    raise InputError(
        f'segment "{stuck}" does not lead on from "{before}": they do not meet, or one is one-way'
    )
