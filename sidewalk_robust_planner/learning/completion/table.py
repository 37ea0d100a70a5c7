"""The step from evidence to a complete table. On a table without gaps it changes nothing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.files.limits import MAX_CELLS
from sidewalk_robust_planner.learning.completion.empirical_prior import EmpiricalPrior
from sidewalk_robust_planner.learning.completion.evidence import Evidence
from sidewalk_robust_planner.learning.completion.gaps import fill_gaps
from sidewalk_robust_planner.learning.completion.posterior import (
    PRIOR_STRENGTH,
    Posterior,
    normal_scores,
    rank_scores,
)
from sidewalk_robust_planner.learning.completion.seasonality import Seasonality
from sidewalk_robust_planner.learning.completion.similar import Traits
from sidewalk_robust_planner.learning.completion.trip_correlation import draw_scores
from sidewalk_robust_planner.network.graph import Network

_FEWEST_SCENARIOS = 200
_CONSTANT_PRIOR_SPREAD = 0.02


class Completed(NamedTuple):
    """`seconds[segment, scenario]`, and the hour of the week that each scenario stands for."""

    seconds: Floats
    hours: Ints


def complete(
    network: Network,
    traits: Traits,
    evidence: Evidence,
    seasonality: Seasonality | None,
    prior: Completed | None,
) -> Completed:
    """The table that every method reads. It is built in the memory of `evidence` or of `prior`."""
    if prior is not None:
        _unsettle(prior := _repeated(prior))
    if evidence.table.size:
        table = _filled(network, traits, evidence, prior)
        if not evidence.log:
            return table
        table = _repeated(table)
        age = evidence.weight(evidence.row_at_s, evidence.row_simulated).mean()
        worth = PRIOR_STRENGTH + age * evidence.table_counts
        _add_log(
            table, network, traits, evidence, seasonality, lambda j: Posterior.of(table.seconds[j], worth[j])
        )
    elif prior is not None:
        table = prior
        _add_log(
            table,
            network,
            traits,
            evidence,
            seasonality,
            lambda j: Posterior.of(table.seconds[j], PRIOR_STRENGTH),
        )
    else:
        table = _blank(evidence)
        pool = EmpiricalPrior(network, traits, evidence.logged)
        _add_log(table, network, traits, evidence, seasonality, pool.posterior, everywhere=True)
    return table


def _filled(network: Network, traits: Traits, evidence: Evidence, prior: Completed | None) -> Completed:
    def posterior(segment: int) -> Posterior:
        before = (
            pool.posterior(segment) if prior is None else Posterior.of(prior.seconds[segment], PRIOR_STRENGTH)
        )
        return before.updated(*evidence.tabled(segment), traits.free_flow_s[segment])

    if evidence.table_counts.min() < evidence.table.shape[1]:
        if prior is None:
            pool = EmpiricalPrior(network, traits, evidence.tabled)
        fill_gaps(evidence.table, evidence.table_counts, network, posterior)
    return Completed(evidence.table, evidence.hours(evidence.row_at_s))


def _repeated(table: Completed) -> Completed:
    """The same distribution in enough scenarios to show one reading among many."""
    times = -(-_FEWEST_SCENARIOS // len(table.hours))
    return table if times == 1 else Completed(np.tile(table.seconds, times), np.tile(table.hours, times))


def _unsettle(prior: Completed) -> None:
    """A prior that never varies keeps its mean, but is not taken as certain."""
    rng = np.random.default_rng(0)
    for segment in np.flatnonzero(np.ptp(prior.seconds, axis=1) == 0):
        delays = np.exp(_CONSTANT_PRIOR_SPREAD * rng.exponential(size=len(prior.hours)))
        prior.seconds[segment] *= delays / delays.mean()


def _blank(evidence: Evidence) -> Completed:
    """Scenarios that stand for the hours of the log, in their proportions and in random order."""
    rows = 1000 if len(evidence.table) <= 10_000 else min(500, MAX_CELLS // len(evidence.table))
    hours = evidence.hours(evidence.log.at_s)
    order = np.argsort(hours)
    reached = np.cumsum(evidence.log_weights[order])
    hours = hours[order][np.searchsorted(reached[:-1], (np.arange(rows) + 0.5) / rows * reached[-1])]
    return Completed(np.empty((len(evidence.table), rows)), np.random.default_rng(0).permutation(hours))


def _add_log(
    table: Completed,
    network: Network,
    traits: Traits,
    evidence: Evidence,
    seasonality: Seasonality | None,
    before: Callable[[int], Posterior],
    *,
    everywhere: bool = False,
) -> None:
    """Rewrite the logged segments' times, or with `everywhere` all segments' times.

    Beliefs say which times a segment takes. Which scenario gets which is a Gaussian copula: the table's own
    order gives way to the order that the hours and the trips suggest, as the readings outweigh the table.
    """
    log, starts = evidence.log, evidence.log_starts
    logged = np.flatnonzero(np.diff(starts))
    ordinary_s = (
        log.seconds
        if seasonality is None
        else log.seconds / seasonality.mean[evidence.hours(log.at_s), log.segment]
    )
    scores = np.empty(len(log))
    for segment in logged.tolist():
        own = slice(starts[segment], starts[segment + 1])
        posterior = before(segment).updated(
            ordinary_s[own], evidence.log_weights[own], traits.free_flow_s[segment]
        )
        scores[own] = normal_scores(posterior.shares_below(ordinary_s[own]))

    segments = np.arange(len(table.seconds)) if everywhere else logged
    for segment, draw in zip(
        segments.tolist(), draw_scores(network, log, scores, segments, len(table.hours)), strict=True
    ):
        seconds, weights = evidence.logged(segment)
        posterior = before(segment).updated(seconds, weights, traits.free_flow_s[segment])
        ranking = (
            draw if seasonality is None else _by_hour(draw, posterior, seasonality, table.hours, segment)
        )
        if not everywhere:
            share = min(weights.sum() / posterior.weights.sum(), 1)
            ranking = share * rank_scores(ranking) + (1 - share) * rank_scores(table.seconds[segment])
        table.seconds[segment] = posterior.column(ranking)


def _by_hour(
    draw: Floats, posterior: Posterior, seasonality: Seasonality, hours: Ints, segment: int
) -> Floats:
    """Times that have each scenario's hourly mean and spread."""
    shares = posterior.weights / posterior.weights.sum()
    mean_s = shares @ posterior.seconds
    spread_s = np.sqrt(shares @ (posterior.seconds - mean_s) ** 2)
    return (
        mean_s * seasonality.mean[:, segment][hours] + spread_s * seasonality.spread[:, segment][hours] * draw
    )
