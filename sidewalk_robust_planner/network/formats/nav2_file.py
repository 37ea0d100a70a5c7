"""Nav2's route graph files: GeoJSON in metres, whatever their `crs` says."""

import math
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_SEGMENTS, check_limit
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.credit import map_credit
from sidewalk_robust_planner.network.formats.features import LINE, POINT, Collection
from sidewalk_robust_planner.network.formats.geojson import write_features
from sidewalk_robust_planner.network.formats.nav2_graph import Nav2Graph
from sidewalk_robust_planner.network.formats.properties import segment_fields
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.joining import Position
from sidewalk_robust_planner.network.mending import warn_of

_LEAST_COST = 0.001
"""Nav2 refuses a graph with an edge that costs nothing."""
_FARTHEST_M = 1e8


def read_nav2(file: Collection, *, datum: LatLon | None = None, timezone: str | None = None) -> Network:
    """One straight one-way segment for each edge. As in Nav2, an edge's own coordinates are not read."""
    positions = _positions(file)
    edges = [(n, f.properties()) for n, f in enumerate(file.features, 1) if f.shape == LINE]
    check_limit(file.name, len(edges), MAX_SEGMENTS, "segments")
    if not edges:
        raise InputError(f"{file.name}: has no edges")
    ids = [_id(file, number, properties, "id") for number, properties in edges]
    spare = map(str, count(max(map(int, [*ids, *positions])) + 1))
    segments: dict[str, Segment] = {}
    repeated = []
    for edge, (number, properties) in zip(ids, edges, strict=True):
        tail, head = (_id(file, number, properties, key) for key in ("startid", "endid"))
        for node in (tail, head):
            if node not in positions:
                raise file.error(number, f"edge {edge} names node {node}, which is not in the file")
        if edge in segments:
            repeated.append(edge)
            edge = next(spare)
        length_m = math.dist(positions[tail], positions[head])
        described = _described(file, number, properties.get("metadata"))
        segments[edge] = Segment(
            id=edge, from_node=tail, to_node=head, length_m=length_m, oneway=True, **described
        )
    warn_of(file.name, repeated, "repeat an earlier edge's id, so got new ids after the highest", "edges")
    return Network(segments.values(), positions=positions, datum=datum, timezone=timezone or "UTC")


def write_nav2(network: Network, path: str | Path, seconds: Floats) -> Nav2Graph:
    """Write a graph for Nav2's route server, in which each segment takes its `seconds`."""
    graph = Nav2Graph(network)
    members: dict[str, Any] = {"name": "graph"}
    if network.datum is not None:
        members["datum"] = {"lat": network.datum.lat, "lon": network.datum.lon}
    if credit := map_credit(network):
        members["attribution"] = credit
    write_features(path, members, _features(network, graph, seconds))
    return graph


def _features(
    network: Network, graph: Nav2Graph, seconds: Floats
) -> Iterator[tuple[dict[str, Any], str, Any]]:
    places = {node.id: [round(node.x, 4), round(node.y, 4)] for node in graph.nodes.values()}
    for node in graph.nodes.values():
        named = {} if node.node is None else {"metadata": {"node": network.node_ids[node.node]}}
        yield {"id": node.id, "frame": "map", **named}, POINT, places[node.id]
    for edge in graph.edges.values():
        segment = network.segments[edge.leg.segment]
        time_s = max(round(float(seconds[edge.leg.segment]) * edge.leg.share, 4), _LEAST_COST)
        # Nav2's scorers fail on metadata that is written as a whole number, hence float().
        metadata = {
            "abs_time_taken": time_s,
            "segment": segment.id,
            "kind": segment.kind,
            "width_m": float(segment.width_m),
        }
        ends = {"id": edge.id, "startid": edge.start_id, "endid": edge.end_id}
        properties = {**ends, "cost": time_s, "overridable": True, "metadata": metadata}
        yield properties, LINE, [places[edge.start_id], places[edge.end_id]]


def _positions(file: Collection) -> dict[str, Position]:
    positions: dict[str, Position] = {}
    repeated, elsewhere = [], []
    for number, feature in file.each(POINT):
        properties = feature.properties()
        node = _id(file, number, properties, "id")
        x, y = file.points[feature.breaks[0]].tolist()
        if not math.hypot(x, y) < _FARTHEST_M:
            raise file.error(number, f"[{x}, {y}] is not a position in metres")
        if node in positions:
            repeated.append(node)
        if properties.get("frame", "map") not in ("map", ""):
            elsewhere.append(node)
        positions[node] = x, y
    warn_of(file.name, repeated, "repeat an earlier node's id: as in Nav2, the last one counts", "nodes")
    warn_of(file.name, elsewhere, 'name a frame other than "map", but are not transformed', "nodes")
    return positions


def _id(file: Collection, number: int, properties: dict[str, Any], key: str) -> str:
    value = properties.get(key, "")
    text = str(value).strip().removesuffix(".0")
    if not (text.isascii() and text.isdigit() and len(text) <= 10):
        raise file.error(number, f"{key} must be a whole number from 0 up, not {quoted(str(value))}")
    return str(int(text))


def _described(file: Collection, number: int, metadata: Any) -> dict[str, Any]:
    """The width and kind that our export leaves in an edge's metadata."""
    if not isinstance(metadata, dict):
        return {}
    try:
        return segment_fields({key: metadata.get(key) or "" for key in ("width_m", "kind")})
    except InputError as error:
        raise file.error(number, error) from None
