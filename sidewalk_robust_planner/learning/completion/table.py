"""The step from evidence to a complete table. On a table without gaps it changes nothing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.files.limits import MAX_CELLS
from sidewalk_robust_planner.learning.completion.covariates import Covariates
from sidewalk_robust_planner.learning.completion.empirical_prior import EmpiricalPrior
from sidewalk_robust_planner.learning.completion.evidence import EVIDENCE, Evidence
from sidewalk_robust_planner.learning.completion.gaps import fill_gaps
from sidewalk_robust_planner.learning.completion.posterior import Posteriors, normal_scores, rank_scores
from sidewalk_robust_planner.learning.completion.scenario_table import ScenarioTable
from sidewalk_robust_planner.learning.completion.seasonality import Seasonality
from sidewalk_robust_planner.learning.completion.trip_correlation import draw_scores
from sidewalk_robust_planner.network.graph import Network


@dataclass(frozen=True, kw_only=True)
class TableParams:
    """How many scenarios a table with a log has."""

    fewest: int = 200
    """Enough to show one reading among many. A shorter table is repeated."""
    drawn: int = 1000
    """For a log alone: ten scenarios then lie beyond the 99% quantile."""
    drawn_cells: int = 6_000_000
    """A larger network gets fewer, to spare a robot's time and memory, down to `fewest_drawn`."""
    fewest_drawn: int = 300
    scenarios_for_scores: int = 40
    """So many quantiles of a row rank its readings well enough to show their correlation."""
    constant_prior_spread: float = 0.02
    """Given to a prior that never varies: about the error of a logged time."""


TABLE = TableParams()


def from_rows(
    network: Network, covariates: Covariates, evidence: Evidence, prior: ScenarioTable | None
) -> ScenarioTable:
    """The evidence's table with its gaps filled in place, from the prior or else from similar segments."""

    def posteriors(segments: Ints) -> Iterator[tuple[Ints, Posteriors]]:
        for some, seconds, weights, _ in evidence.tabled(segments):
            before = (
                pool.of(some)
                if prior is None
                else Posteriors.of(prior.seconds[some], EVIDENCE.prior_strength)
            )
            yield some, before.updated(seconds, weights, covariates.free_flow_s[some])

    if evidence.table_counts.min() < evidence.table.shape[1]:
        if prior is None:
            pool = EmpiricalPrior(network, covariates, evidence.tabled)
        fill_gaps(evidence.table, evidence.table_counts, network, posteriors)
    return ScenarioTable(evidence.table, evidence.hours(evidence.row_at_s))


