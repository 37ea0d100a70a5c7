"""How far a segment's own readings may move it from the table: only as far as they differ beyond chance."""

from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.learning.completion.evidence import Evidence
from sidewalk_robust_planner.learning.completion.posterior import low_discrepancy, normal_scores
from sidewalk_robust_planner.learning.completion.scenario_table import ScenarioTable
from sidewalk_robust_planner.learning.completion.seasonality import Seasonality


@dataclass(frozen=True, kw_only=True)
class OwnEvidenceParams:
    """Adaptive shrinkage: a segment's effect is 0, or normal at a scale whose frequency the log shows."""

    scales: tuple[float, ...] = (0.0, 0.3, 1.0, 3.0, 10.0)
    """In standard deviations of one reading: from what takes ten readings to see, to what one shows."""
    frequencies: tuple[float, ...] = (0.9, 0.04, 0.03, 0.02, 0.01)
    """Assumed at first. A judgement: once the shared corrections are made, most segments are right."""
    assumed_segments: float = 20.0
    """How many logged segments that assumption is worth."""
    ignored_up_to: float = 0.5
    """Readings change nothing unless an effect is more likely than this."""
    heeded_from: float = 0.8
    """And they count in full from this probability, so that no single reading makes a jump."""
    timing_error: float = 0.03
    """The relative error of a logged time, which a simulated one lacks."""
    largest_score: float = 8.0
    """A reading further out says no more about whether there is an effect."""


OWN_EVIDENCE = OwnEvidenceParams()
_OFFSET_S = 1.0
_ROUNDS = 20
_ABSOLUTE_NORMAL_SD = (1 - 2 / np.pi) ** 0.5


def table_strength(table: ScenarioTable, seasonality: Seasonality | None, evidence: Evidence) -> Floats:
    """How many readings each segment's row is worth at least: infinite if the log gives no cause for doubt.

    The readings' normal scores under the row are tested for a shift, and their sizes for another spread.
    """
    count, log = len(table.seconds), evidence.log
    logged, readings = (
        np.flatnonzero(evidence.log_counts),
        np.bincount(log.segment, evidence.log_weights, count) / 1,
    )
    error = OWN_EVIDENCE.timing_error * normal_scores(low_discrepancy(len(table.hours)))
    shift, spread = np.zeros(count), np.zeros(count)
    for some, seconds, weights, places in evidence.logged(logged, len(table.hours)):
        usual_s = table.seconds[some]
        if seasonality is not None:
            usual_s /= seasonality.mean[:, some].T.take(table.hours, axis=1)
            seconds = seconds / seasonality.mean[evidence.log_hours[places], some[:, None]]
        usual = np.log(np.sort(usual_s.astype(np.float32)) + _OFFSET_S)
        blurred = np.sort(usual + error.astype(np.float32)).astype(float)
        # A few readings need no fine figure for what they are compared with.
        step = 5 if seconds.shape[1] < 50 else 1
        expected, found = (
            _scores(usual[:, step // 2 :: step], blurred),
            _scores(np.log(seconds + _OFFSET_S), blurred),
        )
        weights = weights / readings[some, None]
        shift[some] = (weights * found).sum(axis=1) - expected.mean(axis=1)
        spread[some] = (weights * np.abs(found)).sum(axis=1) - np.abs(expected).mean(axis=1)
    share = np.zeros(count)
    share[logged] = np.maximum(
        _trusted_share(shift[logged], readings[logged]),
        _trusted_share(spread[logged] / _ABSOLUTE_NORMAL_SD, readings[logged]),
    )
    return np.divide(readings * (1 - share), share, out=np.full(count, np.inf), where=share > 1e-3)


def _scores(values: Floats, rising: Floats) -> Floats:
    """Normal scores of `[segment, k]` logarithms among each segment's `rising` ones, and on beyond those."""
    count, row = rising.shape[1], np.arange(len(rising))[:, None]
    rank = (64 * row + rising).ravel().searchsorted(64 * row + values) - count * row
    beyond = (values - np.clip(values, rising[:, :1], rising[:, -1:])) / rising.std(axis=1, keepdims=True)
    scores = normal_scores((np.arange(count + 1) + 0.5) / (count + 1))[rank] + beyond
    return np.clip(scores, -OWN_EVIDENCE.largest_score, OWN_EVIDENCE.largest_score)


def _trusted_share(means: Floats, readings: Floats) -> Floats:
    """The part of each mean that is a true effect, where one reading has a variance of 1."""
    params = OWN_EVIDENCE
    signal = np.square(params.scales) * readings[:, None]
    fit = -((readings * means**2)[:, None] / (1 + signal) + np.log1p(signal)) / 2
    likelihood, assumed = np.exp(fit - fit.max(axis=1, keepdims=True)), np.array(params.frequencies)
    frequencies = assumed
    for _ in range(_ROUNDS):
        found = frequencies * ((1 / (likelihood @ frequencies)) @ likelihood)
        frequencies = (found + params.assumed_segments * assumed) / (len(means) + params.assumed_segments)
    posterior = likelihood * frequencies / (likelihood @ frequencies)[:, None]
    heeded = np.interp(1 - posterior[:, 0], [params.ignored_up_to, params.heeded_from], [0, 1])
    return heeded * (posterior * signal / (1 + signal)).sum(axis=1)
