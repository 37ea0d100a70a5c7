"""Importing GraphML, as OSMnx and networkx save it."""

import re
import warnings
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx
import shapely

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_JSON_BYTES, MAX_SEGMENTS, check_limit
from sidewalk_robust_planner.files.text import read_bytes
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.importing.imported import Imported
from sidewalk_robust_planner.network.importing.layers.graphs import convert
from sidewalk_robust_planner.network.robot import Robot

_DAMAGE = (
    ParseError,
    networkx.NetworkXException,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    RecursionError,
)


def import_graphml(path: Path, robot: Robot, datum: LatLon | None, timezone: str | None) -> Imported:
    """The network of a graph whose nodes have `x` and `y`."""
    data = read_bytes(path, limit=MAX_JSON_BYTES)
    check_limit(path, data.count(b"<edge "), 2 * MAX_SEGMENTS, "edges")
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise InputError(
            f"{path}: declares XML entities, which can unpack without limit and GraphML never needs"
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = networkx.read_graphml(BytesIO(data), force_multigraph=True)
    except _DAMAGE as error:
        raise InputError(f"{path}: is not whole GraphML ({str(error)[:120]}): save it again") from None
    for _, _, attributes in graph.edges(data=True):
        attributes.update({key: _typed(key, value) for key, value in attributes.items()})
    try:
        imported = convert(graph, robot, datum, timezone)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if imported.network.xy is None or imported.network.datum is None:
        raise InputError(f"{path}: needs nodes with x and y, and either a crs or --datum for their origin")
    return imported


def _typed(key: str, value: Any) -> Any:
    """OSMnx writes every attribute as text, with lists as Python prints them."""
    if not isinstance(value, str):
        return value
    with suppress(shapely.errors.ShapelyError, ValueError):
        if key == "geometry" and value.startswith("LINESTRING"):
            return shapely.from_wkt(value)
        if key == "length":
            return float(value)
    if re.fullmatch(r"\[.*, .*\]", value[:1000]):
        return [item.strip("'\"") for item in value[1:-1].split(", ")]
    return {"True": True, "False": False}.get(value, value)