def from_log(
    network: Network, covariates: Covariates, evidence: Evidence, seasonality: Seasonality | None
) -> ScenarioTable:
    """Scenarios for a log alone. They stand for its hours, in their proportions and in random order."""
    count = len(evidence.table)
    rows = min(max(TABLE.drawn_cells // count, TABLE.fewest_drawn), TABLE.drawn, MAX_CELLS // count)
    order = np.argsort(evidence.log_hours, kind="stable")
    reached = np.cumsum(evidence.log_weights[order])
    hours = evidence.log_hours[order][reached[:-1].searchsorted((np.arange(rows) + 0.5) / rows * reached[-1])]
    table = ScenarioTable(np.empty((count, rows)), np.random.default_rng(0).permutation(hours))
    pool = EmpiricalPrior(network, covariates, evidence.logged)
    groups = [np.flatnonzero(pool.too_narrow), np.flatnonzero(~pool.too_narrow)]
    copula = _Copula(network, covariates, evidence, seasonality, pool.of, pool.of)
    for segments, posteriors, ranking in copula.ranked(groups, table.hours, None):
        table.seconds[segments] = posteriors.scenarios(ranking)
    return table


def add_log(
    table: ScenarioTable,
    strength: Floats,
    network: Network,
    covariates: Covariates,
    evidence: Evidence,
    seasonality: Seasonality | None,
) -> None:
    """Rewrite the logged segments' times, where a segment's row counts as `strength` readings, if finite.

    The table's own order of scenarios gives way to the copula's, as the readings outweigh the table.
    """
    own = np.flatnonzero(np.isfinite(strength) & (evidence.log_counts > 0))
    if not len(own):
        return
    # Rewritten segments stay slow in the scenarios in which the rest of the network is.
    residuals_s = table.residuals_s(np.arange(0, len(strength), 1 + len(strength) // 1000), seasonality)
    common = rank_scores((residuals_s / (residuals_s.std(axis=1, keepdims=True) + 1e-3)).sum(axis=0))
    step = max(len(table.hours) // TABLE.scenarios_for_scores, 1)
    copula = _Copula(
        network,
        covariates,
        evidence,
        seasonality,
        lambda j: Posteriors.of(table.seconds[j], strength[j]),
        lambda j: Posteriors.of(np.sort(table.seconds[j])[:, step // 2 :: step], strength[j]),
    )
    for segments, posteriors, ranking in copula.ranked([own], table.hours, common):
        kept = (strength[segments] / posteriors.weights.sum(axis=1))[:, None]
        ranking = (1 - kept) * ranking / (ranking.std(axis=1, keepdims=True) + 1e-9) + kept * rank_scores(
            table.seconds[segments]
        )
        table.seconds[segments] = posteriors.scenarios(ranking)


def vary_constants(prior: ScenarioTable) -> None:
    """A prior that never varies keeps its mean, but is not taken as certain."""
    constant = np.flatnonzero(np.ptp(prior.seconds, axis=1) == 0)
    delays = np.random.default_rng(0).exponential(size=(len(constant), len(prior.hours)))
    delays = np.exp(TABLE.constant_prior_spread * delays)
    prior.seconds[constant] *= delays / delays.mean(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class _Copula:
    """Posteriors say which times a segment takes. A Gaussian copula says which scenario gets which."""

    network: Network
    covariates: Covariates
    evidence: Evidence
    seasonality: Seasonality | None
    before: Callable[[Ints], Posteriors]
    roughly_before: Callable[[Ints], Posteriors]
    """The same in fewer atoms, which do for scoring the readings."""

    def ranked(
        self, groups: Sequence[Ints], hours: Ints, common: Floats | None
    ) -> Iterator[tuple[Ints, Posteriors, Floats]]:
        """Batches from each group of segments, with their posteriors and a ranking of the scenarios."""
        segments, scores = np.sort(np.concatenate(groups)), self._scores(groups, len(hours))
        scored = np.isfinite(scores)
        draws = draw_scores(
            self.network, self.evidence.log.take(scored), scores[scored], segments, len(hours), common
        )
        for group in groups:
            for some, seconds, weights, _ in self.evidence.logged(group, len(hours)):
                posteriors = self.before(some).updated(seconds, weights, self.covariates.free_flow_s[some])
                ranking = draws[segments.searchsorted(some)]
                if self.seasonality is not None:
                    mean_s, spread_s = (each.astype(np.float32) for each in posteriors.moments())
                    ranking *= (spread_s * self.seasonality.spread[:, some]).T.take(hours, axis=1)
                    ranking += (mean_s * self.seasonality.mean[:, some]).T.take(hours, axis=1)
                yield some, posteriors, ranking

    def _scores(self, groups: Sequence[Ints], width: int) -> Floats:
        """Each reading's normal score, once its hour is allowed for. NaN outside the groups."""
        evidence, log = self.evidence, self.evidence.log
        adjusted_s = log.seconds
        if self.seasonality is not None:
            adjusted_s = log.seconds / self.seasonality.mean[evidence.log_hours, log.segment]
        scores = np.full(len(log), np.nan)
        for group in groups:
            for some, _, weights, places in evidence.logged(group[evidence.log_counts[group] > 0], width):
                seconds = adjusted_s[places]
                posteriors = self.roughly_before(some).updated(
                    seconds, weights, self.covariates.free_flow_s[some]
                )
                scores[places] = normal_scores(posteriors.shares_below(seconds))
        return scores
