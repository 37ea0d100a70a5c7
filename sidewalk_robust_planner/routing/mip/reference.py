"""The reference solver: the paper's program for a request, handed to HiGHS or SCIP."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.learning.adjustment import Adjustment
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.routing.mip.programs import worst_case
from sidewalk_robust_planner.routing.search.callbacks import clock_s
from sidewalk_robust_planner.routing.search.digraph import SOURCE, TARGET
from sidewalk_robust_planner.routing.solvers import Layers
from sidewalk_robust_planner.uncertainty.method import Method

MOST_SEGMENTS = 5000


class Reference:
    """One request as a mixed-integer program over all of its arcs."""

    def __init__(
        self,
        method: Method,
        model: Model,
        layers: Layers,
        adjustment: Adjustment | None = None,
        failure_s: Floats | None = None,
    ) -> None:
        arcs, segments, count = layers.arcs, len(model.segment_ids), len(layers.legs)
        if segments > MOST_SEGMENTS:
            raise InputError(f"the reference solver takes at most {MOST_SEGMENTS} segments, not {segments}")
        shift_s, scale = (0.0, 1.0) if adjustment is None else adjustment.on(arcs.columns)
        fixed_s = arcs.extra_s + shift_s + (0.0 if failure_s is None else failure_s[arcs.columns])
        self._ends, self._nodes = arcs.ends, layers.nodes
        self._taken = cp.Variable(count, boolean=True)
        places = np.arange(count)
        self._leaving, entering = (
            sparse.csr_array((np.ones(count), (end, places)), shape=(self._nodes, count)) for end in arcs.ends
        )
        supply = np.zeros(self._nodes)
        supply[SOURCE], supply[TARGET] = 1, -1
        weights = sparse.csr_array((arcs.shares * scale, (arcs.columns, places)), shape=(segments, count))
        cost, rules = worst_case(method, model.fitted(method), model.scenarios, weights @ self._taken)
        rules += [(self._leaving - entering) @ self._taken == supply]
        self.problem = cp.Problem(cp.Minimize(cost + (arcs.shares * fixed_s) @ self._taken), rules)

    @property
    def solvers(self) -> list[str]:
        """The installed solvers that can take this program."""
        able = ["HIGHS", "SCIP"] if self.problem.is_qp() else ["SCIP"]
        return [name for name in able if name in cp.installed_solvers()]

    def solve(self, deadline_s: float, solver: str | None = None) -> tuple[Ints, float] | None:
        """The best simple path and its value, or None if the solver has not proven one by the deadline."""
        if not self.solvers:
            raise InputError("the reference solver needs SCIP: pip install pyscipopt")
        solver = solver or self.solvers[0]
        while (left_s := min(deadline_s - clock_s(), 1e9)) > 0 and self._run(solver, left_s):
            path = self._simple_path(self._taken.value)
            if path is not None:
                return path, float(self.problem.value)
            # Under negative correlation the paper's program gains by adding a cycle. Numbering the nodes
            # along the path forbids that, but slows the solver, so it is added only now.
            order, (tails, heads), nodes = cp.Variable(self._nodes), self._ends, self._nodes
            rules = [
                order[heads] >= order[tails] + 1 - nodes * (1 - self._taken),
                self._leaving @ self._taken <= 1,
            ]
            self.problem = cp.Problem(self.problem.objective, self.problem.constraints + rules)
        return None

    def _run(self, solver: str, limit_s: float) -> bool:
        options: dict[str, Any] = {"time_limit": limit_s, "mip_rel_gap": 1e-9}
        if solver == "SCIP":
            options = {"scip_params": {"limits/time": limit_s}}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            try:
                self.problem.solve(solver=solver, **options)
            except cp.SolverError:
                return False
        return self.problem.status == cp.OPTIMAL

    def _simple_path(self, taken: Floats) -> Ints | None:
        chosen = np.flatnonzero(taken > 0.5)
        onward = {int(self._ends[0, arc]): arc for arc in chosen}
        path, node = [], SOURCE
        while node in onward:
            path.append(onward.pop(node))
            node = int(self._ends[1, path[-1]])
        return np.array(path) if len(path) == len(chosen) else None
