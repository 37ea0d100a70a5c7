"""From observations to a model."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sidewalk_robust_planner.arrays import Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_SECONDS
from sidewalk_robust_planner.learning.completion.gathering import Gathered, gather
from sidewalk_robust_planner.learning.completion.readings import Readings, batches
from sidewalk_robust_planner.learning.estimation import estimate, finished
from sidewalk_robust_planner.learning.failures import Attempts
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.learning.prequential import calibrate
from sidewalk_robust_planner.learning.robot_check import check_robot
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.coverage import check_coverage, on_network
from sidewalk_robust_planner.observations.times import LongTimes, Times, WideTimes
from sidewalk_robust_planner.uncertainty.method import Method
from sidewalk_robust_planner.uncertainty.methods import DEFAULT_METHOD, parse_method


def fit(
    network: Network,
    times: Times | Iterable[Times],
    *,
    methods: Iterable[Method | str] | None = None,
    prior: Times | None = None,
    robot: Robot | None = None,
    default: Method | str | None = None,
    solver: str = "own",
) -> Model:
    """Learn a model from wide tables, long tables and trip logs. The same input gives the same model.

    `prior`, usually simulated, is corrected by what `times` show about all segments, and then stands for each
    segment until its own times outweigh it. Simulated tables among measured `times` are the prior, if none is
    named. `robot` sets the free-flow times. The sets of `methods` and of `default` are fitted now and saved
    with the model, and a request that names no method gets `default`. With `solver="reference"`, scikit-learn
    and cvxpy fit the SVC sets.

    Raises `InputError` if there are no times, if they are another network's, or for an unknown method.
    """
    check_solver(solver)
    default = DEFAULT_METHOD if default is None else parse_method(default)
    named = [methods] if isinstance(methods, Method | str) else methods or ()
    stored = tuple(dict.fromkeys([*map(parse_method, named), default]))
    robot = robot or Robot()
    tables, prior_tables = measured_and_prior(network, times, prior, robot)
    model = replace(_learn(network, robot, tables, prior_tables), methods=stored, default_method=default)
    if solver == "reference":
        from sidewalk_robust_planner.uncertainty.svc.reference import fit_by_reference

        return model.with_sets({method: fit_by_reference(method, model.scenarios) for method in stored})
    for method in stored:
        model.fitted(method)
    return model


def check_solver(solver: str) -> None:
    """Refuse what `fit` does not know."""
    if solver not in ("own", "reference"):
        raise InputError(f'the solver must be "own" or "reference", not {solver!r}')


def measured_and_prior(
    network: Network, times: Times | Iterable[Times], prior: Times | None, robot: Robot
) -> tuple[list[Times], list[Times]]:
    """The tables of each that hold anything, checked, and cut down to the network's segments."""
    tables = _usable(times, network, "times")
    prior_tables: list[Times]
    if prior is None:
        prior_tables = [table for table in tables if isinstance(table, WideTimes) and table.simulated]
        tables = [table for table in tables if table not in prior_tables]
    elif not any(map(_holds_a_time, prior_tables := _usable(prior, network, "prior"))):
        raise InputError("the prior has no times to learn from: give a table or a log with at least one time")
    # A prior from elsewhere may well be another robot's. That is what the shared corrections are for.
    simulated = [table for table in prior_tables if isinstance(table, WideTimes) and table.simulated]
    check_robot(network, [*tables, *simulated], robot)
    return tables, prior_tables


def _learn(network: Network, robot: Robot, tables: list[Times], prior_tables: list[Times]) -> Model:
    if not tables and not prior_tables:
        raise InputError("there are no times to learn from: give a table or a log with at least one time")
    measured = gather(network, tables, over_a_prior=bool(prior_tables))
    before = gather(network, prior_tables)
    attempts = Attempts.counted(
        len(network.segments),
        Readings.joined([measured.entries.readings, before.entries.readings]),
        np.concatenate([measured.entries.failed, before.entries.failed]),
    )
    if not any(map(_holds_a_time, [*tables, *prior_tables])):
        return replace(Model.free_flow(network, robot), attempts=attempts)
    prior = estimate(network, robot, before.evidence, None) if prior_tables else None
    calibration, hourly_calibration = calibrate(network, robot, measured.evidence, prior)
    model = finished(estimate(network, robot, measured.evidence, prior), measured.evidence, attempts)
    if not measured.evidence.log:
        model = _in_given_order(model, measured if measured.evidence.table.size else before)
    return replace(model, calibration=calibration, hourly_calibration=hourly_calibration)


def _in_given_order(model: Model, rows: Gathered) -> Model:
    """Rows without real instants go back to their given order, by which Wasserstein picks its samples."""
    evidence, seconds = rows.evidence, model.scenarios.seconds
    order: Ints = rows.given_order
    if len(order) != seconds.shape[1] or (np.isfinite(evidence.row_at_s) & ~evidence.row_simulated).any():
        return model
    for some in batches(np.arange(len(seconds)), len(order)):
        seconds[some] = seconds[some].take(order, axis=1)
    return replace(model, scenario_hours=model.scenario_hours[order])


def _holds_a_time(table: Times) -> bool:
    return not isinstance(table, LongTimes) or not table.failed.all()


def _usable(given: Times | Iterable[Times], network: Network, name: str) -> list[Times]:
    tables = []
    for table in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if not isinstance(table, Times):
            raise InputError(
                f"{name} must come from load_times(path, network), and not be a {type(table).__name__}"
            )
        table = _on_network(table, network, name) if len(table) else table
        longest_s = np.fmax.reduce(table.seconds, axis=None, initial=-1)
        if longest_s > MAX_SECONDS:
            raise InputError(f"{name}: {longest_s:g} s is too long for one segment: is it a clock reading?")
        if longest_s >= 0:
            tables.append(table)
    return tables


def _on_network(table: Times, network: Network, name: str) -> Times:
    if isinstance(table, LongTimes):
        return on_network(table, network, name)
    known = [segment in network.segment_index for segment in table.segment_ids]
    if all(known):
        return table
    ids = np.array(table.segment_ids, dtype=object)
    check_coverage(name, sum(known), ids[np.logical_not(known)].tolist(), network)
    return replace(table, segment_ids=tuple(ids[known]), seconds=table.seconds[:, known])
