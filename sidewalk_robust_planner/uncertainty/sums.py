"""Sums over rows of a matrix, which the compiler may reorder so as to use vector instructions."""

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel

ANY_ORDER = {"reassoc", "contract", "nsz"}


@subkernel(fastmath=ANY_ORDER)
def row_dot(matrix: Floats, row: int, vector: Floats) -> float:
    """matrix[row] · vector."""
    total = 0.0
    for k in range(len(vector)):
        total += matrix[row, k] * vector[k]
    return total


@subkernel(fastmath=ANY_ORDER)
def weighted_rows(matrix: Floats, rows: Ints, weights: Floats) -> Floats:
    """weights @ matrix[rows], without reading the rows of weight 0."""
    total = np.zeros(matrix.shape[1])
    for place in range(len(rows)):
        row, weight = rows[place], weights[place]
        if weight != 0:
            for k in range(len(total)):
                total[k] += weight * matrix[row, k]
    return total


@subkernel
def dot_at(vector: Floats, places: Ints, weights: Floats) -> float:
    """weights @ vector[places]."""
    total = 0.0
    for k in range(len(places)):
        total += weights[k] * vector[places[k]]
    return total
