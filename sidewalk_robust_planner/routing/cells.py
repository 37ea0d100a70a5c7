"""The searches of a matrix. Goals share their start's Dijkstra search, and starts share the cores."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.routing.arcs import Streets
from sidewalk_robust_planner.routing.matrix import Block
from sidewalk_robust_planner.routing.places import End
from sidewalk_robust_planner.routing.query import Query
from sidewalk_robust_planner.routing.search.goals import BOUND, COLUMN, GOAL, SHARE, STOP, VALUE, Job
from sidewalk_robust_planner.routing.search.graph import Costs

_MOST_GOALS = 500
"""In one job. Ctrl-C waits for the jobs that have begun."""

Cells = Mapping[End, Sequence[tuple[int, End]]]
"""For each start: flat indexes into the matrix, each with its goal."""


def search_cells(streets: Streets, cells: Cells, query: Query, costs: Costs, limit_s: float) -> list[Block]:
    """The routes of all cells that have one."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    size = max(min(math.ceil(sum(map(len, cells.values())) / cores), _MOST_GOALS), 1)

    def table(start: End | None, goal: End | None) -> Floats:
        return np.array(streets.rows(streets.pieces(start, goal, query), query), dtype=float).reshape(-1, 6)

    @cache
    def arriving(goals: tuple[End, ...]) -> Floats:
        tables = list(map(arriving_at, goals))
        rows = np.concatenate(tables)
        rows[:, GOAL] = np.repeat(np.arange(len(goals)), list(map(len, tables)))
        return rows

    arriving_at = cache(lambda goal: table(None, goal))

    def jobs() -> Iterator[tuple[Sequence[int], Job]]:
        for start, row in cells.items():
            cut, apart = streets.within(start), []
            changes = streets.changes(query, cut)
            for cell, goal in row:
                if cut and cut & streets.within(goal):
                    yield [cell], Job(table(start, goal), changes, 1, limit_s, True, 0.0)
                else:
                    apart.append((cell, goal))
            for first in range(0, len(apart), size):
                places, goals = zip(*apart[first : first + size], strict=True)
                pieces = np.concatenate([table(start, None), arriving(goals)])
                yield places, Job(pieces, changes, len(goals), limit_s, False, 0.0)

    pool = ThreadPoolExecutor(1 if costs.plain else cores)
    try:
        return list(pool.map(lambda work: _block(streets, costs, *work), jobs()))
    finally:
        pool.shutdown(cancel_futures=True)


def _block(streets: Streets, costs: Costs, cells: Sequence[int], job: Job) -> Block:
    arcs, results = streets.graph.search(costs, job)
    segments, shares = arcs // 2, np.ones(len(arcs))
    partial = np.flatnonzero(arcs >= len(streets.arcs.columns))
    pieces = job.pieces[arcs[partial] - len(streets.arcs.columns)]
    segments[partial], shares[partial] = pieces[:, COLUMN], pieces[:, SHARE]
    routed = np.isfinite(results[:, VALUE])
    breaks = np.concatenate([[0], results[routed, STOP]]).astype(np.int32)
    optimal = results[routed, BOUND] >= results[routed, VALUE]
    return Block(np.array(cells)[routed], breaks, segments, shares, optimal)
