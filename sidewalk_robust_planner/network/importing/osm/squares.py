"""Lines across a pedestrian square: few, but enough for a nearly straight way between any two entrances."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.importing.survey import Area
from sidewalk_robust_planner.network.joining import Position

STRETCH, SLACK_M = 1.1, 2.0
"""A line is added where the way between two entrances is longer than the straightest by more than both."""
_MOST_POINTS = 120
"""Of entrances, and of corners. The work grows with the cube, and the outline reaches the rest."""


def shape_of(area: Area, xy: Mapping[str, Position]) -> Any | None:
    """The area as a shapely polygon, or None if the extract's edge cuts it."""
    rings = [*area.outer, *area.inner]
    if not all(len(ring) > 1 and all(node in xy for node in ring) for ring in rings):
        return None
    outlines = shapely.union_all([shapely.linestrings([xy[node] for node in ring]) for ring in rings])
    shape = shapely.build_area(outlines)
    return None if shape.is_empty else shape


def lines_across(
    shape: Any,
    entrances: Collection[str],
    corners: Collection[str],
    known: Iterable[Sequence[str]],
    obstacles: Sequence[Any],
    xy: Mapping[str, Position],
) -> list[tuple[str, str]]:
    """Pairs of nodes to join. Ways may bend at `corners`, and `known` runs of nodes are there already."""
    if len(entrances) < 2:
        return []
    inward = _inward_corners(shape)
    doors = _some(entrances)
    nodes = doors + _some({node for node in corners if xy[node] in inward} - set(doors))
    points = np.array([xy[node] for node in nodes])
    sight_m = _sight_lines(shape, points, obstacles)
    best_m, before = dijkstra(sight_m, directed=False, indices=range(len(doors)), return_predecessors=True)
    now_m = _distances(nodes, known, xy)

    added = []
    firsts, lasts = np.triu_indices(len(doors), 1)
    for pair in np.argsort(best_m[firsts, lasts].round(2), kind="stable"):
        first, head = firsts[pair], lasts[pair]
        if now_m[first, head] <= STRETCH * best_m[first, head] + SLACK_M:
            continue
        while head != first:
            tail = before[first, head]
            length_m = math.dist(points[tail], points[head])
            if now_m[tail, head] > 1.02 * length_m + 0.01:
                added.append((min(nodes[tail], nodes[head]), max(nodes[tail], nodes[head])))
                through = now_m[:, tail, None] + length_m + now_m[head]
                now_m = np.minimum(now_m, np.minimum(through, through.T))
            head = tail
    return added


def _some(nodes: Collection[str]) -> list[str]:
    return sorted(nodes)[:: math.ceil(len(nodes) / _MOST_POINTS) or 1]


def _inward_corners(shape: Any) -> set[Position]:
    """The only points at which a shortest way can bend."""
    corners: set[Position] = set()
    for polygon in shapely.get_parts(shape):
        for number, ring in enumerate(shapely.get_rings(polygon)):
            points = shapely.get_coordinates(ring)[:-1]
            entering, leaving = points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points
            turns = entering[:, 0] * leaving[:, 1] - entering[:, 1] * leaving[:, 0]
            inside_on_left = ring.is_ccw == (number == 0)
            corners.update(map(tuple, points[(turns < 0) == inside_on_left].tolist()))
    return corners


def _sight_lines(shape: Any, points: Floats, obstacles: Sequence[Any]) -> Any:
    """The lengths of the straight lines between points that stay in the square and cross nothing."""
    tails, heads = np.triu_indices(len(points), 1)
    lines = shapely.linestrings(np.stack([points[tails], points[heads]], axis=1))
    room = shape.buffer(0.05)
    shapely.prepare(room)
    clear = shapely.covers(room, lines)
    for obstacle in obstacles:
        # Ways may start on a wall or run along one, so only going through it counts.
        solid = shapely.get_dimensions(obstacle) == 2
        obstacle = obstacle.buffer(-0.1) if solid else obstacle
        shapely.prepare(obstacle)
        clear[clear] = ~(shapely.intersects if solid else shapely.crosses)(obstacle, lines[clear])
    lengths_m = np.maximum(shapely.length(lines[clear]), 1e-6)
    return csr_matrix((lengths_m, (tails[clear], heads[clear])), (len(points), len(points)))


def _distances(nodes: list[str], known: Iterable[Sequence[str]], xy: Mapping[str, Position]) -> Floats:
    index = {node: number for number, node in enumerate(nodes)}
    steps = {
        (index.setdefault(tail, len(index)), index.setdefault(head, len(index))): math.dist(
            xy[tail], xy[head]
        )
        for run in known
        for tail, head in pairwise(run)
    }
    tails, heads = np.array(list(steps), dtype=np.int32).reshape(-1, 2).T
    graph = csr_matrix((np.array(list(steps.values())) + 1e-6, (tails, heads)), (len(index), len(index)))
    return dijkstra(graph, directed=False, indices=range(len(nodes)))[:, : len(nodes)]
