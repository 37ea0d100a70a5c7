"""The last step for a part with few candidates: try every simple path whose price is below the best route."""

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.routing.search.callbacks import is_past
from sidewalk_robust_planner.routing.search.digraph import IN, OUT, SOURCE, TARGET, distances_to_target, taken
from sidewalk_robust_planner.routing.search.incumbent import Problem, cutoff, score
from sidewalk_robust_planner.routing.search.relaxation import BranchNode


@subkernel
def try_all(problem: Problem, part: BranchNode, most_paths: float) -> bool:
    """Whether the part is finished. It is left alone if it has more than `most_paths` candidates."""
    nodes = part.graph.first.shape[1]
    behind = distances_to_target(part.graph, part.price, np.zeros(nodes), cutoff(problem) - part.constant)
    # Counting is far cheaper than scoring, so a dry run comes first.
    if most_paths < np.inf and not _walk(problem, part, behind, most_paths):
        return False
    return _walk(problem, part, behind, np.inf)


@subkernel
def _walk(problem: Problem, part: BranchNode, behind: Floats, most_paths: float) -> bool:
    """Depth first. Paths are scored when there is no limit on their number, and only counted otherwise."""
    graph, heads, visited = part.graph, problem.heads, problem.visited
    path, spent = np.empty(len(behind), np.int32), np.empty(len(behind) + 1)
    depth, arc, spent[0] = 0, graph.first[OUT, SOURCE], part.constant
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
                depth, arc = depth + 1, graph.first[OUT, graph.ends[IN, arc]]
                continue
            paths += 1
            if most_paths == np.inf:
                score(problem, taken(graph.origin, path[: depth + 1]))
                limit = cutoff(problem)
                steps = -1
        arc = graph.following[OUT, arc]
    return True
