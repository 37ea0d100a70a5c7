"""The wider spread of times on a way that nobody drew, or that vehicles use too, until it is measured."""

from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.learning.completion.covariates import Covariates
from sidewalk_robust_planner.learning.completion.posterior import unrelated_shares
from sidewalk_robust_planner.learning.completion.readings import batches
from sidewalk_robust_planner.learning.completion.scenario_table import ScenarioTable
from sidewalk_robust_planner.network.graph import SOURCES


@dataclass(frozen=True, kw_only=True)
class DerivedSpreadParams:
    """Added standard deviations, as shares of the mean time. No measurement of them is public."""

    tagged: float = 0.05
    """The sidewalk exists, but its line, width and surface are guesses."""
    assumed: float = 0.08
    """It may be a verge."""
    shared: float = 0.05
    """The simulator has no cars or bicycles to give way to."""
    stretch: float = 0.5
    """The part that is also added to the spread that a segment has, since its crowd is a guess too."""
    fewest_scenarios: int = 20
    """Enough for a 95% quantile. A shorter table is repeated."""


DERIVED_SPREAD = DerivedSpreadParams()


def widened(table: ScenarioTable, covariates: Covariates, readings: Floats) -> ScenarioTable:
    """The table with that spread, over 1 + each segment's `readings`. It is changed in place if it can be.

    A map that is wrong on one street tends to be wrong on the next, so the spread does not average out.
    """
    by_source = np.array([getattr(DERIVED_SPREAD, source, 0.0) for source in SOURCES])
    spread = by_source[covariates.sources] / (1 + readings)
    if not spread.any():
        return table
    table = table.repeated(DERIVED_SPREAD.fewest_scenarios)
    delays = -np.log(unrelated_shares(table.seconds))
    delays = (delays - delays.mean()) / delays.std()
    for some in batches(np.flatnonzero(spread), len(delays)):
        seconds = table.seconds[some]
        mean_s = seconds.mean(axis=1, keepdims=True)
        own = DERIVED_SPREAD.stretch * (seconds - mean_s) / (seconds.std(axis=1, keepdims=True) + 1e-3)
        least_s = np.minimum(seconds, covariates.free_flow_s[some, None])
        table.seconds[some] = np.maximum(seconds + spread[some, None] * mean_s * (delays + own), least_s)
    return table
