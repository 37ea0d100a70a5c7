"""Making a crossing of every stretch that leads over a road or a railway, however it is tagged."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sidewalk_robust_planner.network.graph import DERIVED
from sidewalk_robust_planner.network.importing.conflicts.intersections import Intersection
from sidewalk_robust_planner.network.importing.conflicts.traffic import (
    DRIVEWAYS,
    MAIN,
    Traffic,
    crossed,
    worst,
)
from sidewalk_robust_planner.network.importing.osm.pieces import Piece
from sidewalk_robust_planner.network.importing.osm.tags import (
    closed_to_walkers,
    is_road,
    kind,
    marks_a_crossing,
)
from sidewalk_robust_planner.network.importing.survey import Tags
from sidewalk_robust_planner.network.joining import Position
from sidewalk_robust_planner.network.robot import Robot

KERB_MARGIN_M = 1.0
"""A crossing that is cut out of a longer way starts this far before the road's estimated edge."""
SHORTEST_APPROACH_M = 6.0
"""A shorter stretch before a road, or between two, stays part of the crossing."""
_UNDRAWN_HALF_M = 5.0
"""Half the length of a crossing whose road or railway is not in the map: two lanes, and the margin."""
_RAIL_NODES = {
    "crossing": "rail",
    "level_crossing": "rail",
    "tram_crossing": "tram",
    "tram_level_crossing": "tram",
}


class _Passage(NamedTuple):
    """A piece passes over `what` at `along_m`. `lines` is empty where only a node says so."""

    along_m: float
    what: str
    lines: list[int]
    refusal: str = ""


def mark_crossings(
    pieces: Sequence[Piece],
    traffic: Traffic,
    node_tags: Mapping[str, Tags],
    xy: dict[str, Position],
    robot: Robot,
) -> list[Piece]:
    """The pieces, with `crosses` and any `refusal` set, and the crossings cut out of longer ones."""
    passages: dict[int, list[_Passage]] = defaultdict(list)
    walkways = Counter(node for piece in pieces if not is_road(piece.way.tags) for node in piece.ends)
    mapped = {
        node
        for node, tags in node_tags.items()
        if marks_a_crossing(tags) or tags.get("railway") in _RAIL_NODES
    }
    mapped.update(node for piece in pieces if _is_mapped(piece) for node in piece.nodes)
    derived = (piece.way for piece in pieces if piece.kind == "crossing" and piece.way.source in DERIVED)
    at_a_mapped_node = {id(way) for way in derived if not mapped.isdisjoint(way.nodes)}
    for one in traffic.intersections(pieces):
        piece = pieces[one.piece]
        node = piece.node_at(one.place)
        if _passes_over(one, piece, traffic, walkways[node], node in mapped):
            tags = traffic.ways[one.line].tags
            allowed = node in mapped or _is_mapped(piece) or id(piece.way) in at_a_mapped_node
            refusal = "" if allowed else _unmapped(piece, tags, one.shared)
            passages[one.piece].append(
                _Passage(piece.metres_to(one.place), crossed(tags), [one.line], refusal)
            )
    marked = []
    for index, piece in enumerate(pieces):
        found = [*passages.get(index, ()), *_by_tags(piece, traffic, node_tags)]
        if piece.kind != "crossing":
            found = [one for one in found if one.what not in DRIVEWAYS]
        marked += _with_crossings(piece, found, traffic, xy, robot) if found else [piece]
    return marked


def _is_mapped(piece: Piece) -> bool:
    """Whether the map's own tags call it a crossing. A link only joins a path to the road."""
    if piece.way.source in DERIVED or kind(piece.way.tags) != "crossing":
        return False
    tags = piece.way.tags
    uses = (tags.get(key) for key in ("footway", "path", "cycleway"))
    return "crossing" in uses or marks_a_crossing(tags)


