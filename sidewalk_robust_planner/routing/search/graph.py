"""A directed graph that any number of threads can search at once."""

from typing import NamedTuple

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.routing.search import goals
from sidewalk_robust_planner.routing.search.engine import run
from sidewalk_robust_planner.routing.search.pricing import Conditions
from sidewalk_robust_planner.routing.search.workspace import Arcs, Workspace, adjacency_of, workspace_for
from sidewalk_robust_planner.uncertainty.method import UncertaintySet

_LEAST_PIECES = 1024


class Costs(NamedTuple):
    """What a request's routes are judged by, and how its searches run."""

    fitted: UncertaintySet
    conditions: Conditions
    plain: bool
    """Whether as plain Python."""


class Graph:
    """Its arcs drive parts of so many `segments`. A job's pieces are numbered on from its last arc."""

    def __init__(self, arcs: Arcs, nodes: int, segments: int) -> None:
        self._arcs, self._adjacency, self._segments = arcs, adjacency_of(arcs, nodes), segments
        self._idle: list[Workspace] = []

    def search(self, costs: Costs, job: goals.Job) -> tuple[Ints, Floats]:
        """See `goals.search`."""
        try:
            space = self._idle.pop()
        except IndexError:
            space = None
        if space is None or len(space.weights) < space.spare + len(job.pieces):
            pieces = max(2 * len(job.pieces), _LEAST_PIECES)
            space = workspace_for(self._arcs, self._adjacency, self._segments, pieces)
        fitted = costs.fitted
        found = run(
            goals.search, fitted.oracle, fitted.centre_s, costs.conditions, space, job, plain=costs.plain
        )
        # A search that was interrupted leaves its workspace untidy, and so does not return it.
        self._idle.append(space)
        return found
