"""The best way between two ends, or through several in order: by the search, or by the reference solver."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.routing.arcs import FIRST_NODE, EndArc, Streets
from sidewalk_robust_planner.routing.places import End
from sidewalk_robust_planner.routing.query import Query
from sidewalk_robust_planner.routing.search import goals
from sidewalk_robust_planner.routing.search.callbacks import clock_s
from sidewalk_robust_planner.routing.search.digraph import SOURCE, TARGET
from sidewalk_robust_planner.routing.search.engine import run
from sidewalk_robust_planner.routing.search.graph import Costs, Graph
from sidewalk_robust_planner.routing.search.workspace import Arcs
from sidewalk_robust_planner.uncertainty.method import UncertaintySet

_ROUNDING_S = 1e-6


Solution = tuple[tuple[Leg, ...], float, float]
"""Legs, their value and a lower bound. Without a route, the value is infinite."""
_NODE_TO_NODE = np.array([(SOURCE, 0, 0, 0, 0, -1), (0, TARGET, 0, 0, 0, 0)], dtype=float)


class Layers(NamedTuple):
    """Stretches as one graph, each with its own copy of the nodes and its target as the next one's source."""

    arcs: Arcs
    nodes: int
    legs: list[Leg | None]

    def driven(self, path: Ints) -> tuple[Leg, ...]:
        """The legs of a path. Passing straight through a via place within a segment makes one leg."""
        legs: list[Leg] = []
        for leg in filter(None, (self.legs[arc] for arc in path.tolist())):
            straight = legs and (legs[-1].segment, legs[-1].end) == (leg.segment, leg.start)
            merged = straight and legs[-1].forward == leg.forward
            legs.append(leg._replace(start=legs.pop().start) if merged else leg)
        return tuple(legs)


def search_between(
    streets: Streets, stops: Sequence[End], query: Query, costs: Costs, limit_s: float
) -> Solution:
    """The best simple path between two stops."""
    start, goal = stops
    pieces = None
    if isinstance(start, int) and isinstance(goal, int):
        job = _job_between(start + FIRST_NODE, goal + FIRST_NODE, streets.changes(query, ()), limit_s, False)
    else:
        pieces = streets.pieces(start, goal, query)
        job = _job(streets, start, goal, pieces, query, limit_s, 0.0)
    path, results = streets.graph.search(costs, job)
    return streets.legs(pieces, path.tolist()), results.item(goals.VALUE), results.item(goals.BOUND)


def search_through(
    streets: Streets, stops: Sequence[End], query: Query, costs: Costs, limit_s: float
) -> Solution:
    """The best chain of simple paths, one from each stop to the next, judged as a whole.

    Delays on different stretches can add up or cancel, so the best chain need not join the best paths. The
    cheapest chain at the set's centre comes first. Its value says how wide a corridor each stretch needs.
    """
    margin_s, left_s, deadline_s = _ROUNDING_S, 0.0, None
    while True:
        corridors = []
        for ends in pairwise(stops):
            job = _job(streets, *ends, streets.pieces(*ends, query), query, 0.0, margin_s)
            corridors.append(streets.listed(*ends, query, streets.graph.search(costs, job)[0]))
        layers = layered(corridors)
        if deadline_s is not None:
            left_s = max(deadline_s - clock_s(), 0.0)
        graph = Graph(
            layers.arcs._replace(ends=layers.arcs.ends + 2), layers.nodes + 2, len(costs.fitted.centre_s)
        )
        path, results = graph.search(
            costs, _job_between(SOURCE + 2, TARGET + 2, np.empty((0, 2)), left_s, True)
        )
        value_s, bound_s, cheapest_s, _ = results[0].tolist()
        if deadline_s is not None or not value_s * (1 - 1e-11) > cheapest_s:
            return layers.driven(path[1:-1]), value_s, bound_s
        margin_s, deadline_s = value_s - cheapest_s + _ROUNDING_S, clock_s() + limit_s


def layered(stretches: Sequence[tuple[Arcs, list[Leg | None]]]) -> Layers:
    """From `Streets.listed` for each stretch."""
    joints = [SOURCE, *range(FIRST_NODE, len(stretches) + 1), TARGET]
    nodes, ends = len(joints), []
    for (arcs, _), (source, target) in zip(stretches, pairwise(joints), strict=True):
        used = np.union1d(arcs.ends, [SOURCE, TARGET])
        numbers = np.concatenate([[source, target], nodes + np.arange(len(used) - FIRST_NODE)])
        ends.append(numbers[used.searchsorted(arcs.ends)].astype(np.int32))
        nodes += len(used) - FIRST_NODE
    _, columns, shares, extra_s = zip(*(arcs for arcs, _ in stretches), strict=True)
    joined = Arcs(np.hstack(ends), np.hstack(columns), np.hstack(shares), np.hstack(extra_s))
    return Layers(joined, nodes, [leg for _, legs in stretches for leg in legs])


def worst_case_s(fitted: UncertaintySet, columns: Ints, weights: Floats, *, plain: bool = False) -> float:
    """max u·x for the x that has `weights`, all above 0, at the distinct `columns`."""
    x = np.ascontiguousarray(columns, np.int32), np.ascontiguousarray(weights, float)
    return float(run(goals.worst_case, fitted.oracle, *x, plain=plain))


def _job_between(first: int, last: int, changes: Floats, limit_s: float, repeats: bool) -> goals.Job:
    pieces = _NODE_TO_NODE.copy()
    pieces[0, goals.HEAD], pieces[1, goals.TAIL] = first, last
    return goals.Job(pieces, changes, 1, limit_s, repeats, 0.0)


def _job(
    streets: Streets,
    start: End,
    goal: End,
    pieces: Sequence[EndArc],
    query: Query,
    limit_s: float,
    margin_s: float,
) -> goals.Job:
    cut = streets.within(start)
    # Round the block, a route can come back to the segment on which it began.
    repeats = bool(cut and cut & streets.within(goal))
    rows = np.array(streets.rows(pieces, query), dtype=float).reshape(-1, 6)
    return goals.Job(rows, streets.changes(query, cut), 1, limit_s, repeats, margin_s)
