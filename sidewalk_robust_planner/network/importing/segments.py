"""From the pieces of ways to a network's segments."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from sidewalk_robust_planner.network.graph import Segment
from sidewalk_robust_planner.network.importing.attractions import attractions_near
from sidewalk_robust_planner.network.importing.conflicts.traffic import Traffic
from sidewalk_robust_planner.network.importing.osm.pieces import Piece
from sidewalk_robust_planner.network.importing.osm.tags import direction, ground_layer, layer, width_m
from sidewalk_robust_planner.network.importing.survey import Survey, Tags, remembering


class _Tagged(NamedTuple):
    """What a way's tags give each of its segments."""

    heading: int
    width_m: float
    crossing_width_m: float
    layer: int
    ground_layer: int


def segments_of(pieces: Sequence[Piece], traffic: Traffic, survey: Survey) -> list[Segment]:
    """A segment for each piece, turned to run the way that it may be driven."""
    tagged = remembering(_tagged)
    worths = [0.0] * len(pieces)
    if survey.attractions:
        shops = np.array(survey.attractions)
        middles = np.array([(piece.points[0], piece.points[-1]) for piece in pieces]).mean(axis=1)
        worths = attractions_near(middles, shops[:, :2], shops[:, 2]).round(1).tolist()
    return [_segment(p, tagged(p.way.tags), worth, traffic) for p, worth in zip(pieces, worths, strict=True)]


def _tagged(tags: Tags) -> _Tagged:
    heading = 0 if tags.get("area") == "yes" else direction(tags)
    widths_m = (round(width_m(own), 2) for own in (tags, {**tags, "footway": "crossing"}))
    return _Tagged(heading, next(widths_m), next(widths_m), layer(tags), ground_layer(tags))


def _segment(piece: Piece, tagged: _Tagged, worth: float, traffic: Traffic) -> Segment:
    step = -1 if tagged.heading < 0 else 1
    tail, head = piece.ends[::step]
    return Segment(
        id=piece.id,
        from_node=tail,
        to_node=head,
        length_m=round(piece.length_m, 3),
        width_m=tagged.crossing_width_m if piece.kind == "crossing" else tagged.width_m,
        kind=piece.kind,
        oneway=tagged.heading != 0,
        osm_way=piece.way.osm_way,
        name=piece.way.tags.get("name", ""),
        signal=piece.signal,
        attractions=worth,
        source=piece.way.source,
        crosses=piece.crosses,
        button=piece.button,
        layer=tagged.ground_layer or (tagged.layer if tagged.layer and _passes_a_road(piece, traffic) else 0),
        line=np.array(piece.points[::step]) if len(piece.points) > 2 else None,
    )


def _passes_a_road(piece: Piece, traffic: Traffic) -> bool:
    """With a `layer` alone, a way is a tunnel or a bridge only if it goes under or over something."""
    return not piece.crosses and traffic.tree.query(shapely.linestrings(piece.points), "crosses").size > 0
