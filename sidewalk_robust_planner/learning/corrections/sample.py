"""The readings from which the shared corrections are estimated, each beside what the prior expected."""

from dataclasses import dataclass, replace

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.learning.completion.evidence import Evidence
from sidewalk_robust_planner.learning.completion.readings import Readings
from sidewalk_robust_planner.learning.completion.scenario_table import ScenarioTable
from sidewalk_robust_planner.learning.completion.seasonality import Seasonality
from sidewalk_robust_planner.learning.corrections.params import CORRECTIONS

# Of a table, so many rows and segments are taken.
_TABLE_SIDE = 200


@dataclass(frozen=True, kw_only=True, eq=False)
class Sample:
    """`segments` are those that occur, and `residuals_s` their rows of the prior. The rest is by reading."""

    segments: Ints
    residuals_s: Floats
    segment: Ints
    """Places in `segments`."""
    trip: Ints
    seconds: Floats
    weights: Floats
    pooled_s: Floats
    """The prior's mean over all hours. `mean_s` is that for the reading's hour."""
    mean_s: Floats
    delay_s: Floats
    hourly_spread: Floats

    @classmethod
    def of(cls, evidence: Evidence, prior: ScenarioTable, seasonality: Seasonality | None) -> "Sample":
        readings = Readings.joined([_some_cells(evidence), _latest(evidence.log)])
        segments, segment = np.unique(readings.segment, return_inverse=True)
        factors = np.ones((2, len(readings)))
        if seasonality is not None:
            factors[:] = [
                f[evidence.hours(readings.at_s), readings.segment]
                for f in (seasonality.mean, seasonality.spread)
            ]
        pooled_s = prior.seconds[segments].mean(axis=1)[segment]
        mean_s = pooled_s * factors[0]
        return cls(
            segments=segments,
            residuals_s=prior.residuals_s(segments, seasonality),
            segment=segment,
            trip=np.unique(readings.trip, return_inverse=True)[1],
            seconds=readings.seconds,
            weights=evidence.weight(readings.at_s, readings.simulated),
            pooled_s=pooled_s,
            mean_s=mean_s,
            delay_s=mean_s - prior.seconds[segments].min(axis=1)[segment],
            hourly_spread=factors[1],
        )

    def by_segment(self, values: Floats) -> Floats:
        return np.bincount(self.segment, values).astype(float)

    def by_trip(self, values: Floats) -> Floats:
        return np.bincount(self.trip, values).astype(float)

    def trip_variances(self, scales: Floats) -> Floats:
        """The prior's variance of each trip's time, correlations included, with each reading so scaled."""
        from scipy.sparse import csr_array

        totals_s = csr_array((scales * self.hourly_spread, (self.trip, self.segment))) @ self.residuals_s
        return (totals_s**2).mean(axis=1)


def _latest(log: Readings) -> Readings:
    later = np.cumsum(np.bincount(log.trip, minlength=1)[::-1])
    trips = min(int(later.searchsorted(CORRECTIONS.most_readings)) + 1, CORRECTIONS.most_trips)
    return log.take(log.trip >= len(later) - trips)


def _some_cells(evidence: Evidence) -> Readings:
    rows, segments = np.arange(len(evidence.row_at_s)), np.flatnonzero(evidence.table_counts)
    rows, segments = (each[:: 1 + len(each) // _TABLE_SIDE] for each in (rows, segments))
    cells = Readings.in_table(
        evidence.table[np.ix_(segments, rows)], evidence.row_at_s[rows], evidence.row_simulated[rows]
    )
    return replace(cells, segment=segments[cells.segment])