def _passes_over(one: Intersection, piece: Piece, traffic: Traffic, walkways: int, mapped: bool) -> bool:
    on_a_road, node = is_road(piece.way.tags), piece.node_at(one.place)
    if traffic.driven[one.line] and (on_a_road or (node in piece.ends and walkways < 2)):
        return False
    if one.line_place % 1 or (mapped and piece.kind == "crossing"):
        return True
    line_node = traffic.ways[one.line].nodes[int(one.line_place)]
    return not traffic.ends_at(line_node, one.line, but_driven=on_a_road)


def _unmapped(piece: Piece, tags: Tags, shared: bool) -> str:
    """Why the piece may not pass here, where the map has no crossing."""
    what = crossed(tags)
    if what in DRIVEWAYS:
        return ""
    if is_road(tags) and closed_to_walkers(tags):
        return "over a road closed to walkers"
    if what == "rail" and not shared:
        return "over a railway, with no crossing"
    drawn_for_walkers = piece.way.source not in DERIVED and not is_road(piece.way.tags)
    return "" if drawn_for_walkers or what.removesuffix("_link") not in MAIN else "no crossing is mapped"


def _by_tags(piece: Piece, traffic: Traffic, node_tags: Mapping[str, Tags]) -> Iterator[_Passage]:
    """What only the tags say is crossed, since an extract may hold the walkways alone."""
    if piece.way.source in DERIVED and (street := piece.way.tags.get("crosses")):
        yield _Passage(0.0, street, [])
    if what := _RAIL_NODES.get(piece.way.tags.get("railway", "")):
        yield from (_Passage(along_m, what, []) for along_m in piece.along_m)
    for place, node in enumerate(piece.nodes):
        if (tags := node_tags.get(node)) is None:
            continue
        roads = [is_road(traffic.ways[line].tags) for line, _ in traffic.through.get(node, ())]
        if all(roads) and (what := _RAIL_NODES.get(tags.get("railway", ""))):
            yield _Passage(piece.metres_to(place), what, [])
        elif not roads and tags.get("highway") == "crossing" and node not in piece.ends:
            yield _Passage(piece.metres_to(place), "road", [])


def _with_crossings(
    piece: Piece, passages: list[_Passage], traffic: Traffic, xy: dict[str, Position], robot: Robot
) -> list[Piece]:
    length_m = piece.length_m
    spans = [(0.0, length_m)] if piece.kind == "crossing" else _spans(piece, passages, traffic)
    cuts_m = sorted({edge_m for span in spans for edge_m in span} - {0.0, length_m})
    parts = piece.split(map(piece.place_at, cuts_m), xy)
    first = int(spans[0][0] > 0)
    for part, (start_m, stop_m) in zip(parts[first::2], spans, strict=True):
        over = [one for one in passages if start_m - 1e-6 <= one.along_m <= stop_m + 1e-6]
        part.kind, part.crosses = "crossing", worst(one.what for one in over)
        part.refusal = max(one.refusal for one in over)
        if not robot.crosses_rails and any(one.what in ("rail", "tram") for one in over):
            part.refusal = "crosses rails"
    return parts


def _spans(piece: Piece, passages: list[_Passage], traffic: Traffic) -> list[tuple[float, float]]:
    """The stretches that lie in a carriageway, in metres along the piece and in order."""
    length_m = piece.length_m
    edges_m = sorted(
        [
            traffic.edge_m(piece, one.along_m, sense, one.lines, KERB_MARGIN_M)
            if one.lines
            else one.along_m + sense * _UNDRAWN_HALF_M
            for sense in (-1, 1)
        ]
        for one in passages
    )
    spans: list[tuple[float, float]] = []
    for start_m, stop_m in edges_m:
        if spans and start_m - spans[-1][1] < SHORTEST_APPROACH_M:
            start_m, stop_m = spans[-1][0], max(stop_m, spans.pop()[1])
        start_m = start_m if start_m >= SHORTEST_APPROACH_M else 0.0
        spans.append((start_m, stop_m if length_m - stop_m >= SHORTEST_APPROACH_M else length_m))
    return spans
