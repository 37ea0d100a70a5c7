"""The one-class dual behind SVC (appendix A), and the choice of kernel weights (eq. 15).

Both kernels are a constant less a weighted sum of distances along directions, D(u, v) = Σₘ πₘ |zₘ(u) −
zₘ(v)|. The dual is then max αᵀDα with 0 ≤ α ≤ 1/(Nν) and Σα = 1, and the set is {u: Σᵢ αᵢ D(u, uⁱ) ≤ θ}.

A general solver wants all N² distances for each of thousands of pairs. Only a dozen rows of them are ever
used, so this one computes a row when it needs it.
"""

from typing import NamedTuple, Protocol

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.compiled import kernel, subkernel
from sidewalk_robust_planner.uncertainty.sums import ANY_ORDER

KERNEL_SPARSITY = 0.2
"""The paper's μ: no kernel weighs more than 1/(Mμ)."""


class Solution(NamedTuple):
    """α, π and θ, and which rows lie in the set."""

    alpha: Floats
    weights: Floats
    theta: float
    inside: Bools


class DualSolver(Protocol):
    """`fit_one_class`, or the reference solver in its place."""

    def __call__(self, points: Floats, nu: float, *, learn_weights: bool) -> Solution: ...


def fit_one_class(points: Floats, nu: float, *, learn_weights: bool) -> Solution:
    """Solve for `points[m, i]`, the place of row i along direction m."""
    directions, rows = points.shape
    cap = min(1 / (rows * nu), 1.0)
    weights = np.full(directions, 1 / directions if learn_weights else 1.0)
    alpha = _start(points, cap)
    if learn_weights:
        weights = _learn_weights(points, weights, alpha, cap)
    return solution_of(alpha, weights, _solve(points, weights, alpha, cap, 1e-10), alpha < cap)


def solution_of(alpha: Floats, weights: Floats, reach: Floats, below_cap: Bools) -> Solution:
    """θ is the greatest `reach`, Dα, of the rows that are no outliers."""
    # Where the rows are flat in some direction, rounding alone could otherwise leave the set empty.
    theta = float(reach[below_cap].max(initial=reach.min())) * (1 + 1e-8) + 1e-8
    return Solution(alpha, weights, theta, reach <= theta)


