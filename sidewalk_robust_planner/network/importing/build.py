"""From a survey to the network that one robot can drive."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sidewalk_robust_planner.files.limits import MAX_SEGMENTS, check_limit
from sidewalk_robust_planner.network.frame import MapFrame
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.importing.conflicts.barrier_lines import with_kerb_lines
from sidewalk_robust_planner.network.importing.conflicts.intersections import Lines
from sidewalk_robust_planner.network.importing.conflicts.resolve import resolve
from sidewalk_robust_planner.network.importing.conflicts.traffic import Traffic
from sidewalk_robust_planner.network.importing.imported import Dropped, Imported, nothing_left
from sidewalk_robust_planner.network.importing.nearby import mapped_lines
from sidewalk_robust_planner.network.importing.options import ImportOptions
from sidewalk_robust_planner.network.importing.osm import areas, rules
from sidewalk_robust_planner.network.importing.osm.assumptions import assumptions
from sidewalk_robust_planner.network.importing.osm.pieces import cut, junctions
from sidewalk_robust_planner.network.importing.osm.platforms import with_platforms
from sidewalk_robust_planner.network.importing.osm.signals import without_poles
from sidewalk_robust_planner.network.importing.osm.tags import (
    is_road,
    is_walkway,
    layer,
)
from sidewalk_robust_planner.network.importing.segments import segments_of
from sidewalk_robust_planner.network.importing.sidewalks.derive import derive_sidewalks
from sidewalk_robust_planner.network.importing.survey import Survey, Tags, Way, remembering, runs
from sidewalk_robust_planner.network.robot import Robot

_OF_THE_CROSSING = ("kerb", "curb", "sloped_curb", "crossing", "wheelchair")
"""On a road's node, these describe the way over the road and not the way along it."""


def build(survey: Survey, options: ImportOptions) -> Imported:
    """Apply the rules, cut the ways into segments, and account for everything that is left out."""
    robot = options.robot
    survey = survey.without_strays()
    datum = options.datum or survey.middle()
    if datum is None or not survey.points:
        raise nothing_left(survey.name, [])
    frame = MapFrame(datum)
    survey = with_platforms(survey).projected(frame)
    survey.node_tags = with_kerb_lines(survey.node_tags, survey.barriers)
    options.progress(0.5)
    notes = [] if options.sidewalks == "drawn" else derive_sidewalks(survey, options.sidewalks, datum)
    options.progress(0.65)
    xy = survey.points

    ways = [way._replace(nodes=run) for way in sorted(survey.ways, key=_order) for run in runs(way.nodes, xy)]
    squares = sorted(survey.areas, key=_order)
    open_squares = [area for area in squares if not rules.way_refusal(area.tags, robot)]
    closed_squares = [area for area in squares if rules.way_refusal(area.tags, robot)]
    ways += areas.outlines([*open_squares, *closed_squares], ways, xy)
    refusal = remembering(lambda tags: rules.way_refusal(tags, robot))
    verdicts = [(way, refusal(way.tags)) for way in ways]
    driven = {way.label for way, reason in verdicts if not reason and is_road(way.tags)}
    traffic = Traffic([*(way for way in survey.ways if is_road(way.tags)), *survey.rails], xy, driven)
    barriers = Lines(survey.barriers, xy)
    usable, dropped = _sorted_out(verdicts, traffic, survey, robot)

    blocked = _blocked(usable, survey.node_tags, robot)
    refused = [way for way, reason in verdicts if reason]
    chords = list(areas.across(open_squares, usable, refused, blocked, _obstacles(survey, barriers), xy))
    # Walkways that this robot cannot use still make junctions, so that ids do not depend on the robot.
    stops = junctions(way for way in (*ways, *chords) if is_walkway(way.tags) or way.label in driven)
    node_tags = without_poles(survey.node_tags, ways)
    pieces = cut(
        [*usable, *chords], stops | blocked.keys(), node_tags, xy, labels_are_ids=survey.labels_are_ids
    )
    check_limit(survey.name, len(pieces), MAX_SEGMENTS, "segments (see --bbox)")
    options.progress(0.75)
    pieces, lost, impassable = resolve(pieces, traffic, barriers, blocked, node_tags, xy, robot)
    dropped += lost
    if not pieces:
        raise nothing_left(survey.name, dropped, options.sidewalks)
    options.progress(0.85)
    network = Network(
        segments_of(pieces, traffic, survey),
        positions=xy,
        datum=datum,
        timezone=options.timezone or "UTC",
        surroundings=mapped_lines(traffic, barriers, survey.buildings, robot),
    )
    notes += assumptions(survey, usable, pieces, options.box, frame)
    return Imported(network, dropped, notes, barriers=impassable, sidewalks=options.sidewalks)


def _order(way: Any) -> tuple[int, str]:
    return len(way.label), way.label


def _sorted_out(
    verdicts: Sequence[tuple[Way, str | None]], traffic: Traffic, survey: Survey, robot: Robot
) -> tuple[list[Way], list[Dropped]]:
    """The stretches that the robot may use, and the rest."""
    usable, dropped = [], []
    for whole, refusal in verdicts:
        for way, under in [(whole, "")] if refusal else traffic.beside(whole):
            reason = refusal or (
                under and ("on the rails" if under in ("rail", "tram") else rules.CARRIAGEWAY)
            )
            if reason:
                line = np.array([survey.points[node] for node in way.nodes])
                road = way.tags if is_road(way.tags) else None
                dropped.append(Dropped(reason, line, road))
            else:
                usable.append(way._replace(source="shared") if rules.is_shared(way.tags, robot) else way)
    return usable, dropped


def _blocked(usable: Sequence[Way], node_tags: Mapping[str, Tags], robot: Robot) -> dict[str, str]:
    """Why the robot cannot pass each node that it cannot."""
    walked = {node for way in usable if not is_road(way.tags) for node in way.nodes}
    driven = {node for way in usable if is_road(way.tags) for node in way.nodes} - walked
    blocked = {}
    for node, tags in node_tags.items():
        if node in driven and "barrier" not in tags:
            tags = {
                key: value for key, value in tags.items() if key.partition(":")[0] not in _OF_THE_CROSSING
            }
        if (node in walked or node in driven) and (reason := rules.node_refusal(tags, robot)):
            blocked[node] = reason
    return blocked


def _obstacles(survey: Survey, barriers: Lines) -> list[Any]:
    """What a way across a square must not cross."""
    if not survey.areas:
        return []
    lines = [
        shape
        for way, shape in zip(barriers.ways, barriers.tree.geometries, strict=True)
        if way.tags.get("kerb") not in ("flush", "lowered") and layer(way.tags) >= 0
    ]
    return lines + [one.shape for one in (*survey.buildings, *survey.waters)]
