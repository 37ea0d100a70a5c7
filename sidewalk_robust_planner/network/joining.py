"""Finding the nodes of drawn lines from where they end and touch."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product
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
    nodes = _Nodes(positions, frame)
    loose = [
        (index, end)
        for index, segment in enumerate(segments)
        for end, (node, point) in enumerate(_ends(segment))
        if not node or math.dist(positions[node], point) > JOIN_M
    ]
    cuts = _touches(segments, loose)
    names = [[segment.from_node, segment.to_node] for segment in segments]
    moved = [segments[index].id or names[index][end] for index, end in loose if names[index][end]]
    for index, end in loose:
        node, point = _ends(segments[index])[end]
        if node and (index, end) not in cuts.meeting and math.dist(positions[node], point) <= REACH_M:
            line = _line(segments[index])
            longer = np.vstack([line, positions[node]] if end else [positions[node], line])
            cuts.shift(index, 0.0 if end else math.dist(positions[node], point))
            segments[index] = replace(segments[index], line=longer)
        else:
            names[index][end] = nodes.at(point)
    pieces = [
        piece
        for index, segment in enumerate(segments)
        for piece in _pieces(segment, names[index], cuts.along.get(index, []), nodes)
    ]
    return pieces, list(dict.fromkeys(moved))


class _Nodes:
    """The nodes by place. A new one is named after its latitude and longitude, so it keeps its name."""

    def __init__(self, positions: dict[str, Position], frame: MapFrame) -> None:
        self.positions = positions
        self._frame = frame
        self._cells: dict[tuple[int, int], dict[Position, str]] = defaultdict(dict)
        for node, point in positions.items():
            self._cells[_cell(point)].setdefault(point, node)

    def at(self, point: Position) -> str:
        column, row = _cell(point)
        cells = product((column - 1, column, column + 1), (row - 1, row, row + 1))
        near = [
            (math.dist(p, point), node) for cell in cells for p, node in self._cells.get(cell, {}).items()
        ]
        if near and min(near)[0] <= JOIN_M:
            return min(near)[1]
        lat, lon = self._frame.to_lat_lon(point)
        node = f"n{lat:.6f}_{lon:.6f}"
        while node in self.positions:
            node += "+"
        self.positions[node] = point
        self._cells[column, row][point] = node
        return node


class _Cuts:
    """How far `along` each line others touch it, and which loose ends are `meeting` another line."""

    def __init__(self) -> None:
        self.along: dict[int, list[float]] = defaultdict(list)
        self.meeting: set[tuple[int, int]] = set()

    def shift(self, index: int, by_m: float) -> None:
        self.along[index] = [distance + by_m for distance in self.along[index]]


def _cell(point: Position) -> tuple[int, int]:
    return math.floor(point[0] / JOIN_M), math.floor(point[1] / JOIN_M)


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


def _pieces(segment: Segment, names: list[str], cuts: list[float], nodes: _Nodes) -> Iterator[Segment]:
    line = _line(segment)
    along = distances_along(line)
    total_m = float(along[-1])
    stops = [(0.0, names[0])]
    for cut in sorted(cuts):
        if stops[-1][0] + JOIN_M < cut < total_m - JOIN_M:
            x, y = (float(np.interp(cut, along, axis)) for axis in line.T)
            stops.append((cut, nodes.at((x, y))))
    stops.append((total_m, names[1]))
    for (start, tail), (stop, head) in pairwise(stops):
        bends = line[(along > start + 1e-3) & (along < stop - 1e-3)]
        share = (stop - start) / total_m if len(stops) > 2 else 1.0
        points = np.vstack([nodes.positions[tail], bends, nodes.positions[head]])
        pulled_m = float(distances_along(points)[-1]) - (stop - start)
        yield replace(
            segment,
            from_node=tail,
            to_node=head,
            length_m=round(max(segment.length_m * share + pulled_m, 0.0), 3),
            free_flow_s=None if segment.free_flow_s is None else segment.free_flow_s * share,
            line=points if len(bends) else None,
        )
