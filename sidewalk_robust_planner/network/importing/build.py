"""From a survey to the network that one robot can drive."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from sidewalk_robust_planner.files.limits import MAX_SEGMENTS, check_limit
from sidewalk_robust_planner.network.frame import LatLon, MapFrame, central_datum, to_map_frame
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.importing.attractions import attractions_near
from sidewalk_robust_planner.network.importing.imported import Dropped, Imported, nothing_left
from sidewalk_robust_planner.network.importing.osm import areas, rules
from sidewalk_robust_planner.network.importing.osm.assumptions import assumptions
from sidewalk_robust_planner.network.importing.osm.barriers import stop_at_barriers
from sidewalk_robust_planner.network.importing.osm.pieces import Piece, cut, junctions
from sidewalk_robust_planner.network.importing.osm.signals import mark_signals, without_poles
from sidewalk_robust_planner.network.importing.osm.tags import (
    direction,
    is_road,
    is_walkway,
    sidewalks_as_tags,
    width_m,
)
from sidewalk_robust_planner.network.importing.region import Box
from sidewalk_robust_planner.network.importing.survey import Survey, runs
from sidewalk_robust_planner.network.robot import Robot


def build(survey: Survey, robot: Robot, datum: LatLon | None, timezone: str, box: Box | None) -> Imported:
    """Apply the rules, cut the ways into segments, and account for everything that is left out."""
    if not survey.points:
        raise nothing_left(survey.name, [])
    lon_lat = np.array(list(survey.points.values()))
    datum = datum or central_datum(lon_lat)
    xy = dict(zip(survey.points, map(tuple, to_map_frame(lon_lat, datum, survey.name).tolist()), strict=True))
    frame = MapFrame(datum)

    ways = [way._replace(nodes=run) for way in sorted(survey.ways, key=_order) for run in runs(way.nodes, xy)]
    squares = sorted(survey.areas, key=_order)
    open_squares = [area for area in squares if not rules.way_refusal(area.tags, robot)]
    closed_squares = [area for area in squares if rules.way_refusal(area.tags, robot)]
    ways += areas.outlines([*open_squares, *closed_squares], ways, xy)
    verdicts = [(way, rules.way_refusal(way.tags, robot)) for way in ways]
    usable = [way for way, reason in verdicts if not reason]
    dropped = [
        Dropped(
            reason,
            np.array([xy[n] for n in way.nodes]),
            is_road(way.tags) * sidewalks_as_tags(way.tags),
        )
        for way, reason in verdicts
        if reason
    ]

    on_usable = {node for way in usable for node in way.nodes}
    refusals = {n: rules.node_refusal(tags, robot) for n, tags in survey.node_tags.items() if n in on_usable}
    blocked = {node: reason for node, reason in refusals.items() if reason}
    refused = [way for way, reason in verdicts if reason]
    chords = list(areas.across(open_squares, usable, refused, blocked, _obstacles(survey, frame), xy))
    # Walkways that this robot cannot use still make junctions, so that ids do not depend on the robot.
    stops = junctions(way for way in (*ways, *chords) if is_walkway(way.tags)) | blocked.keys()
    node_tags = without_poles(survey.node_tags, ways)
    pieces = cut([*usable, *chords], stops, node_tags, xy, labels_are_ids=survey.labels_are_ids)
    check_limit(survey.name, len(pieces), MAX_SEGMENTS, "segments")
    mark_signals(pieces, node_tags)
    pieces, barred = stop_at_barriers(pieces, blocked, xy)
    dropped += barred
    if not pieces:
        raise nothing_left(survey.name, dropped)
    segments = _with_attractions([_segment(piece) for piece in pieces], pieces, survey, frame)
    network = Network(segments, positions=xy, datum=datum, timezone=timezone)
    barriers = [Dropped(reason, np.array([xy[node]])) for node, reason in blocked.items()]
    return Imported(network, dropped, assumptions(survey, usable, pieces, box), barriers=barriers)


def _order(way: Any) -> tuple[int, str]:
    return len(way.label), way.label


def _obstacles(survey: Survey, frame: MapFrame) -> list[Any]:
    if not survey.areas or not survey.obstacles:
        return []
    shapes = shapely.transform(survey.obstacles, lambda points: frame.to_xy(points[:, 1], points[:, 0]))
    return list(shapes[np.isfinite(shapely.length(shapes))])


def _segment(piece: Piece) -> Segment:
    tags = piece.way.tags
    heading = 0 if piece.kind == "square" else direction(tags)
    nodes, points = (piece.nodes[::-1], piece.points[::-1]) if heading < 0 else (piece.nodes, piece.points)
    as_crossing = {**tags, "footway": "crossing"} if piece.kind == "crossing" else tags
    return Segment(
        id=piece.id,
        from_node=nodes[0],
        to_node=nodes[-1],
        length_m=round(piece.length_m, 3),
        width_m=round(width_m(as_crossing), 2),
        kind=piece.kind,
        oneway=heading != 0,
        osm_way=piece.way.osm_way,
        name=tags.get("name", ""),
        signal=piece.signal,
        line=np.array(points) if len(points) > 2 else None,
    )


def _with_attractions(
    segments: list[Segment], pieces: Sequence[Piece], survey: Survey, frame: MapFrame
) -> list[Segment]:
    if not survey.attractions:
        return segments
    lon, lat, worths = np.array(survey.attractions).T
    places = frame.to_xy(lat, lon)
    visible = np.isfinite(places).all(axis=1)
    middles = np.array([np.add(piece.points[0], piece.points[-1]) / 2 for piece in pieces])
    found = attractions_near(middles, places[visible], worths[visible]).round(1).tolist()
    return [replace(s, attractions=worth) if worth else s for s, worth in zip(segments, found, strict=True)]
