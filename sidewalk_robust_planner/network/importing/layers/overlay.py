"""Holding a ready-made network against the roads, railways and barriers that came in the same layer."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.importing.conflicts.intersections import Lines
from sidewalk_robust_planner.network.importing.conflicts.resolve import resolve
from sidewalk_robust_planner.network.importing.conflicts.traffic import Traffic
from sidewalk_robust_planner.network.importing.imported import Imported, nothing_left
from sidewalk_robust_planner.network.importing.nearby import mapped_lines
from sidewalk_robust_planner.network.importing.osm.pieces import Piece
from sidewalk_robust_planner.network.importing.osm.sorting import add_footprint, add_line, is_a_line
from sidewalk_robust_planner.network.importing.osm.tags import is_road
from sidewalk_robust_planner.network.importing.survey import Survey, Tags, Way
from sidewalk_robust_planner.network.joining import Position
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.network.surroundings import Surroundings


def overlaid(
    imported: Imported,
    lines: Sequence[tuple[Tags, Floats]],
    points: Sequence[tuple[Tags, Floats]],
    robot: Robot,
    name: str,
) -> Imported:
    """The network with its crossings marked and cut at barriers, given the other lines and points."""
    network = imported.network
    assert network.xy is not None
    xy: dict[str, Position] = dict(zip(network.node_ids, map(tuple, network.xy.tolist()), strict=True))
    names = {(round(x, 2), round(y, 2)): node for node, (x, y) in xy.items()}

    def nodes_of(line: Floats) -> list[str]:
        nodes = []
        for x, y in line.tolist():
            nodes.append(node := names.setdefault((round(x, 2), round(y, 2)), f"x{x:.2f}y{y:.2f}"))
            xy.setdefault(node, (x, y))
        return nodes

    others = Survey(name)
    for tags, line in lines:
        if is_a_line(tags):
            add_line(others, Way("", nodes_of(line), tags))
        if len(line) > 3:
            add_footprint(others, tags, partial(shapely.polygons, line))
    traffic = Traffic([*(way for way in others.ways if is_road(way.tags)), *others.rails], xy)
    barriers = Lines(others.barriers, xy)
    node_tags = {node: tags for tags, point in points if tags for node in nodes_of(point)}
    if not (
        traffic.ways
        or barriers.ways
        or others.buildings
        or any(tags.keys() & {"highway", "railway"} for tags in node_tags.values())
    ):
        return imported
    pieces = [
        _piece(segment, [segment.from_node, *nodes_of(network.line(index)[1:-1]), segment.to_node], xy)
        for index, segment in enumerate(network.segments)
    ]
    drawn_m = {piece.id: piece.length_m for piece in pieces}
    pieces, dropped, impassable = resolve(pieces, traffic, barriers, {}, node_tags, xy, robot)
    if not pieces:
        raise nothing_left(name, imported.dropped + dropped)
    segments = [
        _segment(p, network.segments[network.index_of(p.way.label)], drawn_m[p.way.label]) for p in pieces
    ]
    around = Surroundings([*network.surroundings, *mapped_lines(traffic, barriers, others.buildings, robot)])
    network = Network(
        segments, positions=xy, datum=network.datum, timezone=network.timezone, surroundings=around
    )
    return replace(imported, network=network, dropped=imported.dropped + dropped, barriers=impassable)


def _piece(segment: Segment, nodes: list[str], xy: Mapping[str, Position]) -> Piece:
    tags = {"highway": "footway", "footway": segment.kind, "layer": str(segment.layer)}
    tags |= {"bridge" if segment.layer > 0 else "tunnel": "yes"} if segment.layer else {}
    way = Way(segment.id, nodes, tags, source=segment.source)
    return Piece(
        segment.id, way, nodes, [xy[node] for node in nodes], segment.kind, segment.signal, segment.crosses
    )


def _segment(piece: Piece, whole: Segment, drawn_m: float) -> Segment:
    share = piece.length_m / drawn_m if drawn_m else 1.0
    return replace(
        whole,
        id=piece.id,
        from_node=piece.nodes[0],
        to_node=piece.nodes[-1],
        length_m=whole.length_m if share == 1 else round(whole.length_m * share, 3),
        free_flow_s=whole.free_flow_s and whole.free_flow_s * share,
        kind=piece.kind,
        signal=whole.signal or piece.signal,
        crosses=piece.crosses,
        button=whole.button or piece.button,
        line=np.array(piece.points) if len(piece.points) > 2 else None,
    )
