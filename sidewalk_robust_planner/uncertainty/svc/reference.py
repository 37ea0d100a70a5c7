"""The reference solver of `fit`: the one-class dual handed to general libraries, to hold our own against.

The other sets are sums and extremes of the table, and have no program to solve.
"""

import warnings
from typing import Any

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import Error
from sidewalk_robust_planner.uncertainty.method import Method, UncertaintySet
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios
from sidewalk_robust_planner.uncertainty.svc.dual import KERNEL_SPARSITY, Solution, solution_of
from sidewalk_robust_planner.uncertainty.svc.method import Svc

_ROUNDING = 1e-6
"""A share of the cap: an α this near one of its bounds is at it."""


def fit_by_reference(method: Method, scenarios: Scenarios) -> UncertaintySet:
    """The method's set, with no part solved by our own solver."""
    return (
        method.fit(scenarios, fit_one_class_by_reference)
        if isinstance(method, Svc)
        else method.fit(scenarios)
    )


def fit_one_class_by_reference(points: Floats, nu: float, *, learn_weights: bool) -> Solution:
    """As `fit_one_class`: by scikit-learn for one kernel, and by cvxpy for several."""
    from scipy.spatial.distance import cdist

    cap = min(1 / (points.shape[1] * nu), 1.0)
    weights = _kernel_weights(points, cap) if learn_weights else np.ones(len(points))
    weighted = (weights[:, None] * points).T
    distances = cdist(weighted, weighted, "cityblock")
    if nu == 1 or not distances.any():
        alpha = np.full(len(distances), 1 / len(distances))
    else:
        kernel = 1 - distances / np.ptp(weighted, axis=0).sum()
        alpha = _by_osqp(kernel, cap) if learn_weights else _by_scikit_learn(kernel, nu)
    alpha = np.where(alpha < _ROUNDING * cap, 0, np.where(alpha > (1 - _ROUNDING) * cap, cap, alpha))
    alpha /= alpha.sum()
    return solution_of(alpha, weights, distances @ alpha, alpha < (1 - _ROUNDING) * cap)


def _by_scikit_learn(kernel: Floats, nu: float) -> Floats:
    from sklearn.svm import OneClassSVM

    machine = OneClassSVM(kernel="precomputed", nu=nu, tol=1e-9).fit(kernel)
    alpha = np.zeros(len(kernel))
    alpha[machine.support_] = machine.dual_coef_[0]
    return alpha / alpha.sum()


def _by_osqp(kernel: Floats, cap: float) -> Floats:
    """Appendix A: min αᵀKα with 0 ≤ α ≤ 1/(Nν) and Σα = 1. K's diagonal is constant."""
    import cvxpy as cp

    alpha = cp.Variable(len(kernel), nonneg=True)
    program = cp.Problem(
        cp.Minimize(cp.quad_form(alpha, cp.psd_wrap(kernel))), [alpha <= cap, cp.sum(alpha) == 1]
    )
    _solve(program, "OSQP", eps_abs=1e-9, eps_rel=1e-9, max_iter=200_000)
    return np.asarray(alpha.value)


def _kernel_weights(points: Floats, cap: float) -> Floats:
    """Eq. 15's π: the multipliers of max over α of the least Σₘ πₘ αᵀDₘα, with 0 ≤ π ≤ 1/(Mμ).

    Along one direction αᵀDα = 2 ∫ F (1 − F), where F is the running sum of α, which keeps the program sparse.
    Its constraints are quadratic, so it goes to a conic solver and not to OSQP.
    """
    import cvxpy as cp

    directions, rows = points.shape
    if not np.ptp(points, axis=1).any():
        return np.full(directions, 1 / directions)
    alpha, level, excess = cp.Variable(rows, nonneg=True), cp.Variable(), cp.Variable(directions, nonneg=True)
    spreads = []
    for places in points / np.ptp(points, axis=1).max():
        order = np.argsort(places)
        gaps, below = np.diff(places[order]), cp.cumsum(alpha[order])[:-1]
        spreads.append(2 * (gaps @ below - cp.sum_squares(cp.multiply(np.sqrt(gaps), below))))
    least = cp.hstack(spreads) >= level - excess
    objective = cp.Maximize(level - cp.sum(excess) / (directions * KERNEL_SPARSITY))
    _solve(cp.Problem(objective, [least, alpha <= cap, cp.sum(alpha) == 1]), "CLARABEL")
    weights = np.where(least.dual_value > 1e-5, least.dual_value, 0)
    return weights / weights.sum()


def _solve(program: Any, solver: str, **options: float) -> None:
    import cvxpy as cp

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            program.solve(solver=solver, **options)
    except cp.SolverError:
        pass
    if program.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise Error(
            f"{solver} could not solve an SVC dual ({program.status}): fit without the reference solver"
        )
