"""The paper's own programs in cvxpy: for a route x, what to minimise and under which constraints."""

import math
from typing import Any

import cvxpy as cp
import numpy as np

from sidewalk_robust_planner.uncertainty.budgeted import Budgeted
from sidewalk_robust_planner.uncertainty.ellipsoidal import Ellipsoid, Ellipsoidal
from sidewalk_robust_planner.uncertainty.method import Method, UncertaintySet
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios
from sidewalk_robust_planner.uncertainty.svc.grouped import GroupedSvc
from sidewalk_robust_planner.uncertainty.svc.polytope import Polytope
from sidewalk_robust_planner.uncertainty.svc.undivided import UndividedSvc
from sidewalk_robust_planner.uncertainty.wasserstein.method import Wasserstein

Program = tuple[Any, list[Any]]


def worst_case(method: Method, fitted: UncertaintySet, scenarios: Scenarios, x: Any) -> Program:
    """`x` is a cvxpy expression with an entry for every segment."""
    if isinstance(method, Budgeted):
        return _budgeted(method, scenarios, x)
    if isinstance(method, Ellipsoidal) and isinstance(fitted, Ellipsoid):
        return _ellipsoidal(method, fitted, scenarios, x)
    if isinstance(method, Wasserstein):
        return _wasserstein(method, scenarios, x)
    if isinstance(fitted, UndividedSvc):
        return _svc(fitted.polytope, np.eye(len(fitted.polytope.directions))[:, fitted.members] @ x)
    if isinstance(fitted, GroupedSvc):
        # A member that the network has lost is -1, which picks the 0.
        padded = cp.hstack([x, np.zeros(1)])
        groups = [_svc(polytope, padded[members]) for members, polytope in fitted.polytopes()]
        return cp.sum(cp.hstack([cost for cost, _ in groups])), [
            rule for _, rules in groups for rule in rules
        ]
    return fitted.centre_s @ x, []


def _budgeted(method: Budgeted, scenarios: Scenarios, x: Any) -> Program:
    """Eq. 4, with its inner maximum replaced by the dual."""
    threshold, excess = cp.Variable(nonneg=True), cp.Variable(x.shape, nonneg=True)
    deviations = cp.multiply(scenarios.highest_s - scenarios.lowest_s, x)
    cost = scenarios.lowest_s @ x + method.gamma * threshold + cp.sum(excess)
    return cost, [threshold + excess >= deviations]


def _ellipsoidal(method: Ellipsoidal, fitted: Ellipsoid, scenarios: Scenarios, x: Any) -> Program:
    """Eq. 8. The sample covariance is taken from the table anew, as a triangular root."""
    if fitted.factored:
        loadings, own = fitted.covariance
        spread = cp.multiply(np.sqrt(own), x)
        spread = cp.hstack([spread, loadings.T @ x]) if loadings.size else spread
    else:
        centred = scenarios.seconds.T - scenarios.mean_s
        spread = np.linalg.qr(centred / math.sqrt(len(centred)), mode="r") @ x
    return scenarios.mean_s @ x + math.sqrt(method.size) * cp.norm(spread, 2), []


def _svc(polytope: Polytope, x: Any) -> Program:
    """Eq. 12, and one group's share of eq. 14 and 17."""
    directions, support, alpha, theta = polytope
    shape = (len(alpha), len(directions))
    lambdas, mus = cp.Variable(shape, nonneg=True), cp.Variable(shape, nonneg=True)
    eta = cp.Variable(nonneg=True)
    # Measuring from the support vectors' mean changes no value, and keeps a thin set's numbers in range.
    middle = alpha @ support
    cost = middle @ x + cp.sum(cp.multiply(mus - lambdas, (support - middle) @ directions.T)) + eta * theta
    balance = directions.T @ cp.sum(lambdas - mus, axis=0) + x == 0
    return cost, [balance, lambdas + mus == eta * np.outer(alpha, np.ones(len(directions)))]


def _wasserstein(method: Wasserstein, scenarios: Scenarios, x: Any) -> Program:
    """Eq. 19. The support is widened where an observation lies below free flow."""
    rows = scenarios.evenly_spaced(method.samples).T
    lower, upper = scenarios.least_s, scenarios.highest_s
    t, s, multiplier = cp.Variable(), cp.Variable(len(rows), nonneg=True), cp.Variable(nonneg=True)
    gammas, etas = cp.Variable(rows.shape, nonneg=True), cp.Variable(rows.shape, nonneg=True)
    slack = cp.sum(cp.multiply(gammas, rows - lower) + cp.multiply(etas, upper - rows), axis=1)
    moved = gammas - etas + np.ones((len(rows), 1)) @ cp.reshape(x, (1, rows.shape[1]), order="C")
    dual_norm = {1: "inf", 2: 2, math.inf: 1}[method.norm]
    cost = t + (cp.sum(s) / len(rows) + multiplier * method.epsilon) / method.alpha
    return cost, [rows @ x + slack - t <= s, cp.norm(moved, dual_norm, axis=1) <= multiplier]
