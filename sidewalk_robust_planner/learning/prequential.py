"""Prequential checks: each logged trip is predicted by a model of the trips before it alone."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.learning.arrival import Arrival
from sidewalk_robust_planner.learning.calibration import CALIBRATION, Calibration
from sidewalk_robust_planner.learning.completion.evidence import Evidence
from sidewalk_robust_planner.learning.completion.posterior import low_discrepancy
from sidewalk_robust_planner.learning.completion.readings import Readings
from sidewalk_robust_planner.learning.estimation import estimate, finished
from sidewalk_robust_planner.learning.failures import Attempts
from sidewalk_robust_planner.learning.live_filter import LiveFilter
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot

RECORD_WIDTH = 5


class Trip(NamedTuple):
    """One logged trip. `segments` are distinct, and were driven `shares` times each."""

    number: int
    depart_s: float
    took_s: float
    segments: Ints
    shares: Floats


def record_of(trip: Trip, plain: Arrival) -> list[float]:
    """A row for `Calibration.from_record`, from what an uncalibrated model predicted."""
    recorded = (1 - CALIBRATION.promise, 0.5, CALIBRATION.promise)
    return [trip.depart_s + trip.took_s, trip.took_s, *map(plain.quantile_s, recorded)]


def trips_in(log: Readings) -> Iterator[Trip]:
    """The trips whose instants are known, in the order of their numbers."""
    log = log.take(np.flatnonzero(np.isfinite(log.at_s) & ~log.simulated))
    order = np.argsort(log.trip, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(log.trip[order])) + 1) if log else ():
        segments, counts = np.unique(log.segment[own], return_counts=True)
        yield Trip(int(log.trip[own[0]]), log.at_s[own].min(), log.seconds[own].sum(), segments, counts / 1)


class Hindcaster:
    """Models as they would have been at earlier instants. To be quick, they hold only `segments`."""

    def __init__(
        self, network: Network, robot: Robot, evidence: Evidence, prior: Model | None, segments: Ints
    ) -> None:
        self.network = Network(
            [network.segments[each] for each in segments.tolist()], timezone=network.timezone
        )
        self._robot, self._evidence, self._prior, self.segments = robot, evidence, prior, segments

    def model_at(self, at_s: float) -> Model | None:
        """Without attempts or calibration. None if nothing was known by then."""
        known = self._evidence.before(at_s, self.segments)
        if not known.table_counts.any():
            known = known.without_rows()
        if self._prior is None and not (known.log or known.table.size):
            return None
        prior = None if self._prior is None else self._prior.rearranged(self.network, self.segments)
        model = estimate(self.network, self._robot, known, prior)
        return finished(model, known, Attempts.none(len(self.segments)))

    def arrival(self, model: Model, trip: Trip, *, hourly: bool = True) -> Arrival:
        """What such a model would have promised for the trip's segments, at its hour or at any."""
        adjustment = LiveFilter(model).adjustment(trip.depart_s if hourly else None, trip.depart_s)
        return Arrival(
            model, self.segments.searchsorted(trip.segments), trip.shares, adjustment, from_rest=False
        )


def calibrate(
    network: Network, robot: Robot, evidence: Evidence, prior: Model | None
) -> tuple[Calibration, Calibration]:
    """`Model.calibration` and `hourly_calibration`, by the trips' later half. No argument changes."""
    log = evidence.log
    count = int(log.trip.max(initial=-1)) + 1
    later = np.arange(max(count // 2, count - CALIBRATION.most_trips), count)
    chosen = later[low_discrepancy(len(later)) * len(later) < CALIBRATION.most_predicted]
    candidates = list(trips_in(log.take(np.isin(log.trip, chosen))))
    seen: set[int] = set()
    trips: list[Trip] = []
    for place in np.argsort(low_discrepancy(len(candidates))):
        if len(seen) <= CALIBRATION.most_segments:
            seen.update(candidates[place].segments.tolist())
            trips.append(candidates[place])
    trips.sort(key=lambda trip: trip.number)
    if len(trips) < CALIBRATION.fewest_trips:
        return Calibration(), Calibration()
    # Other logged segments come along while there is room, since they inform the shared corrections.
    others = np.setdiff1d(np.flatnonzero(evidence.log_counts), list(seen))
    segments = np.union1d(list(seen), others[: max(CALIBRATION.most_segments - len(seen), 0)])
    hindcaster, record = Hindcaster(network, robot, evidence, prior, segments), []
    refits = CALIBRATION.refits if len(trips) == len(candidates) else 1
    for block in np.array_split(np.arange(len(trips)), refits):
        if (model := hindcaster.model_at(trips[block[0]].depart_s)) is not None:
            for trip in (trips[place] for place in block):
                arrivals = (hindcaster.arrival(model, trip, hourly=known) for known in (False, True))
                record.append([record_of(trip, each) for each in arrivals])
    pooled, hourly = np.reshape(record, (-1, 2, RECORD_WIDTH)).swapaxes(0, 1)
    return Calibration.from_record(pooled), Calibration.from_record(hourly)
