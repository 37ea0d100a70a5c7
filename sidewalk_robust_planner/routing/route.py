"""The answer to a request."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sidewalk_robust_planner.learning.arrival import Arrival
from sidewalk_robust_planner.learning.live_filter import Adjustment
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg, line_of
from sidewalk_robust_planner.uncertainty.method import Method

PROMISED = (0.5, 0.9, 0.95, 0.99)
"""The probabilities whose quantiles the command and the node report."""


@dataclass(frozen=True, kw_only=True)
class Route:
    """A simple path, its value under `method`, and the proof: no route is worth less than `lower_bound_s`."""

    method: Method
    objective_s: float
    lower_bound_s: float
    optimal: bool
    legs: tuple[Leg, ...] = field(repr=False)
    _network: Network = field(repr=False, compare=False)
    _model: Model = field(repr=False, compare=False)
    _adjustment: Adjustment | None = field(repr=False, compare=False)
    _standing: int | Leg | None = field(default=None, repr=False, compare=False)
    """Where a route without legs is: a node's index, or a leg of no length."""

    @cached_property
    def segments(self) -> list[str]:
        """The ids of the segments driven, in order."""
        return [self._network.segment_ids[leg.segment] for leg in self.legs]

    @cached_property
    def shares(self) -> list[float]:
        """The part of each segment that is driven: 1, except perhaps for the first and the last."""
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
        return sum((self._network.segments[leg.segment].length_m * leg.share for leg in self.legs), 0.0)

    @property
    def mean_s(self) -> float:
        return self._arrival.mean_s

    def quantile_s(self, probability: float) -> float:
        """The time within which the robot arrives with this probability."""
        return self._arrival.quantile_s(probability)

    def on_time_probability(self, deadline_s: float) -> float:
        """The probability of arriving within `deadline_s` seconds of leaving."""
        return self._arrival.on_time_probability(deadline_s)

    @cached_property
    def _arrival(self) -> Arrival:
        segments = np.array([leg.segment for leg in self.legs], dtype=np.int64)
        return Arrival(self._model, segments, np.array(self.shares, dtype=float), self._adjustment)
