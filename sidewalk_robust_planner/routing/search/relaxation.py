"""The best bound that one set of prices can give for a part of the search.

Each round asks the method for the worst case of the router's best mixture of known paths, and looks
for the cheapest path under the adversary's best mixture of known worst cases. That path's price is a lower
bound.
"""

from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.routing.search.callbacks import cut_at, is_past
from sidewalk_robust_planner.routing.search.digraph import (
    TARGET,
    Digraph,
    below,
    distances_from_source,
    distances_to_target,
    path_to_target,
    slacks,
    subgraph,
    taken,
)
from sidewalk_robust_planner.routing.search.game import equilibrium
from sidewalk_robust_planner.routing.search.incumbent import Problem, cutoff, offer
from sidewalk_robust_planner.uncertainty.oracle import View

ROUNDS = 24
CONVERGED = 0.15
"""Rounds end once they could close no more than this share of the gap to the best route."""
FEW_ARCS = 16
"""With no more left beside the cheapest path, trying all paths is quicker than another round."""
SHRINKS, SPLIT, BRANCH = 0, 1, 2


class BranchNode(NamedTuple):
    """The paths of `graph` with a level from `low` to `high`. None is below `constant` + its prices."""

    graph: Digraph
    price: Floats
    constant: float
    low: float
    high: float
    bound: float
    slack: Floats
    flow: Floats
    """The cheapest path under these prices."""


class Advice(NamedTuple):
    """What to do with a part next: relax it again, split its levels `at` a point, or branch on an `arc`.

    With the arc -1, all its paths are to be tried.
    """

    action: int
    at: float
    arc: int


@subkernel
def priced(
    problem: Problem, graph: Digraph, price: Floats, constant: float, low: float, high: float
) -> BranchNode:
    """The part with the bound that these prices give. Their cheapest path is offered as a route."""
    limit = cutoff(problem) - constant
    ahead, via = distances_from_source(graph, price)
    if ahead[TARGET] >= limit:
        return BranchNode(graph, price, constant, low, high, np.inf, price, price)
    return _measured(problem, graph, price, constant, low, high, ahead, _offered(problem, graph, via))


@subkernel
def _offered(problem: Problem, graph: Digraph, via: Ints) -> Floats:
    path = path_to_target(graph, via)
    offer(problem, graph, path)
    flow = np.zeros(len(graph.origin))
    for arc in path:
        flow[arc] = 1.0
    return flow


@subkernel
def _measured(
    problem: Problem,
    graph: Digraph,
    price: Floats,
    constant: float,
    low: float,
    high: float,
    ahead: Floats,
    flow: Floats,
) -> BranchNode:
    bound = constant + ahead[TARGET]
    if bound >= cutoff(problem):
        return BranchNode(graph, price, constant, low, high, np.inf, price, price)
    behind = distances_to_target(graph, price)
    return BranchNode(graph, price, constant, low, high, bound, slacks(graph, price, ahead, behind), flow)


@subkernel
def reduced(problem: Problem, part: BranchNode, at_most: float) -> BranchNode:
    """Without the arcs that no better route can use, if that leaves `at_most` this share of them."""
    kept = below(part.slack, cutoff(problem) - part.bound)
    if part.bound >= cutoff(problem) or len(kept) > at_most * len(part.price):
        return part
    price, slack, flow = taken(part.price, kept), taken(part.slack, kept), taken(part.flow, kept)
    return BranchNode(
        subgraph(part.graph, kept), price, part.constant, part.low, part.high, part.bound, slack, flow
    )


