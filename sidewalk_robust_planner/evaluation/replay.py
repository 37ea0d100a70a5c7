"""Replaying a trip log: each trip is predicted from the earlier ones alone, and then compared."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.evaluation.replay_results import Replay, ReplayedTrip
from sidewalk_robust_planner.learning.calibration import CALIBRATION, Calibration
from sidewalk_robust_planner.learning.completion.gathering import entries_of, gather, in_order
from sidewalk_robust_planner.learning.completion.readings import Readings
from sidewalk_robust_planner.learning.estimation import estimate
from sidewalk_robust_planner.learning.failures import Attempts
from sidewalk_robust_planner.learning.fitting import measured_and_prior
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.learning.prequential import RECORD_WIDTH, Hindcaster, record_of, trips_in
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.times import LongTimes, Times

# The model is refitted whenever the trips have grown by this share, so a long log costs about 20 fits of it.
_GROWTH = 0.05


def replay(
    network: Network,
    times: Times | Iterable[Times],
    *,
    prior: Times | None = None,
    robot: Robot | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Replay:
    """Go through a log in time order, and promise each trip's time by a model of what came before it.

    `times`, `prior` and `robot` are as for `fit`. A promise is for the segments that the trip drove, at its
    hour. Without a prior, the first trip is predicted by free flow. `progress(done, total)` counts trips.

    Raises `InputError` unless the times hold trips that began at two different instants or more.
    """
    robot = robot or Robot()
    tables, prior_tables = measured_and_prior(network, times, prior, robot)
    entries = entries_of(network, [table for table in tables if isinstance(table, LongTimes)])
    log, failed = entries.readings, entries.failed
    trips = list(trips_in(log))
    if len({trip.depart_s for trip in trips}) < 2:
        raise InputError(
            "a replay needs a trip log or a long table, with at least two trips that began at different"
            " times: for a table of scenarios, leave --replay out"
        )
    wide = [table for table in tables if not isinstance(table, LongTimes)]
    evidence = gather(network, wide, over_a_prior=bool(prior_tables)).evidence
    evidence = replace(evidence, log=in_order(Readings.joined([evidence.log, log.take(~failed)])))
    before = estimate(network, robot, gather(network, prior_tables).evidence, None) if prior_tables else None
    hindcaster = Hindcaster(network, robot, evidence, before, np.unique(log.segment))
    place = replace(log, segment=hindcaster.segments.searchsorted(log.segment))
    names = dict(zip(log.trip.tolist(), entries.name.tolist(), strict=True))
    gave_up = set(log.trip[failed].tolist())

    def model_at(at_s: float) -> Model:
        earlier = place.at_s + place.seconds <= at_s
        attempts = Attempts.counted(len(hindcaster.segments), place.take(earlier), failed[earlier])
        return replace(
            hindcaster.model_at(at_s) or Model.free_flow(hindcaster.network, robot), attempts=attempts
        )

    unlearned = model = model_at(-np.inf)
    record, replayed, fitted_at = np.full((len(trips), RECORD_WIDTH), np.inf), [], 0
    for done, trip in enumerate(trips):
        if done > fitted_at * (1 + _GROWTH):
            model, fitted_at = model_at(trip.depart_s), done
        known = record[:done][record[:done, 0] <= trip.depart_s]
        calibration = Calibration.from_record(known)
        calibrated = replace(model, calibration=calibration, hourly_calibration=calibration)
        plain, promised, first = (hindcaster.arrival(each, trip) for each in (model, calibrated, unlearned))
        if trip.number not in gave_up:
            record[done] = record_of(trip, plain)
        robot_name, trip_name = entries.names[names[trip.number]]
        replayed.append(
            ReplayedTrip(
                trip=str(trip_name),
                robot=str(robot_name),
                depart_s=float(trip.depart_s),
                failed=trip.number in gave_up,
                took_s=float(trip.took_s),
                mean_s=promised.mean_s,
                median_s=promised.quantile_s(0.5),
                promised_s=promised.quantile_s(CALIBRATION.promise),
                success_probability=model.failures.success_probability(
                    hindcaster.segments.searchsorted(trip.segments), trip.shares, trip.depart_s
                ),
                unlearned_mean_s=first.mean_s,
                unlearned_promised_s=first.quantile_s(CALIBRATION.promise),
            )
        )
        if progress:
            progress(done + 1, len(trips))
    return Replay(trips=tuple(replayed), has_prior=before is not None)
