"""The search's way in: the best route from one start to each of several goals."""

from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import inlined, kernel, subkernel
from sidewalk_robust_planner.routing.search.branch_and_bound import explore
from sidewalk_robust_planner.routing.search.callbacks import Objective, borrowed, clock_s, value_of
from sidewalk_robust_planner.routing.search.corridor import Span, corridor, grow, trace
from sidewalk_robust_planner.routing.search.digraph import IN, OUT, SOURCE, TARGET, Index
from sidewalk_robust_planner.routing.search.frontier import clear, seed
from sidewalk_robust_planner.routing.search.incumbent import Problem, cutoff, score
from sidewalk_robust_planner.routing.search.pricing import Conditions, Prices, cost
from sidewalk_robust_planner.routing.search.workspace import Workspace

TAIL, HEAD, COLUMN, SHARE, EXTRA, GOAL = range(6)
"""The columns of `Job.pieces`. Goals count from 0, in order, after the pieces that leave, which have -1."""
VALUE, BOUND, CHEAPEST, STOP = range(4)
"""The columns of the results: `CHEAPEST` is at the centre, and `STOP` is where the goal's arcs end."""


class Job(NamedTuple):
    """`pieces` join the source and the target to the graph. `changes` pairs arcs with their `extra_s`."""

    pieces: Floats
    changes: Floats
    goals: int
    limit_s: float
    """For each goal."""
    repeats: bool
    """Whether a path can drive a segment more than once."""
    margin_s: float
    """If above 0, nothing is solved: a goal's arcs are all those within this much of its cheapest path."""


@kernel
def search(
    objective: Objective, centre_s: Floats, conditions: Conditions, space: Workspace, job: Job
) -> tuple[Ints, Floats]:
    """All goals' arcs, one after the other, and a row of results for each. One without a route has none."""
    objective, centre_s, conditions, space, job = borrowed((objective, centre_s, conditions, space, job))
    usual = len(conditions.failure_s) + len(conditions.hour_mean) + len(conditions.live_segments) == 0
    prices = Prices(space.arcs, centre_s, conditions, space.live, usual)
    replaced = _set_up(space, conditions.live_segments, job)
    leaving = _span(job.pieces, space.spare, space.spare, np.int64(-1))
    space.ahead.distance[SOURCE] = space.behind.distance[TARGET] = 0.0
    for piece in range(leaving[0], leaving[1]):
        seed(space.ahead, np.int64(space.arcs.ends[IN, piece]), cost(prices, np.uint32(piece))[0])
    found: Ints = np.empty(128, np.int32)
    results, arriving, stop = np.empty((job.goals, 4)), leaving, 0
    for goal in range(job.goals):
        arriving = _span(job.pieces, space.spare, arriving[1], goal)
        for piece in range(arriving[0], arriving[1]):
            space.cut[space.arcs.columns[piece]] |= space.arcs.shares[piece] > 0
        arcs = _search_one(objective, prices, space, job, leaving, arriving, results[goal])
        for piece in range(arriving[0], arriving[1]):
            space.cut[space.arcs.columns[piece]] = False
        found = _appended(found, np.int64(stop), arcs)
        stop += len(arcs)
        results[goal, STOP] = stop
    clear(space.ahead)
    for place in range(len(replaced) - 1, -1, -1):
        space.arcs.extra_s[int(job.changes[place, 0])] = replaced[place]
    for segment in conditions.live_segments:
        space.live[segment] = 0
    return found[:stop], results


@kernel
def worst_case(objective: Objective, columns: Ints, weights: Floats) -> float:
    """max u·x for the x that has `weights`, all above 0, at the distinct int32 `columns`."""
    return value_of(objective, columns, weights, np.inf)


@inlined
def _search_one(
    objective: Objective,
    prices: Prices,
    space: Workspace,
    job: Job,
    leaving: Span,
    arriving: Span,
    result: Floats,
) -> Ints:
    deadline_s, arcs, best_path = clock_s() + job.limit_s, space.arcs, space.best_path
    cheapest = grow(space, prices, arriving, 0.0)
    result[VALUE], result[BOUND], result[CHEAPEST] = np.inf, cheapest, cheapest
    if cheapest == np.inf:
        return best_path[:0]
    problem = Problem(
        objective,
        arcs.ends[IN],
        arcs.columns,
        space.weights,
        space.fixed,
        job.repeats,
        deadline_s,
        space.visited,
        space.slots,
        best_path,
        result,
    )
    path = np.empty(trace(space, prices, leaving, arriving), np.int32)
    for place in range(len(path)):
        arc = path[place] = space.corridor[len(path) - 1 - place]
        _, space.weights[arc], space.fixed[arc] = cost(prices, np.uint32(arc))
    score(problem, path)
    if job.margin_s > 0 or cheapest < cutoff(problem):
        limit = cheapest + job.margin_s if job.margin_s > 0 else result[VALUE]
        root = corridor(space, prices, leaving, arriving, path, limit)
        if job.margin_s > 0:
            return root.graph.origin
        result[BOUND] = explore(problem, root)
    if result[BOUND] >= cutoff(problem):
        result[BOUND] = result[VALUE]
    return best_path[1 : best_path[0] + 1]


@subkernel
def _set_up(space: Workspace, live_segments: Ints, job: Job) -> Floats:
    """Write the request into the workspace. Returns the values that its changes replace."""
    arcs, replaced = space.arcs, np.empty(len(job.changes))
    for row in range(len(job.pieces)):
        arc, piece = space.spare + row, job.pieces[row]
        arcs.ends[OUT, arc], arcs.ends[IN, arc], arcs.columns[arc] = piece[TAIL], piece[HEAD], piece[COLUMN]
        arcs.shares[arc], arcs.extra_s[arc] = piece[SHARE], piece[EXTRA]
    for row in range(len(replaced)):
        arc = int(job.changes[row, 0])
        replaced[row], arcs.extra_s[arc] = arcs.extra_s[arc], job.changes[row, 1]
    for place in range(len(live_segments)):
        space.live[live_segments[place]] = place + 1
    return replaced


@subkernel(_nrt=False)
def _span(pieces: Floats, spare: int, first: int, goal: Index) -> Span:
    stop = first
    while stop - spare < len(pieces) and pieces[stop - spare, GOAL] == goal:
        stop += 1
    return first, stop


@subkernel
def _appended(found: Ints, count: Index, more: Ints) -> Ints:
    longer = found if count + len(more) <= len(found) else np.empty(2 * (count + len(more)), np.int32)
    for place in range(count if len(longer) > len(found) else 0):
        longer[place] = found[place]
    for place in range(len(more)):
        longer[count + place] = more[place]
    return longer
