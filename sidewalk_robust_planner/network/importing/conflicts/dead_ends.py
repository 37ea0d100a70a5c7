"""Paths that are drawn up to a road's centre line, for the sake of routers. Ours stop at its edge."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from sidewalk_robust_planner.network.graph import DERIVED
from sidewalk_robust_planner.network.importing.conflicts.traffic import Traffic, traffic_width_m
from sidewalk_robust_planner.network.importing.imported import Dropped
from sidewalk_robust_planner.network.importing.osm.pieces import Piece
from sidewalk_robust_planner.network.importing.osm.tags import same_level
from sidewalk_robust_planner.network.joining import Position

IN_THE_ROAD = "ends in the carriageway"
_ON_THE_LINE_M = 1.4
"""An end this near a centre line is in the road, however poor our estimate of its width."""
_SHORTEST_M = 0.5


def end_at_road_edges(
    pieces: Sequence[Piece], traffic: Traffic, xy: dict[str, Position]
) -> tuple[list[Piece], list[Dropped]]:
    """The pieces with no dead end in a carriageway, and those of which nothing is left."""
    kept, dropped = list(pieces), []
    settled: set[str] = set()
    # What is dropped may leave another dead end behind it.
    while ends := _in_the_road(kept, traffic, settled):
        lost = set()
        for (index, end), lines in ends.items():
            piece = kept[index]
            length_m = piece.length_m
            edge_m = traffic.edge_m(piece, length_m if end else 0.0, -1 if end else 1, lines, 0.0)
            left_m = edge_m if end else length_m - edge_m
            if piece.crosses or left_m < _SHORTEST_M:
                lost.add(index)
            elif left_m < length_m:
                piece.shorten(end, length_m - left_m, xy)
                piece.kind = "footway" if piece.kind == "crossing" else piece.kind
            settled.add(piece.nodes[end])
        dropped += [Dropped(IN_THE_ROAD, np.array(kept[index].points)) for index in sorted(lost)]
        kept = [piece for index, piece in enumerate(kept) if index not in lost]
    return kept, dropped


def _in_the_road(
    pieces: Sequence[Piece], traffic: Traffic, settled: set[str]
) -> dict[tuple[int, int], list[int]]:
    """The roads and railways under each dead end (a piece, and 0 or -1) that is not yet `settled`."""
    degrees = Counter(node for piece in pieces for node in piece.ends)
    ends = [
        (index, end)
        for index, piece in enumerate(pieces)
        for end in (0, -1)
        if degrees[node := piece.nodes[end]] == 1 and node not in settled and piece.way.source not in DERIVED
    ]
    found: dict[tuple[int, int], list[int]] = defaultdict(list)
    if not ends or not traffic.ways:
        return found
    settled.update(pieces[index].nodes[end] for index, end in ends)
    points = shapely.points([pieces[index].points[end] for index, end in ends])
    near, lines = traffic.tree.query(points, "dwithin", _ON_THE_LINE_M)
    shapes = traffic.tree.geometries[lines]
    shares = shapely.line_locate_point(shapes, points[near], normalized=True)
    distances_m = shapely.distance(shapes, points[near])
    for which, line, share, distance_m in zip(
        near.tolist(), lines.tolist(), shares, distances_m, strict=True
    ):
        (index, end), road = ends[which], traffic.ways[line]
        piece = pieces[index]
        if traffic.driven[line] or distance_m >= traffic_width_m(road.tags) / 2:
            continue
        if share in (0, 1) and traffic.ends_at(road.nodes[-int(share)], line, but_driven=True):
            continue
        if piece.nodes[end] in road.nodes or same_level(piece.way.tags, road.tags):
            found[index, end].append(line)
    return found
