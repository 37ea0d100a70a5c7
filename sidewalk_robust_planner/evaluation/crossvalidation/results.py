"""Planned routes, scored on the rows that their fit did not see."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, TypeAlias

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.evaluation.crossvalidation.criteria import delays, route_times_s
from sidewalk_robust_planner.evaluation.crossvalidation.folds import Folds, Split
from sidewalk_robust_planner.evaluation.crossvalidation.grids import Family, family_of
from sidewalk_robust_planner.evaluation.crossvalidation.intervals import Estimate, estimate
from sidewalk_robust_planner.evaluation.crossvalidation.pairs import Pairs
from sidewalk_robust_planner.evaluation.crossvalidation.plans import PROBABILITIES, Plan
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.uncertainty.method import Method

Criterion: TypeAlias = Literal["average", "worst", "worst_5"]
CRITERIA: dict[Criterion, str] = {
    "average": "Average delay",
    "worst": "Worst delay",
    "worst_5": "Worst 5% delay",
}
# Tables hold milliseconds, and a promise of exactly the free-flow time must not fail by rounding.
_ROUNDING_S = 1e-6


class Evaluation:
    """`plans[method][fold][pair]` and their scores. A delay is a share of the pair's free-flow time."""

    def __init__(
        self,
        *,
        network: Network,
        robot: Robot,
        folds: Folds,
        split: Split,
        pairs: Pairs,
        plans: Mapping[Method, Sequence[Sequence[Plan]]],
        doubts: Sequence[str] = (),
    ) -> None:
        self.doubts = doubts
        """What a fit would warn of in the times, such as that they are another robot's."""
        self.network, self.robot, self.folds, self.split = network, robot, folds, split
        self.pairs, self.plans = pairs, plans
        self.methods = tuple(plans)
        shape = (len(plans), folds.count, len(pairs.kept))
        self._scores = {criterion: np.full(shape, np.nan) for criterion in CRITERIA}
        self._on_time = np.zeros((len(plans), len(PROBABILITIES)))
        self.rows_scored: Ints = np.zeros(len(pairs.kept), dtype=int)
        """For each pair, the rows that were complete for all the routes compared."""
        self.disputed: dict[int, int] = {}
        """For each pair on which the methods disagree, the rows scored in the folds where they do."""
        for index, pair in enumerate(pairs.kept):
            for fold, times_s in enumerate(self._held_out_s(index)):
                scored = delays(times_s, pair.free_flow_s)
                for criterion, scores in self._scores.items():
                    scores[:, fold, index] = getattr(scored, criterion)
                self.rows_scored[index] += scored.rows
                if len({planned[fold][index].segments for planned in plans.values()}) > 1:
                    self.disputed[index] = self.disputed.get(index, 0) + scored.rows
                promised_s = np.array([plans[method][fold][index].quantiles_s for method in plans])
                self._on_time += (times_s[:, :, None] <= promised_s[:, None, :] + _ROUNDING_S).sum(axis=1)
        self.scored: Ints = np.flatnonzero(self.rows_scored)
        """The pairs that have any score."""
        if not len(self.scored):
            raise InputError(
                "nothing can be scored: no row has times for all the routes compared on any pair. "
                "Compare fewer methods with --method, log more trips, or evaluate a simulated table"
            )

    @property
    def median_rows(self) -> float:
        """How many rows the median scored pair has."""
        return float(np.median(self.rows_scored[self.scored]))

    @property
    def typical_s(self) -> float:
        """The mean free-flow time of the scored pairs, which turns a delay into seconds."""
        return float(np.mean([self.pairs.kept[index].free_flow_s for index in self.scored]))

    def delay(self, method: Method, criterion: Criterion) -> Estimate:
        """The mean over pairs of one criterion."""
        return estimate(self._of(method, criterion), pairs_sampled=self.pairs.sampled)

    def gain(self, method: Method, criterion: Criterion, *, over: Method) -> Estimate:
        """How much less delay the method has than another, on the same pairs and the same rows."""
        difference = self._of(over, criterion) - self._of(method, criterion)
        return estimate(difference, pairs_sampled=self.pairs.sampled)

    def by_pair(self, method: Method, criterion: Criterion) -> Floats:
        """One criterion for each of the `scored` pairs, as a mean over folds."""
        return np.nanmean(self._of(method, criterion), axis=0)

    def on_time(self, method: Method) -> Floats:
        """The share of test trips that arrived within the time promised at each of `PROBABILITIES`."""
        return self._on_time[self.methods.index(method)] / self.rows_scored.sum()

    def times_s(self, pair: int) -> Floats:
        """A pair's `[method, row]` test times, each on the route that was planned without that row."""
        return np.concatenate(list(self._held_out_s(pair)), axis=1)

    def differing_share(self, method: Method, *, other: Method) -> float:
        """The share of scored plans in which two methods took different routes."""
        folds = zip(self.plans[method], self.plans[other], strict=True)
        return float(np.mean([a[i].segments != b[i].segments for a, b in folds for i in self.scored]))

    def best(self, criterion: Criterion = "worst_5") -> dict[Family, Method]:
        """Each family's setting with the least delay. Of equals, the one that was listed first."""
        families: dict[Family, list[Method]] = {}
        for method in self.methods:
            families.setdefault(family_of(method), []).append(method)
        return {
            family: min(members, key=lambda method: self.by_pair(method, criterion).mean())
            for family, members in families.items()
        }

    def _of(self, method: Method, criterion: Criterion) -> Floats:
        return self._scores[criterion][self.methods.index(method)][:, self.scored]

    def _held_out_s(self, pair: int) -> Iterator[Floats]:
        """For each fold, the `[method, row]` times on the test rows that are complete for all the routes."""
        for fold in range(self.folds.count):
            routes = [plans[fold][pair].segments for plans in self.plans.values()]
            distinct = list(dict.fromkeys(routes))
            times_s = route_times_s(self.folds.rows.seconds, distinct)
            tested = (self.folds.fold_of_row == fold) & np.isfinite(times_s).all(axis=0)
            yield times_s[:, tested][[distinct.index(route) for route in routes]]
