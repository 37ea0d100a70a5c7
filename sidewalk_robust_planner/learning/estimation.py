"""The steps from evidence to a model's table, weekly pattern and hazard, in their order."""

from dataclasses import replace

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.learning.autocorrelation import Autocorrelation, learn_autocorrelation
from sidewalk_robust_planner.learning.completion.covariates import Covariates
from sidewalk_robust_planner.learning.completion.derived_spread import widened
from sidewalk_robust_planner.learning.completion.evidence import EVIDENCE, Evidence
from sidewalk_robust_planner.learning.completion.own_evidence import table_strength
from sidewalk_robust_planner.learning.completion.scenario_table import ScenarioTable
from sidewalk_robust_planner.learning.completion.seasonality import learn_seasonality
from sidewalk_robust_planner.learning.completion.table import (
    TABLE,
    add_log,
    from_log,
    from_rows,
    vary_constants,
)
from sidewalk_robust_planner.learning.corrections.pattern import is_refuted
from sidewalk_robust_planner.learning.corrections.regression import estimate_corrections
from sidewalk_robust_planner.learning.corrections.sample import Sample
from sidewalk_robust_planner.learning.corrections.shared import Corrections
from sidewalk_robust_planner.learning.failures import Attempts
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.learning.stops import StopHazard, find_stops
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios


def estimate(network: Network, robot: Robot, evidence: Evidence, prior: Model | None) -> Model:
    """A model without sets, attempts or calibration. It takes over the memory of `evidence` and `prior`."""
    if prior is not None and not (evidence.log or evidence.table.size):
        return prior
    covariates = Covariates.of(network, robot) if prior is None else prior.covariates
    evidence, stops = _without_stops(evidence, covariates, prior)
    table = seasonality = strength = None
    corrections = Corrections()
    if prior is not None:
        table = ScenarioTable(prior.scenarios.seconds, prior.scenario_hours).repeated(TABLE.fewest)
        seasonality = prior.seasonality
        vary_constants(table)
        if evidence.log or evidence.table_counts.any():
            sample = Sample.of(evidence, table, seasonality)
            if seasonality is not None and is_refuted(sample):
                sample, seasonality = Sample.of(evidence, table, None), None
            corrections = estimate_corrections(sample, network, covariates)
            corrections.apply(table, seasonality, covariates)
        strength = np.full(len(table.seconds), EVIDENCE.prior_strength)
        if not evidence.table.size:
            strength = np.maximum(strength, table_strength(table, seasonality, evidence))

    seasonality = learn_seasonality(evidence, covariates, seasonality, strength)
    autocorrelation = learn_autocorrelation(
        evidence,
        covariates,
        seasonality,
        prior.autocorrelation if prior else Autocorrelation.assumed(covariates),
    )
    if evidence.table.size:
        table = from_rows(network, covariates, evidence, table)
        if evidence.log:
            table, age = (
                table.repeated(TABLE.fewest),
                evidence.weight(evidence.row_at_s, evidence.row_simulated),
            )
            strength = np.maximum(
                EVIDENCE.prior_strength + age.mean() * evidence.table_counts,
                table_strength(table, seasonality, evidence),
            )
    if table is None:
        table = from_log(network, covariates, evidence, seasonality)
    elif prior is not None and _says_nothing_new(evidence, prior, corrections, strength):
        # Not the repeated table, whose chance correlations would pass for real ones.
        table = ScenarioTable(prior.scenarios.seconds, prior.scenario_hours)
    elif strength is not None:
        add_log(table, strength, network, covariates, evidence, seasonality)
    return Model(
        segment_ids=network.segment_ids,
        scenarios=Scenarios(seconds=table.seconds, free_flow_s=covariates.free_flow_s),
        scenario_hours=table.hours,
        seasonality=seasonality,
        autocorrelation=autocorrelation,
        zone=network.zone,
        covariates=covariates,
        robot=robot,
        attempts=Attempts.none(len(table.seconds)),
        stops=stops if stops.per_s or prior is None else prior.stops,
        corrections=corrections,
    )


def finished(model: Model, measured: Evidence, attempts: Attempts) -> Model:
    """The model with its attempts, and with a wider spread on derived segments that `measured` lacks."""
    readings = np.bincount(measured.log.segment, ~measured.log.simulated, len(model.segment_ids)).astype(
        float
    )
    if not measured.row_simulated.all():
        readings[measured.table_counts > 0] = np.inf
    table = widened(ScenarioTable(model.scenarios.seconds, model.scenario_hours), model.covariates, readings)
    scenarios = Scenarios(seconds=table.seconds, free_flow_s=model.covariates.free_flow_s)
    return replace(model, scenarios=scenarios, scenario_hours=table.hours, attempts=attempts)


def _says_nothing_new(
    evidence: Evidence, prior: Model, corrections: Corrections, strength: Floats | None
) -> bool:
    """Whether a log leaves the table of a prior that varies as it is."""
    if evidence.table.size or corrections.changes_anything or strength is None:
        return False
    return bool(np.isinf(strength).all() and np.ptp(prior.scenarios.seconds, axis=1).any())


def _without_stops(
    evidence: Evidence, covariates: Covariates, prior: Model | None
) -> tuple[Evidence, StopHazard]:
    if not evidence.log:
        return evidence, StopHazard()
    table_s = None if prior is None else prior.scenarios.seconds
    if evidence.table.size:
        table_s = np.where(np.isnan(evidence.table), covariates.free_flow_s[:, None], evidence.table)
    stopped, hazard = find_stops(evidence, covariates, table_s)
    return (replace(evidence, log=evidence.log.take(~stopped)) if stopped.any() else evidence), hazard
