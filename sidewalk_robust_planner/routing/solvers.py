"""The way from Python into the compiled search, or into the reference solver."""

import functools
from collections.abc import Callable

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import kernel
from sidewalk_robust_planner.routing.arcs import Arcs
from sidewalk_robust_planner.routing.search.branch_and_bound import search
from sidewalk_robust_planner.routing.search.callbacks import Objective, value_of
from sidewalk_robust_planner.uncertainty.method import Method, UncertaintySet
from sidewalk_robust_planner.uncertainty.oracle import Packed, pack
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios

Solver = Callable[[Arcs, float], tuple[Ints, float, float]]
"""From arcs and a deadline to a path, its value and a lower bound."""


def solver_named(name: str, method: Method, fitted: UncertaintySet, scenarios: Scenarios) -> Solver:
    """A solver with everything compiled, so that a time limit pays only for solving."""
    _compile_search()
    packed, addresses = fitted.oracle.packed, fitted.oracle.addresses()

    def searched(arcs: Arcs, deadline_s: float) -> tuple[Ints, float, float]:
        return search(packed, addresses, fitted.centre_s, *arcs[:5], deadline_s)

    if name == "search":
        return searched

    from sidewalk_robust_planner.routing.mip.reference import Reference

    def referred(arcs: Arcs, deadline_s: float) -> tuple[Ints, float, float]:
        # One Dijkstra search says whether there is a route, and answers if the solver runs out of time.
        first = searched(arcs, 0.0)
        solved = Reference(method, fitted, scenarios, arcs).solve(deadline_s) if len(first[0]) else None
        return first if solved is None else (solved[0], solved[1], solved[1])

    return referred


def worst_case_s(fitted: UncertaintySet, columns: Ints, weights: Floats) -> float:
    """max u·x for the x that has `weights`, all above 0, at the distinct int32 `columns`."""
    return _value(fitted.oracle.packed, fitted.oracle.addresses(), columns, weights)


@functools.cache
def _compile_search() -> None:
    nothing = np.empty(0)
    search(
        pack(), (0, 0), nothing, np.empty((2, 0), np.int32), 2, np.empty(0, np.int32), nothing, nothing, 0.0
    )


@kernel
def _value(packed: Packed, addresses: tuple[int, int], columns: Ints, weights: Floats) -> float:
    return value_of(Objective(packed, addresses[0], addresses[1]), columns, weights, np.inf)
