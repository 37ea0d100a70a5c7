"""The points at which pieces of walkway meet other lines, whether or not they share a node."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.network.importing.osm.pieces import Piece
from sidewalk_robust_planner.network.importing.osm.tags import same_level
from sidewalk_robust_planner.network.importing.survey import Way, runs, shapes_of
from sidewalk_robust_planner.network.joining import Position

_AT_A_NODE_M = 0.02
"""OpenStreetMap's coordinates are good to a centimetre."""


class Intersection(NamedTuple):
    """A place is a node's number along its line, plus the share of the step to the next."""

    piece: int
    place: float
    line: int
    line_place: float
    shared: bool
    """Whether the two have a node in common there."""


class Lines:
    """Roads, railways or barriers, as far as the map has their nodes."""

    def __init__(self, ways: Iterable[Way], xy: Mapping[str, Position]) -> None:
        self.ways = [way._replace(nodes=run) for way in ways for run in runs(way.nodes, xy)]
        self._xy = xy
        self.points = [[xy[node] for node in way.nodes] for way in self.ways]
        self.through: dict[str, list[tuple[int, int]]] = defaultdict(list)
        """For each node, the lines through it and its place on each."""
        for line, way in enumerate(self.ways):
            for place, node in enumerate(way.nodes):
                self.through[node].append((line, place))

    @cached_property
    def tree(self) -> Any:
        """A shapely index of the lines, in their order."""
        return shapely.STRtree(shapes_of(self.ways, self._xy))

    def neighbours(self, node: str) -> Iterator[tuple[int, str]]:
        """The nodes one step from this one, each with the line that leads there."""
        for line, place in self.through.get(node, ()):
            nodes = self.ways[line].nodes
            yield from ((line, nodes[near]) for near in (place - 1, place + 1) if 0 <= near < len(nodes))

    def intersections(self, pieces: Sequence[Piece]) -> list[Intersection]:
        """Every shared node, and every other point at which a piece meets a line on its own level."""
        if not self.ways or not pieces:
            return []
        found = [
            Intersection(index, place, line, line_place, True)
            for index, piece in enumerate(pieces)
            if not self.through.keys().isdisjoint(piece.nodes)
            for place, node in enumerate(piece.nodes)
            for line, line_place in self.through.get(node, ())
        ]
        known = {one[:3] for one in found}
        for one in _crossing_steps([piece.points for piece in pieces], self.points):
            if one[:3] not in known and same_level(pieces[one.piece].way.tags, self.ways[one.line].tags):
                known.add(one[:3])
                found.append(one)
        return found


def _steps(lines: Sequence[Sequence[Position]]) -> tuple[Floats, Ints, Ints]:
    """Each straight step as [tail, head], with its line and its number along that line."""
    counts = np.array([len(line) for line in lines])
    points = np.fromiter(chain.from_iterable(chain.from_iterable(lines)), float).reshape(-1, 2)
    owners = np.repeat(np.arange(len(lines)), counts)
    rows = np.flatnonzero(owners[:-1] == owners[1:])
    firsts = np.cumsum(counts) - counts
    return np.stack([points[rows], points[rows + 1]], axis=1), owners[rows], rows - firsts[owners[rows]]


def _crossing_steps(
    pieces: Sequence[Sequence[Position]], lines: Sequence[Sequence[Position]]
) -> Iterator[Intersection]:
    (ours, piece, place), (theirs, line, line_place) = _steps(pieces), _steps(lines)
    one, other = shapely.STRtree(shapely.linestrings(theirs)).query(shapely.linestrings(ours))
    step, line_step = ours[one, 1] - ours[one, 0], theirs[other, 1] - theirs[other, 0]
    apart = theirs[other, 0] - ours[one, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        turn = _cross(step, line_step)
        share = _snapped(_cross(apart, line_step) / turn, step)
        line_share = _snapped(_cross(apart, step) / turn, line_step)
    meet = (share >= 0) & (share <= 1) & (line_share >= 0) & (line_share <= 1)
    columns = piece[one], place[one] + share, line[other], line_place[other] + line_share
    for row in sorted(zip(*(column[meet].tolist() for column in columns), strict=True)):
        yield Intersection(row[0], row[1], row[2], row[3], False)


def _cross(one: Floats, other: Floats) -> Floats:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


def _snapped(share: Floats, step: Floats) -> Floats:
    end = share.round().clip(0, 1)
    return np.where(np.abs(share - end) * np.hypot(*step.T) <= _AT_A_NODE_M, end, share)
