"""How the segments' times at one moment differ from the model's."""

from dataclasses import dataclass, field

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.learning.completion.evidence import WEEK_HOURS
from sidewalk_robust_planner.learning.model import Model


@dataclass(frozen=True, kw_only=True, eq=False)
class Adjustment:
    """A segment's time u becomes shift + scale × u, which is never negative. The scale is positive.

    It is worked out only for the segments asked about, so its cost does not grow with the network.
    """

    model: Model
    hour: int = WEEK_HOURS
    """The hour of the week that it is for. `WEEK_HOURS` is all of them."""
    live_segments: Ints = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    """Those with a fresh measurement, in rising order."""
    live: Floats = field(default_factory=lambda: np.empty((2, 0)))
    """Their shifts, and their scales."""

    @property
    def factors(self) -> tuple[Floats, Floats] | None:
        """The hour's factors on every segment's mean and spread, if it has any."""
        seasonality = self.model.seasonality
        if seasonality is None or self.hour == WEEK_HOURS:
            return None
        return seasonality.mean[self.hour], seasonality.spread[self.hour]

    def on(self, segments: Ints) -> tuple[Floats, Floats]:
        """The shifts in seconds, and the scales, of these segments."""
        shift_s: Floats
        scale: Floats
        if (factors := self.factors) is None:
            shift_s, scale = np.zeros(len(segments)), np.ones(len(segments))
        else:
            mean_s = self.model.scenarios.mean_s[segments] * factors[0][segments]
            shift_s, scale = affine(self.model, segments, mean_s, factors[1][segments])
        if len(self.live_segments):
            observed = self.observed(segments)
            places = self.live_segments.searchsorted(segments[observed])
            shift_s[observed], scale[observed] = self.live[:, places]
        return shift_s, scale

    def observed(self, segments: Ints) -> Bools:
        """Which of these segments have a fresh measurement."""
        return self.live_segments.searchsorted(segments, "right") > self.live_segments.searchsorted(segments)


def affine(model: Model, segments: Ints, mean_s: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """The shift and scale that give this mean, with the scale cut to where no time turns negative."""
    usual_s, least_s = model.scenarios.mean_s[segments], model.scenarios.least_s[segments]
    scale = np.minimum(scale, (mean_s + 1e-9) / (np.maximum(usual_s - least_s, 0) + 1e-9))
    return np.maximum(mean_s - scale * usual_s, -scale * least_s), scale
