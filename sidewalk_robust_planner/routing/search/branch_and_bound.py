"""Branch and bound over simple paths, for any method.

A part is bounded by prices (see `relaxation`), and loses every arc that those prices rule out. What remains
is enumerated if it is small. Otherwise it is divided, by level or into the paths with and without one arc.
"""

import heapq

import numpy as np

from sidewalk_robust_planner.compiled import inlined, subkernel
from sidewalk_robust_planner.routing.search.callbacks import is_past
from sidewalk_robust_planner.routing.search.digraph import below, subgraph, taken, through
from sidewalk_robust_planner.routing.search.enumeration import try_all
from sidewalk_robust_planner.routing.search.incumbent import Problem, cutoff
from sidewalk_robust_planner.routing.search.relaxation import (
    BRANCH,
    SPLIT,
    BranchNode,
    priced,
    reduced,
    relax,
)

FEW_PATHS = 24.0
MOST_WAITING_ARCS = 1_000_000
"""About 60 MB. With more waiting, the search goes depth first, which needs no further memory."""


@inlined
def explore(problem: Problem, root: BranchNode) -> float:
    """Work on the part of lowest bound until none is left or time is up. Returns the lowest bound left."""
    parts, free = [root], [0][:0]
    queue, waiting_arcs, made = [(root.bound, 0, root.bound)], len(root.price), 0
    while queue and not is_past(problem.deadline_s):
        _, slot, bound = heapq.heappop(queue)
        part, parts[slot] = parts[slot], root
        free.append(slot)
        waiting_arcs -= len(part.price)
        if bound >= cutoff(problem):
            continue
        for child in _children(problem, part):
            if child.bound < cutoff(problem):
                if not free:
                    free.append(len(parts))
                    parts.append(root)
                slot, made = free.pop(), made + 1
                parts[slot] = child
                waiting_arcs += len(child.price)
                proven = max(bound, child.bound)
                heapq.heappush(queue, (proven if waiting_arcs < MOST_WAITING_ARCS else -made, slot, proven))
    lowest = np.inf
    for _, _, bound in queue:
        lowest = min(lowest, bound)
    return lowest


@inlined
def _children(problem: Problem, part: BranchNode) -> list[BranchNode]:
    """The parts that take this one's place."""
    part, advice = relax(problem, reduced(problem, part, 0.9))
    children = [part]
    if part.bound >= cutoff(problem) or advice.action not in (SPLIT, BRANCH):
        return children
    stuck = advice.action == BRANCH and advice.arc < 0
    if try_all(problem, part, np.inf if stuck else FEW_PATHS):
        children.pop()
    elif advice.action == SPLIT:
        part = reduced(problem, part, 0.9)
        children[0] = _within(part, part.low, advice.at)
        children.append(_within(part, advice.at, part.high))
    elif not stuck:
        gap, slack = cutoff(problem) - part.bound, part.slack.copy()
        slack[advice.arc] = 0.0
        kept = below(slack, gap)
        graph, price = subgraph(part.graph, kept), taken(part.price, kept)
        arc = len(below(slack[: advice.arc], gap))
        doubled, old = through(graph, arc)
        children[0] = priced(problem, doubled, taken(price, old), part.constant, part.low, part.high)
        price[arc] = np.inf
        children.append(priced(problem, graph, price, part.constant, part.low, part.high))
        for place in range(2):
            children[place] = reduced(problem, children[place], 1.0)
    return children


@subkernel
def _within(part: BranchNode, low: float, high: float) -> BranchNode:
    return BranchNode(part.graph, part.price, part.constant, low, high, part.bound, part.slack, part.flow)
