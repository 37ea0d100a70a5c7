"""From a survey to the network that one robot can drive."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from sidewalk_robust_planner.files.limits import MAX_SEGMENTS, check_limit
from sidewalk_robust_planner.network.frame import LatLon, MapFrame, central_datum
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
from sidewalk_robust_planner.network.importing.sidewalks.derive import derive_sidewalks
from sidewalk_robust_planner.network.importing.survey import Survey, runs
from sidewalk_robust_planner.network.robot import Robot


def build(
    survey: Survey, robot: Robot, datum: LatLon | None, timezone: str, box: Box | None, sidewalks: str
) -> Imported:
    """Apply the rules, cut the ways into segments, and account for everything that is left out."""
    highways = [*(way.nodes for way in survey.ways), *(ring for area in survey.areas for ring in area.outer)]
    places = [survey.points[node] for nodes in highways for node in nodes if node in survey.points]
    if not places:
        raise nothing_left(survey.name, [])
    datum = datum or central_datum(np.array(places))
    frame = MapFrame(datum)
    survey = survey.projected(frame)
    notes = [] if sidewalks == "drawn" else derive_sidewalks(survey, sidewalks, robot)
    xy = survey.points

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
    chords = list(areas.across(open_squares, usable, refused, blocked, _obstacles(survey), xy))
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
    segments = _with_attractions([_segment(piece) for piece in pieces], pieces, survey)
    network = Network(segments, positions=xy, datum=datum, timezone=timezone)
    barriers = [Dropped(reason, np.array([xy[node]])) for node, reason in blocked.items()]
    return Imported(
        network, dropped, notes + assumptions(survey, usable, pieces, box, frame), barriers=barriers
    )


def _order(way: Any) -> tuple[int, str]:
    return len(way.label), way.label


def _obstacles(survey: Survey) -> list[Any]:
    lines = [
        shapely.linestrings([survey.points[node] for node in run])
        for way in (survey.barriers if survey.areas else ())
        if way.tags.get("kerb") not in ("flush", "lowered") and not way.tags.get("layer", "").startswith("-")
        for run in runs(way.nodes, survey.points)
    ]
    return lines + [one.shape for one in (*survey.buildings, *survey.waters)]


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


def _with_attractions(segments: list[Segment], pieces: Sequence[Piece], survey: Survey) -> list[Segment]:
    if not survey.attractions:
        return segments
    shops = np.array(survey.attractions)
    middles = np.array([np.add(piece.points[0], piece.points[-1]) / 2 for piece in pieces])
    found = attractions_near(middles, shops[:, :2], shops[:, 2]).round(1).tolist()
    return [replace(s, attractions=worth) if worth else s for s, worth in zip(segments, found, strict=True)]
