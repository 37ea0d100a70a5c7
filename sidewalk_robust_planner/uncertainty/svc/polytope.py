"""One SVC set (eq. 10, 13 and 16), fitted to a few segments or to all."""

from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.uncertainty.svc.dual import DualSolver, fit_one_class

KERNELS = 16
"""The paper's M."""
ROWS_PER_SEGMENT = 5
"""With fewer rows, a full Q makes all rows about equally far apart, so only its diagonal is used."""


class Polytope(NamedTuple):
    """{u: Σᵢ alphaᵢ ‖directions (u − supportᵢ)‖₁ ≤ theta}. With one kernel, `directions` is the paper's Q."""

    directions: Floats
    support: Floats
    alpha: Floats
    theta: float


def fit_polytope(
    seconds: Floats, nu: float, *, multiple: bool, solver: DualSolver = fit_one_class
) -> tuple[Polytope, Floats]:
    """The set of `seconds[segment, row]`, and the mean of the rows inside it."""
    directions = np.diag(1 / _spread(seconds)) if _too_few_rows(seconds) else _whitening(seconds)
    centred = seconds - seconds.mean(axis=1, keepdims=True)
    if multiple:
        directions = _evenly_spread(len(seconds)) @ directions
        # Eq. 15's cₘ is the data's span. Its κ scales every distance alike and so leaves the set as it is.
        directions /= np.maximum(np.ptp(directions @ centred, axis=1, keepdims=True), 1.0)
    alpha, weights, theta, inside = solver(directions @ centred, nu, learn_weights=multiple)
    used, support = weights > 0, alpha > 0
    polytope = Polytope((weights[:, None] * directions)[used], seconds[:, support].T, alpha[support], theta)
    return polytope, seconds[:, inside].mean(axis=1)


def usual_rows(seconds: Floats, nu: float, solver: DualSolver = fit_one_class) -> Bools:
    """Stage one of two-stage clustering: which rows are no outliers of the set over all segments."""
    points = seconds - seconds.mean(axis=1, keepdims=True)
    if _too_few_rows(seconds):
        points /= _spread(seconds)[:, None]
    else:
        points = _whitening(seconds) @ points
    return solver(points, nu, learn_weights=False).inside


def _too_few_rows(seconds: Floats) -> bool:
    segments, rows = seconds.shape
    return segments > 3 and rows < ROWS_PER_SEGMENT * segments


def _spread(seconds: Floats) -> Floats:
    blocks = np.array_split(seconds, len(seconds) // 2048 + 1)
    return np.maximum(np.concatenate([block.std(axis=1) for block in blocks]), 1e-5)


def _whitening(seconds: Floats) -> Floats:
    """Q = Σ^(-1/2) (eq. 9). The floor keeps it finite for constant and duplicate columns."""
    values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(seconds, bias=True)))
    return vectors / np.sqrt(np.maximum(values, max(1e-10 * values[-1], 1e-10))) @ vectors.T


def _evenly_spread(dimensions: int) -> Floats:
    """Unit vectors over half a circle, or on a Fibonacci spiral over half a sphere."""
    steps = np.arange(KERNELS)
    if dimensions == 1:
        return np.ones((KERNELS, 1))
    if dimensions == 2:
        return np.column_stack([np.cos(np.pi * steps / KERNELS), np.sin(np.pi * steps / KERNELS)])
    height, turn = (steps + 0.5) / KERNELS, np.pi * (3 - np.sqrt(5)) * steps
    return np.column_stack(
        [np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height]
    )
