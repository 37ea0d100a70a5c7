"""How one request's routes are scored."""

import time
from collections.abc import Iterable
from typing import NamedTuple

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.learning.adjustment import Adjustment
from sidewalk_robust_planner.learning.live_filter import LiveFilter
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.routing.query import DEFAULT_TIME_LIMIT_S, Query
from sidewalk_robust_planner.routing.route import driven
from sidewalk_robust_planner.routing.search.graph import Costs
from sidewalk_robust_planner.routing.search.pricing import conditions_of
from sidewalk_robust_planner.routing.solvers import worst_case_s
from sidewalk_robust_planner.uncertainty.method import Method
from sidewalk_robust_planner.uncertainty.methods import FreeFlow, parse_method


class Judge(NamedTuple):
    """A score is the method's worst case of the adjusted times, plus the cost of failures and penalties."""

    query: Query
    method: Method
    moment: Adjustment | None
    """For the arrival time."""
    adjustment: Adjustment | None
    failure_s: Floats | None
    """For the score. The shortest route heeds neither."""
    costs: Costs
    limit_s: float

    def objective_s(self, legs: Iterable[Leg], *, plain: bool) -> float:
        """The score of any legs, as the search would give it."""
        legs = list(legs)
        columns, weights = driven(legs)
        value_s = sum(leg.share * self.query.extra_s.get((leg.segment, leg.forward), 0.0) for leg in legs)
        if self.failure_s is not None:
            value_s += float(weights @ self.failure_s[columns])
        if self.adjustment is not None:
            shift_s, scale = self.adjustment.on(columns)
            value_s += float(weights @ shift_s)
            weights *= scale
        some = weights > 0
        return value_s + worst_case_s(self.costs.fitted, columns[some], weights[some], plain=plain)


class Judges:
    """Gives each request its judge. Requests in a row that ask alike share one."""

    def __init__(self, model: Model, live_filter: LiveFilter) -> None:
        self._model, self._live_filter = model, live_filter
        self._last: Judge | None = None

    def of(self, query: Query) -> Judge:
        moment = self._live_filter.adjustment(
            query.depart_s, time.time() if query.now_s is None else query.now_s
        )
        if (last := self._last) is not None and last.query is query and last.moment is moment:
            return last
        method = self._model.default_method if query.method is None else parse_method(query.method)
        fitted, adjustment, failure_s = self._model.fitted(method, fit_slow=query.fit_slow), None, None
        if not isinstance(method, FreeFlow):
            adjustment, failure_s = moment, self._model.failures.cost_s(query.depart_s)
        costs = Costs(fitted, conditions_of(adjustment, failure_s), False)
        limit_s = DEFAULT_TIME_LIMIT_S if query.time_limit_s is None else float(query.time_limit_s)
        judge = self._last = Judge(query, method, moment, adjustment, failure_s, costs, limit_s)
        return judge
