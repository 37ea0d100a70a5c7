"""From observations to a model."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_SECONDS
from sidewalk_robust_planner.learning.autocorrelation import Autocorrelation, learn_autocorrelation
from sidewalk_robust_planner.learning.completion.gathering import gather
from sidewalk_robust_planner.learning.completion.seasonality import Seasonality, learn_seasonality
from sidewalk_robust_planner.learning.completion.similar import Traits
from sidewalk_robust_planner.learning.completion.table import Completed, complete
from sidewalk_robust_planner.learning.failures import Attempts
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.coverage import check_coverage, on_network
from sidewalk_robust_planner.observations.times import LongTimes, Times, WideTimes
from sidewalk_robust_planner.uncertainty.method import Method
from sidewalk_robust_planner.uncertainty.methods import DEFAULT_METHOD, parse_method
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios


class _Learned(NamedTuple):
    table: Completed
    seasonality: Seasonality | None
    autocorrelation: Autocorrelation


def fit(
    network: Network,
    times: Times | Iterable[Times],
    *,
    methods: Iterable[Method | str] | None = None,
    prior: Times | None = None,
    robot: Robot | None = None,
    default: Method | str | None = None,
) -> Model:
    """Learn a model from wide tables, long tables and trip logs. The same input gives the same model.

    `prior`, usually simulated, stands for each segment until `times` outweigh it. The sets of `methods` and
    of `default` are fitted now and saved with the model. A request that names no method gets `default`.
    """
    default = DEFAULT_METHOD if default is None else parse_method(default)
    named = [methods] if isinstance(methods, Method | str) else methods or ()
    stored = tuple(dict.fromkeys([*map(parse_method, named), default]))
    robot = robot or Robot()
    traits = Traits.of(network, robot)
    tables = _usable(times, network, "times")
    learned = None if prior is None else _learn(network, traits, _usable(prior, network, "prior"), None)
    if tables or learned is None:
        learned = _learn(network, traits, tables, learned)
    model = Model(
        segment_ids=network.segment_ids,
        scenarios=Scenarios(seconds=learned.table.seconds, free_flow_s=traits.free_flow_s),
        scenario_hours=learned.table.hours,
        seasonality=learned.seasonality,
        autocorrelation=learned.autocorrelation,
        zone=network.zone,
        traits=traits,
        robot=robot,
        attempts=Attempts.none(len(network.segment_ids)),
        methods=stored,
        default_method=default,
    )
    for method in stored:
        model.fitted(method)
    return model


def _learn(network: Network, traits: Traits, tables: list[Times], prior: _Learned | None) -> _Learned:
    if not tables:
        raise InputError("there are no times to learn from: give a table or a log with at least one time")
    evidence = gather(network, tables, over_a_prior=prior is not None)
    seasonality = learn_seasonality(
        evidence, traits, prior.seasonality if prior else None, over_a_prior=prior is not None
    )
    autocorrelation = learn_autocorrelation(
        evidence, traits, seasonality, prior.autocorrelation if prior else Autocorrelation.assumed(traits)
    )
    return _Learned(
        complete(network, traits, evidence, seasonality, prior.table if prior else None),
        seasonality,
        autocorrelation,
    )


def _usable(given: Times | Iterable[Times], network: Network, name: str) -> list[Times]:
    """The tables that hold any time, cut down to the network's segments."""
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
    return WideTimes(tuple(ids[known]), table.seconds[:, known], table.at_s)
