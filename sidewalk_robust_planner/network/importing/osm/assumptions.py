"""The report's lines on what the map did not say, and what was assumed in its place."""

from collections import Counter
from collections.abc import Container, Sequence

from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.frame import MapFrame
from sidewalk_robust_planner.network.graph import DERIVED
from sidewalk_robust_planner.network.importing.osm.pieces import Piece
from sidewalk_robust_planner.network.importing.osm.tags import (
    is_walkway,
    names_a_kerb,
    tagged_width_m,
    unreadable,
)
from sidewalk_robust_planner.network.importing.region import Box
from sidewalk_robust_planner.network.importing.survey import Survey, Way


def assumptions(
    survey: Survey, usable: Sequence[Way], pieces: Sequence[Piece], box: Box | None, frame: MapFrame
) -> list[str]:
    """A sentence each for kerbs, widths, unreadable tags and clipped ways, within the box."""

    inside: Container[str] = survey.points
    if box is not None:
        lat_lon = frame.to_lat_lon(list(survey.points.values())).tolist()
        inside = {
            node for node, (lat, lon) in zip(survey.points, lat_lon, strict=True) if box.holds(lon, lat)
        }

    def asked_for(nodes: Sequence[str]) -> bool:
        return box is None or any(node in inside for node in nodes)

    notes = []
    crossings = [piece for piece in pieces if piece.kind == "crossing" and asked_for(piece.nodes)]
    if unknown := sum(not _has_kerb_tags(piece, survey) for piece in crossings):
        notes.append(
            f"Kerbs: {unknown:,} of {len(crossings):,} crossing segments have none mapped, so count as flush"
        )
    usable = [way for way in usable if asked_for(way.nodes)]
    # A derived way's tags are ours, so say nothing of the map.
    usable = [way for way in usable if way.source not in DERIVED]
    measured = sum(tagged_width_m(way.tags) is not None for way in usable)
    if measured < len(usable):
        notes.append(
            f"Widths: {measured:,} of {len(usable):,} ways have one; the rest got their kind's default"
        )
    if ignored := Counter(tag for way in usable for tag in unreadable(way.tags)):
        examples = ", ".join(quoted(tag) for tag, _ in ignored.most_common(3))
        notes.append(f"Unreadable tags, which were ignored: {ignored.total():,}, such as {examples}")
    outlines = [Way("", ring, area.tags) for area in survey.areas for ring in (*area.outer, *area.inner)]
    drawn = (way for way in survey.ways if way.source not in DERIVED)
    walkways = (way for way in (*drawn, *outlines) if is_walkway(way.tags) and asked_for(way.nodes))
    if clipped := sum(any(node not in survey.points for node in way.nodes) for way in walkways):
        notes.append(f"Walkways clipped by the edge of the extract, and kept as far as it goes: {clipped:,}")
    return notes


def _has_kerb_tags(piece: Piece, survey: Survey) -> bool:
    return any(map(names_a_kerb, [piece.way.tags, *filter(None, map(survey.node_tags.get, piece.nodes))]))
