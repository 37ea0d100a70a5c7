"""The last step for a part with few candidates: try every simple path whose price is below the best route."""

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.routing.search.callbacks import is_past
from sidewalk_robust_planner.routing.search.digraph import (
    IN,
    OUT,
    SOURCE,
    TARGET,
    below,
    distances_to_target,
    taken,
)
from sidewalk_robust_planner.routing.search.incumbent import Problem, cutoff, score
from sidewalk_robust_planner.routing.search.relaxation import BranchNode


@subkernel
def try_all(problem: Problem, part: BranchNode, most_paths: float) -> bool:
    """Whether the part is finished. It is left alone if it has more than `most_paths` candidates."""
    behind, lists = distances_to_target(part.graph, part.price), _leaving(part, cutoff(problem) - part.bound)
    # Counting is far cheaper than scoring, so a dry run comes first.
    if most_paths < np.inf and not _walk(problem, part, behind, lists, most_paths):
        return False
    return _walk(problem, part, behind, lists, np.inf)


@subkernel
def _leaving(part: BranchNode, gap: float) -> tuple[Ints, Ints]:
    """The arcs still in question, as a linked list for each tail: its first arc, and each arc's next."""
    first, following = np.empty(part.graph.nodes, np.int32), np.empty(len(part.price), np.int32)
    for node in range(len(first)):
        first[node] = -1
    for arc in below(part.slack, gap):
        following[arc], first[part.graph.ends[OUT, arc]] = first[part.graph.ends[OUT, arc]], arc
    return first, following


@subkernel
def _walk(
    problem: Problem, part: BranchNode, behind: Floats, lists: tuple[Ints, Ints], most_paths: float
) -> bool:
    """Depth first. Paths are scored when there is no limit on their number, and only counted otherwise."""
    graph, heads, visited, (first, following) = part.graph, problem.heads, problem.visited, lists
    path, spent = np.empty(len(behind), np.int32), np.empty(len(behind) + 1)
    depth, arc, spent[0] = 0, first[SOURCE], part.constant
    paths, steps, limit = 0, 0, cutoff(problem)
    while arc >= 0 or depth > 0:
        steps += 1
        if (
            paths > most_paths
            or steps > 200 * most_paths
            or (steps % 4096 == 0 and is_past(problem.deadline_s))
        ):
            for place in range(depth):
                visited[heads[graph.origin[path[place]]]] = False
            return False
        if arc < 0:
            depth -= 1
            arc = path[depth]
            visited[heads[graph.origin[arc]]] = False
        elif (
            spent[depth] + part.price[arc] + behind[graph.ends[IN, arc]] < limit
            and not visited[heads[graph.origin[arc]]]
        ):
            path[depth] = arc
            if graph.ends[IN, arc] != TARGET:
                visited[heads[graph.origin[arc]]] = True
                spent[depth + 1] = spent[depth] + part.price[arc]
                depth, arc = depth + 1, first[graph.ends[IN, arc]]
                continue
            paths += 1
            if most_paths == np.inf:
                score(problem, taken(graph.origin, path[: depth + 1]))
                limit = cutoff(problem)
                steps = -1
        arc = following[arc]
    return True
