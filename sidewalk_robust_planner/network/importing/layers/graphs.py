"""A network from a networkx or OSMnx graph."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.limits import MAX_SEGMENTS, check_limit
from sidewalk_robust_planner.network.formats.crs import lon_lat_from
from sidewalk_robust_planner.network.frame import LatLon, central_datum, to_map_frame
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.importing.imported import Dropped, Imported
from sidewalk_robust_planner.network.importing.layers.lines import fields_of, refusal
from sidewalk_robust_planner.network.importing.layers.overlay import overlaid
from sidewalk_robust_planner.network.importing.layers.reverse_edges import paired_edges
from sidewalk_robust_planner.network.importing.nearby import with_near_surroundings
from sidewalk_robust_planner.network.importing.osm.rules import node_refusal
from sidewalk_robust_planner.network.importing.osm.tags import strictest
from sidewalk_robust_planner.network.importing.survey import tags_of
from sidewalk_robust_planner.network.legs import distances_along
from sidewalk_robust_planner.network.mending import numbered
from sidewalk_robust_planner.network.robot import Robot


def from_networkx(
    graph: Any, *, robot: Robot | None = None, datum: LatLon | None = None, timezone: str | None = None
) -> Network:
    """The network of any networkx graph whose edges have a `length` or whose nodes have `x` and `y`.

    Opposite edges that agree become one two-way segment. Where edges or nodes carry OpenStreetMap's tags,
    those that the robot cannot use are left out, with a warning.
    """
    imported = convert(graph, robot or Robot(), datum, timezone)
    if imported.dropped:
        reasons = Counter(one.reason for one in imported.dropped).most_common()
        found = ", ".join(f"{count:,} {reason}" for reason, count in reasons)
        warnings.warn(f"edges that the robot cannot use were left out: {found}", InputWarning, stacklevel=2)
    return with_near_surroundings(imported.network)


def convert(graph: Any, robot: Robot, datum: LatLon | None, timezone: str | None) -> Imported:
    """The network, and the edges that were left out, whose lines are empty if the graph has no geometry."""
    check_limit("the graph", graph.number_of_edges(), 2 * MAX_SEGMENTS, "edges")
    if len({str(node) for node in graph}) < len(graph):
        raise InputError("the graph has two nodes whose names are the same as text, such as 1 and '1'")
    positions, datum, project = _positions(graph, datum)
    blocked = {node: node_refusal(tags_of(data), robot) for node, data in graph.nodes(data=True)}
    segments, dropped, others = [], [], []
    for tail, head, data, oneway in paired_edges(graph, robot):
        try:
            line = (
                None
                if positions is None
                else _line(data, positions[str(tail)], positions[str(head)], project)
            )
            if reason := refusal(data, robot) or blocked[tail] or blocked[head]:
                dropped.append(Dropped(reason, np.empty((0, 2)) if line is None else line))
                others.append((strictest(tags_of(data)), dropped[-1].line))
            else:
                segments.append(_segment(str(tail), str(head), data, oneway, line, robot))
        except InputError as error:
            raise InputError(f"the edge from {tail} to {head}: {error}") from None
    if not segments:
        raise InputError("the graph has no edges that the robot can use: it needs footways, not roads")
    _warn_of_lost_kerbs(graph)
    timezone = timezone or str(graph.graph.get("timezone", "UTC"))
    imported = Imported(
        Network(numbered(segments), positions=positions, datum=datum, timezone=timezone), dropped
    )
    if positions is None:
        return imported
    points = [(tags_of(data), np.array([positions[str(node)]])) for node, data in graph.nodes(data=True)]
    return overlaid(imported, others, points, robot, "the graph")


def _warn_of_lost_kerbs(graph: Any) -> None:
    """As it comes, OSMnx reads no kerbs or surfaces, and merges away the nodes that would hold them."""
    tagged = any(tags_of(data).keys() & {"barrier", "kerb"} for _, data in graph.nodes(data=True))
    if "osmnx" in str(graph.graph.get("created_with")).lower() and not tagged:
        warnings.warn(
            "no node of this OSMnx graph has a kerb or a barrier, so routes may lead over them:"
            " import the .osm file, or have OSMnx keep those tags and nodes (see docs/maps.md)",
            InputWarning,
            stacklevel=4,
        )


def _positions(
    graph: Any, datum: LatLon | None
) -> tuple[dict[str, tuple[float, float]] | None, LatLon | None, Callable[[Floats], Floats]]:
    """Where the nodes are in the map frame, its datum, and the function that takes a geometry there."""
    places = [data.get("pos", (data.get("x"), data.get("y"))) for _, data in graph.nodes(data=True)]
    try:
        points = np.array([place[:2] for place in places], dtype=float).reshape(-1, 2)
    except (TypeError, ValueError):
        raise InputError("the x and y of the graph's nodes must be numbers") from None
    if np.isnan(points).all():
        return None, None, np.asarray
    if not (np.abs(points) < 1e9).all():
        raise InputError(
            f"node {list(graph)[(np.abs(points) < 1e9).all(axis=1).argmin()]} has no finite x and y"
        )
    project: Callable[[Floats], Floats] = np.asarray
    if graph.graph.get("crs"):
        unproject = lon_lat_from(graph.graph["crs"], "the graph")
        lon_lat = unproject(points)
        if not (np.abs(lon_lat) <= [180, 90]).all():
            raise InputError("the x and y of the graph's nodes do not fit its crs")
        origin = datum = datum or _stated_datum(graph) or central_datum(lon_lat)

        def project(line: Floats) -> Floats:
            return to_map_frame(unproject(line), origin, "the graph")

    return dict(zip(map(str, graph), map(tuple, project(points).tolist()), strict=True)), datum, project


def _stated_datum(graph: Any) -> LatLon | None:
    try:
        return LatLon(*map(float, graph.graph["datum"].split(","))) if "datum" in graph.graph else None
    except (AttributeError, TypeError, ValueError):
        raise InputError('the graph\'s datum must be text such as "60.17,24.94"') from None


def _line(
    data: Mapping[str, Any],
    start: tuple[float, float],
    end: tuple[float, float],
    project: Callable[[Floats], Floats],
) -> Floats:
    if "geometry" not in data:
        return np.array([start, end])
    if getattr(data["geometry"], "geom_type", None) != "LineString" or data["geometry"].is_empty:
        raise InputError("its geometry must be a shapely LineString")
    line = project(np.array(data["geometry"].coords)[:, :2])
    if not (np.abs(line) < 1e9).all():
        raise InputError("its geometry is not finite")
    step = -1 if math.dist(line[-1], start) < math.dist(line[0], start) else 1
    return np.vstack([start, line[::step][1:-1], end])


def _segment(
    tail: str, head: str, data: dict[str, Any], oneway: bool, line: Floats | None, robot: Robot
) -> Segment:
    ways = data.get("osmid", [])
    way = min(map(str, ways), default="") if isinstance(ways, list) else str(ways)
    given = {"id": f"w{way}:{tail}-{head}" if way else f"{tail}-{head}"}
    given |= {"osm_way": way} if way.isdigit() else {}
    given |= {"length_m": data["length"]} if "length" in data else {}
    if isinstance(data.get("name"), list):
        data = {**data, "name": "; ".join(sorted(map(str, data["name"])))}
    fields = fields_of({**given, **data, "from": tail, "to": head, "oneway": oneway}, robot)
    if "length_m" not in fields:
        if line is None:
            raise InputError("it needs a `length` in metres, or nodes with `x` and `y`")
        fields["length_m"] = float(distances_along(line)[-1])
    if not fields.keys() >= {"id", "from_node", "to_node"}:
        raise InputError("its id and its nodes' names must not be empty")
    bends = line if line is not None and len(line) > 2 else None
    return Segment(**{**fields, "from_node": tail, "to_node": head}, line=bends)
