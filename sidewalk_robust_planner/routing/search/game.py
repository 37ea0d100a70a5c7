"""A zero-sum game, solved exactly: the router mixes paths, and the adversary mixes worst cases."""

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.compiled import subkernel


@subkernel
def equilibrium(payoff: Floats, cuts: int, paths: int) -> tuple[Floats, Floats]:
    """The mixtures of the first rows (who maximise) and columns (who minimise), by the simplex method.

    Any mixture of cuts is a valid cut, so rounding here can slow the search but never make it wrong.
    """
    low, high = np.inf, -np.inf
    for row in range(cuts):
        for column in range(paths):
            low, high = min(low, payoff[row, column]), max(high, payoff[row, column])
    # max Σy with (payoff scaled into 1..2) y ≤ 1. Labels below `paths` are the y; the others are slacks.
    table = np.empty((cuts + 1, paths + 1))
    for row in range(cuts):
        for column in range(paths):
            table[row, column] = 1 + (payoff[row, column] - low) / max(high - low, 1e-100)
        table[row, paths] = 1.0
    for column in range(paths + 1):
        table[cuts, column] = -1.0 * (column < paths)
    labels = np.empty(paths + cuts, np.int64)
    for place in range(len(labels)):
        labels[place] = place
    for _ in range(10 * len(labels)):
        row, column = _choose_pivot(table)
        if row < 0:
            break
        _pivot(table, row, column)
        labels[column], labels[paths + row] = labels[paths + row], labels[column]
    mixture = np.zeros(len(labels))
    for place, label in enumerate(labels):
        if place < paths <= label:
            mixture[label] = max(table[cuts, place], 0.0)
        elif label < paths <= place:
            mixture[label] = max(table[place - paths, paths], 0.0)
    return _normalised(mixture[paths:]), _normalised(mixture[:paths])


@subkernel(_nrt=False)
def _choose_pivot(table: Floats) -> tuple[int, int]:
    rows, columns = table.shape[0] - 1, table.shape[1] - 1
    entering, steepest = -1, -1e-13
    for column in range(columns):
        if table[rows, column] < steepest:
            entering, steepest = column, table[rows, column]
    leaving, tightest = -1, np.inf
    for row in range(rows if entering >= 0 else 0):
        if table[row, entering] > 1e-11 and table[row, columns] / table[row, entering] < tightest:
            leaving, tightest = row, table[row, columns] / table[row, entering]
    return leaving, entering


@subkernel(_nrt=False)
def _pivot(table: Floats, leaving: int, entering: int) -> None:
    inverse = 1 / table[leaving, entering]
    table[leaving, entering] = 1.0
    for column in range(table.shape[1]):
        table[leaving, column] *= inverse
    for row in range(table.shape[0]):
        if row != leaving:
            factor, table[row, entering] = table[row, entering], 0.0
            for column in range(table.shape[1]):
                table[row, column] -= factor * table[leaving, column]


@subkernel
def _normalised(weights: Floats) -> Floats:
    weights[-1] += 1e-300
    total = 0.0
    for weight in weights:
        total += weight
    for place in range(len(weights)):
        weights[place] /= total
    return weights
