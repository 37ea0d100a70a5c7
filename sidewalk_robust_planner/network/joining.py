"""Finding the nodes of drawn lines from where they end and touch."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.frame import MapFrame
from sidewalk_robust_planner.network.graph import Segment
from sidewalk_robust_planner.network.legs import distances_along

Position: TypeAlias = tuple[float, float]

JOIN_M = 0.25
"""Ends this close together, or this close to a line, were meant to meet."""
REACH_M = 5.0
"""An end that was dragged no further than this from its node, and touches nothing else, still leads there."""


def join(
    segments: list[Segment], positions: dict[str, Position], frame: MapFrame
) -> tuple[list[Segment], list[str]]:
    """Segments between nodes, cut where others meet them, and the ids of those whose named nodes were wrong.

    Every segment comes with its `line`, and with blanks for nodes it does not name. `positions` is updated.
    """
    segments = [_turned(segment, positions) for segment in segments]
    _settle(segments, positions)
    loose = [
        (index, end)
        for index, segment in enumerate(segments)
        for end, (node, point) in enumerate(_ends(segment))
        if not node or math.dist(positions[node], point) > JOIN_M
    ]
    cuts = _touches(segments, loose)
    names = [[segment.from_node, segment.to_node] for segment in segments]
    moved = [segments[index].id or names[index][end] for index, end in loose if names[index][end]]
    unnamed = {}
    for index, end in loose:
        node, point = _ends(segments[index])[end]
        if node and (index, end) not in cuts.meeting and math.dist(positions[node], point) <= REACH_M:
            line = _line(segments[index])
            longer = np.vstack([line, positions[node]] if end else [positions[node], line])
            cuts.shift(index, 0.0 if end else math.dist(positions[node], point))
            segments[index] = replace(segments[index], line=longer)
        else:
            unnamed[index, end] = point
    stops = {index: _stops(_line(segments[index]), along) for index, along in sorted(cuts.along.items())}
    wanted = [*unnamed.values(), *(point for own in stops.values() for _, point in own)]
    nodes = _nodes_at(wanted, positions, frame)
    for (index, end), point in unnamed.items():
        names[index][end] = nodes[point]
    pieces = [
        piece
        for index, segment in enumerate(segments)
        for piece in _pieces(
            segment, names[index], [(m, nodes[p]) for m, p in stops.get(index, ())], positions
        )
    ]
    return pieces, list(dict.fromkeys(moved))


def _nodes_at(points: list[Position], positions: dict[str, Position], frame: MapFrame) -> dict[Position, str]:
    """The node at each point. A new one is named after its latitude and longitude, so it keeps its name."""
    from scipy.spatial import KDTree

    if not (points := list(dict.fromkeys(points))):
        return {}
    known = {point: node for node, point in reversed(positions.items())}
    places = list(dict.fromkeys([*known, *points]))
    found = {}
    neighbours = KDTree(places).query_ball_point(points, JOIN_M)
    for point, rows, (lat, lon) in zip(points, neighbours, frame.to_lat_lon(points).tolist(), strict=True):
        if near := [
            (math.dist(places[row], point), known[places[row]]) for row in rows if places[row] in known
        ]:
            found[point] = min(near)[1]
            continue
        node = f"n{lat:.6f}_{lon:.6f}"
        while node in positions:
            node += "+"
        positions[node] = point
        found[point] = known[point] = node
    return found


class _Cuts:
    """How far `along` each line others touch it, and which loose ends are `meeting` another line."""

    def __init__(self) -> None:
        self.along: dict[int, list[float]] = defaultdict(list)
        self.meeting: set[tuple[int, int]] = set()

    def shift(self, index: int, by_m: float) -> None:
        self.along[index] = [distance + by_m for distance in self.along[index]]


def _line(segment: Segment) -> Floats:
    assert segment.line is not None
    return segment.line


def _ends(segment: Segment) -> list[tuple[str, Position]]:
    line = _line(segment)
    return [(segment.from_node, tuple(line[0].tolist())), (segment.to_node, tuple(line[-1].tolist()))]


def _turned(segment: Segment, positions: dict[str, Position]) -> Segment:
    """A line that was drawn from its `to` to its `from`, turned round."""
    (tail, first), (head, last) = _ends(segment)
    if tail not in positions or head not in positions:
        return segment
    as_drawn = math.dist(positions[tail], first) + math.dist(positions[head], last)
    turned = math.dist(positions[tail], last) + math.dist(positions[head], first)
    return replace(segment, line=_line(segment)[::-1]) if turned < min(as_drawn, 2 * JOIN_M) else segment


def _settle(segments: list[Segment], positions: dict[str, Position]) -> None:
    """Put a node that has no point, or that all its lines have left, where most of them end."""
    ends: dict[str, list[Position]] = defaultdict(list)
    for segment in segments:
        for node, point in _ends(segment):
            ends[node].append(point)
    ends.pop("", None)
    for node, points in ends.items():
        if node not in positions or all(math.dist(positions[node], point) > JOIN_M for point in points):
            few = points[:20]
            positions[node] = max(few, key=lambda p: sum(math.dist(p, other) <= JOIN_M for other in few))


def _touches(segments: list[Segment], loose: list[tuple[int, int]]) -> _Cuts:
    """Where loose ends lie on other lines, and where a new line shares a vertex with another.

    Lines that only cross are left apart: one may be a bridge.
    """
    import shapely

    cuts = _Cuts()
    if not loose:
        return cuts
    lines = np.array([shapely.linestrings(_line(segment)) for segment in segments])
    points = shapely.points([_ends(segments[index])[end][1] for index, end in loose])
    found, others = shapely.STRtree(lines).query(points, predicate="dwithin", distance=JOIN_M)
    distances = np.nan_to_num(shapely.line_locate_point(lines[others], points[found]))
    for which, other, along_m in zip(found.tolist(), others.tolist(), distances.tolist(), strict=True):
        if other != loose[which][0]:
            cuts.meeting.add(loose[which])
            cuts.along[other].append(along_m)

    new = {index for index, _ in loose if not (segments[index].from_node and segments[index].to_node)}
    vertices: dict[Position, list[tuple[int, float]]] = defaultdict(list)
    for index, segment in enumerate(segments if new else ()):
        line = _line(segment)
        for (x, y), along_m in zip(line.round(2).tolist(), distances_along(line).tolist(), strict=True):
            visits = vertices[x, y]
            if not visits or visits[-1][0] != index or along_m - visits[-1][1] > JOIN_M:
                visits.append((index, along_m))
    for visits in vertices.values():
        if len(visits) > 1 and any(index in new for index, _ in visits):
            for index, along_m in visits:
                cuts.along[index].append(along_m)
    return cuts


def _stops(line: Floats, cuts: list[float]) -> list[tuple[float, Position]]:
    """The distance and point of each cut that is clear of the line's ends and of the cut before it."""
    along = distances_along(line)
    stops: list[tuple[float, Position]] = []
    for cut in sorted(cuts):
        if (stops[-1][0] if stops else 0.0) + JOIN_M < cut < along[-1] - JOIN_M:
            x, y = (float(np.interp(cut, along, axis)) for axis in line.T)
            stops.append((cut, (x, y)))
    return stops


def _pieces(
    segment: Segment, names: list[str], cuts: list[tuple[float, str]], positions: dict[str, Position]
) -> Iterator[Segment]:
    line = _line(segment)
    along = distances_along(line)
    total_m = float(along[-1])
    stops = [(0.0, names[0]), *cuts, (total_m, names[1])]
    for (start, tail), (stop, head) in pairwise(stops):
        bends = line[(along > start + 1e-3) & (along < stop - 1e-3)]
        share = (stop - start) / total_m if len(stops) > 2 else 1.0
        points = np.vstack([positions[tail], bends, positions[head]])
        pulled_m = float(distances_along(points)[-1]) - (stop - start)
        yield replace(
            segment,
            from_node=tail,
            to_node=head,
            length_m=round(max(segment.length_m * share + pulled_m, 0.0), 3),
            free_flow_s=None if segment.free_flow_s is None else segment.free_flow_s * share,
            line=points if len(bends) else None,
        )
