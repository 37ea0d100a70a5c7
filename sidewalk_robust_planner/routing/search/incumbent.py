"""One request as the compiled search sees it, with the best route found for it so far."""

from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.routing.search.callbacks import Objective, value_of
from sidewalk_robust_planner.routing.search.digraph import Digraph, taken

TOLERANCE = 1e-11
"""Routes whose values differ by less than this share count as equal. Rounding alone moves a sum by 1e-14."""


class Problem(NamedTuple):
    """Arc k leads to `heads[k]`, drives `weights[k]` of segment `columns[k]` and adds `fixed[k]` s."""

    objective: Objective
    heads: Ints
    columns: Ints
    weights: Floats
    fixed: Floats
    repeats: bool
    """Whether a path can drive a segment more than once."""
    deadline_s: float
    visited: Bools
    """All false between uses."""
    slots: Ints
    """By segment: scratch, of which an entry counts only if what it points to points back."""
    best_path: Ints
    """Its length, then its arcs."""
    best_value: Floats


@subkernel(_nrt=False)
def cutoff(problem: Problem) -> float:
    """What a route must stay below to be better than the best."""
    return problem.best_value[0] * (1 - TOLERANCE) - TOLERANCE


@subkernel
def offer(problem: Problem, graph: Digraph, path: Ints) -> None:
    """Keep a path of the graph if it passes no node twice and is the best so far."""
    simple, known = True, len(path) == problem.best_path[0]
    for place, arc in enumerate(path):
        node = problem.heads[graph.origin[arc]]
        simple &= not problem.visited[node]
        known &= graph.origin[arc] == problem.best_path[min(place + 1, len(problem.best_path) - 1)]
        problem.visited[node] = True
    for arc in path:
        problem.visited[problem.heads[graph.origin[arc]]] = False
    if simple and not known:
        score(problem, taken(graph.origin, path))


@subkernel
def score(problem: Problem, path: Ints) -> None:
    """Keep a simple path, of the request's own arcs, if it is the best so far."""
    columns, weights = np.empty(len(path), np.int32), np.empty(len(path))
    count, total = 0, 0.0
    for arc in path:
        total += problem.fixed[arc]
        column = problem.columns[arc]
        slot = problem.slots[column]
        if slot < count and columns[slot] == column:
            weights[slot] += problem.weights[arc]
        elif problem.weights[arc] > 0:
            columns[count], weights[count], problem.slots[column] = column, problem.weights[arc], count
            count += 1
    total += value_of(problem.objective, columns[:count], weights[:count], cutoff(problem) - total)
    if total < cutoff(problem):
        problem.best_value[0], problem.best_path[0] = total, len(path)
        for place, arc in enumerate(path):
            problem.best_path[place + 1] = arc