def _start(points: Floats, cap: float) -> Floats:
    """All weight on the outermost rows."""
    spread = np.zeros(points.shape[1])
    for block in np.array_split(points, len(points) // 2048 + 1):
        spread += np.abs(block - block.mean(axis=1, keepdims=True)).sum(axis=0)
    alpha = np.empty(len(spread))
    alpha[np.argsort(-spread, kind="stable")] = np.clip(1 - cap * np.arange(len(spread)), 0, cap)
    return alpha


def _learn_weights(points: Floats, weights: Floats, alpha: Floats, cap: float) -> Floats:
    """The π of least max αᵀDα, on the likely support vectors: the outer rows, and any found outside."""
    reach = _solve(points, weights, alpha, cap, 1e-4)
    working = np.zeros(len(alpha), dtype=bool)
    while True:
        working[np.argsort(-reach)[: round(2 / cap) + 32]] = True
        working |= alpha > 0
        part = alpha[working]
        weights = _descend(np.ascontiguousarray(points[:, working]), weights, part, cap)
        alpha[working] = part
        reach = _solve(points, weights, alpha, cap, 1e-7)
        if not alpha[~working].any():
            return weights


@kernel
def _descend(points: Floats, weights: Floats, alpha: Floats, cap: float) -> Floats:
    """Projected gradient with Barzilai-Borwein steps. The gradient in πₘ is αᵀDₘα."""
    most = 1 / (len(weights) * KERNEL_SPARSITY)
    value, gradient = _value_and_gradient(points, weights, alpha, cap)
    step = 1 / max(value, 1e-100)
    for _ in range(300):
        # A step this long reaches the corner that the gradient prefers, which bounds the optimum from below.
        corner = _project(weights - 1e9 / max(value, 1e-100) * gradient, most)
        if value - (corner * gradient).sum() <= 1e-4 * value:
            break
        trial = _project(weights - step * gradient, most)
        trial_value, trial_gradient = _value_and_gradient(points, trial, alpha, cap)
        moved = trial - weights
        if trial_value > value + 1e-4 * (moved * gradient).sum():
            step /= 4
            if step * value < 1e-6:
                break
            continue
        curvature = (moved * (trial_gradient - gradient)).sum()
        step = min((moved * moved).sum() / max(curvature, 1e-100), 1e4 / value)
        weights, value, gradient = trial, trial_value, trial_gradient
    return weights


@subkernel
def _value_and_gradient(points: Floats, weights: Floats, alpha: Floats, cap: float) -> tuple[float, Floats]:
    _solve(points, weights, alpha, cap, 1e-7)
    support = np.flatnonzero(alpha)
    gradient = np.zeros(len(weights))
    for m in range(len(weights)):
        for i in support:
            for j in support:
                gradient[m] += alpha[i] * alpha[j] * abs(points[m, i] - points[m, j])
    return (weights * gradient).sum(), gradient


@subkernel
def _project(wanted: Floats, most: float) -> Floats:
    """The nearest weights that sum to 1 and lie from 0 to `most`."""
    low, high = wanted.min() - 1, wanted.max()
    weights = np.empty(len(wanted))
    for _ in range(80):
        shift, total = (low + high) / 2, 0.0
        for m in range(len(wanted)):
            weights[m] = min(max(wanted[m] - shift, 0.0), most)
            total += weights[m]
        low, high = (shift, high) if total > 1 else (low, shift)
    return weights


@kernel
def _solve(points: Floats, weights: Floats, alpha: Floats, cap: float, tolerance: float) -> Floats:
    """Improve α in place by moving weight between two rows at a time. Returns Dα."""
    rows = len(alpha)
    distances, slots = np.empty((rows, rows)), np.full(rows + 1, -1)
    reach = np.zeros(rows)
    for i in range(rows):
        if alpha[i] > 0:
            slot = _row(points, weights, i, distances, slots)
            for k in range(rows):
                reach[k] += alpha[i] * distances[slot, k]
    for _ in range(1000 * rows):
        up, farthest, nearest = -1, 0.0, np.inf
        for k in range(rows):
            if alpha[k] < cap and reach[k] > farthest:
                up, farthest = k, reach[k]
            if alpha[k] > 0:
                nearest = min(nearest, reach[k])
        if farthest - nearest <= tolerance * farthest:
            break
        raised = _row(points, weights, up, distances, slots)
        down, best = -1, 0.0
        for k in range(rows):
            if alpha[k] > 0 and reach[k] < farthest:
                gain = (farthest - reach[k]) ** 2 / max(distances[raised, k], 1e-100)
                if gain >= best:
                    down, best = k, gain
        lowered = _row(points, weights, down, distances, slots)
        step = min((farthest - reach[down]) / (2 * distances[raised, down]), alpha[down], cap - alpha[up])
        alpha[up] = cap if step == cap - alpha[up] else alpha[up] + step
        alpha[down] -= step
        for k in range(rows):
            reach[k] += step * (distances[raised, k] - distances[lowered, k])
    return reach


@subkernel(fastmath=ANY_ORDER)
def _row(points: Floats, weights: Floats, i: int, distances: Floats, slots: Ints) -> int:
    """Where `distances` holds row i of D. The last of `slots` is the last place used."""
    if slots[i] < 0:
        slots[-1] += 1
        slot = slots[i] = slots[-1]
        for k in range(points.shape[1]):
            distances[slot, k] = 0.0
        for m in range(len(weights)):
            weight, place = weights[m], points[m, i]
            if weight > 0:
                for k in range(points.shape[1]):
                    distances[slot, k] += weight * abs(points[m, k] - place)
    return slots[i]