@subkernel
def relax(problem: Problem, part: BranchNode) -> tuple[BranchNode, Advice]:
    """The part under better prices. Its bound is infinite if it holds no better route."""
    graph, arcs = part.graph, len(part.price)
    columns, weights = taken(problem.columns, graph.origin), taken(problem.weights, graph.origin)
    cuts, constants = [part.price], np.full(ROUNDS + 1, part.constant)
    paths, payoff = [part.flow], np.empty((ROUNDS + 1, ROUNDS + 1))
    payoff[0, 0] = part.constant + _dot(part.price, part.flow)
    flow, ceiling, loss, split = part.flow, np.inf, 0.0, 0.0
    for _ in range(ROUNDS):
        cut = np.empty(arcs)
        overlap = _overlap(problem.slots, columns, weights, flow) if problem.repeats else cut[:0]
        view = View(columns, weights, flow, part.slack, overlap, part.low, part.high)
        constant, lost, at = cut_at(problem.objective, view, cut)
        for arc in range(arcs):
            cut[arc] += problem.fixed[graph.origin[arc]]
        if constant + _dot(cut, flow) < ceiling:
            ceiling, loss, split = constant + _dot(cut, flow), lost, at
        if ceiling - part.bound <= CONVERGED * (cutoff(problem) - part.bound):
            break
        constants[len(cuts)] = constant
        for column, path in enumerate(paths):
            payoff[len(cuts), column] = constant + _dot(cut, path)
        cuts.append(cut)

        shares = equilibrium(payoff, len(cuts), len(paths))[0]
        price, constant = _mixture(cuts, shares), _dot(shares, constants)
        constant = _without_negatives(price, constant, part, constant + _dot(price, flow) - part.bound)
        limit = cutoff(problem) - constant
        ahead, via = distances_from_source(graph, price)
        if ahead[TARGET] >= limit:
            return BranchNode(graph, price, constant, part.low, part.high, np.inf, price, price), Advice(
                SHRINKS, 0.0, 0
            )
        path = _offered(problem, graph, via)
        if constant + ahead[TARGET] > part.bound:
            part = _measured(problem, graph, price, constant, part.low, part.high, ahead, path)
        gap = cutoff(problem) - part.bound
        left = len(below(part.slack, gap))
        if gap <= 0 or is_past(problem.deadline_s) or (arcs > 200 and 2 * left < arcs):
            return part, Advice(SHRINKS, 0.0, 0)
        if left <= _dot(part.flow, part.flow) + FEW_ARCS:
            return part, Advice(BRANCH, 0.0, -1)
        for row, known in enumerate(cuts):
            payoff[row, len(paths)] = constants[row] + _dot(known, path)
        paths.append(path)
        flow = _mixture(paths, equilibrium(payoff, len(cuts), len(paths))[1])
    if loss > 0.3 * (cutoff(problem) - part.bound) and part.low < split < part.high:
        return part, Advice(SPLIT, split, 0)
    return part, Advice(BRANCH, 0.0, _most_contested(flow, cuts, part.slack, cutoff(problem) - part.bound))


@subkernel
def _overlap(slots: Ints, columns: Ints, weights: Floats, flow: Floats) -> Floats:
    """`View.overlap`."""
    for arc in range(len(columns)):
        slots[columns[arc]] = arc
    totals, squares, overlap = np.zeros(len(flow)), np.zeros(len(flow)), np.empty(len(flow))
    for arc in range(len(columns)):
        totals[slots[columns[arc]]] += flow[arc] * weights[arc]
        squares[slots[columns[arc]]] += flow[arc] * weights[arc] * weights[arc]
    for arc in range(len(columns)):
        total = totals[slots[columns[arc]]]
        overlap[arc] = total if total * total > 1.000001 * squares[slots[columns[arc]]] else 0.0
    return overlap


@subkernel(fastmath={"reassoc", "contract"}, _nrt=False)
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@subkernel
def _mixture(vectors: list[Floats], shares: Floats) -> Floats:
    mixed = np.zeros(len(vectors[0]))
    for place, share in enumerate(shares):
        if share > 1e-200:
            vector = vectors[place]
            for k in range(len(mixed)):
                mixed[k] += share * vector[k]
    return mixed


@subkernel
def _without_negatives(price: Floats, constant: float, safe: BranchNode, gain: float) -> float:
    """Make prices fit for a shortest-path search, in place, and return their constant.

    A negative price can move into the constant, since a path takes an arc once at most. Where that would cost
    more than the new prices `gain`, they first move toward the safe ones.
    """
    share = 1.0
    while True:
        owed, rate = 0.0, 0.0
        for arc in range(len(price)):
            if share * price[arc] + (1 - share) * safe.price[arc] < 0:
                owed += share * price[arc] + (1 - share) * safe.price[arc]
                rate += safe.price[arc] - price[arc]
        if owed == 0 or rate <= gain or share < 0.01:
            break
        share *= 0.8
    if share < 1 or owed < 0:
        for arc in range(len(price)):
            price[arc] = max(share * price[arc] + (1 - share) * safe.price[arc], 0.0)
    return share * constant + (1 - share) * safe.constant + owed


@subkernel
def _most_contested(flow: Floats, cuts: list[Floats], slack: Floats, gap: float) -> int:
    """The arc on which the router and the adversary both waver most, or -1."""
    chosen, most = -1, 0.0
    for arc in range(len(flow)):
        if 1e-6 < flow[arc] < 1 - 1e-6 and slack[arc] < gap:
            lowest, highest = np.inf, -np.inf
            for cut in cuts:
                lowest, highest = min(lowest, cut[arc]), max(highest, cut[arc])
            indecision = flow[arc] * (1 - flow[arc]) * (highest - lowest + 1e-9)
            if indecision > most:
                chosen, most = arc, indecision
    return chosen
