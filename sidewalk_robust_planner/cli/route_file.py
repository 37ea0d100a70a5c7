"""A route as GeoJSON or GPX, for a GIS or a GPS."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sidewalk_robust_planner.cli.closing import printable
from sidewalk_robust_planner.cli.route_text import crossing_text
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.atomic import write_text
from sidewalk_robust_planner.files.kinds import ROUTE
from sidewalk_robust_planner.network.credit import map_credit
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.routing.route import PROMISED, Route

_DECIMALS = 8
"""Of a degree: a millimetre."""


def check_route_file(path: Path, network: Network) -> None:
    """Refuse, before the search, a name or a network that gives no such file."""
    if path.suffix.lower() not in ROUTE.suffixes:
        raise InputError(f"{path}: a route's name must end in .geojson or .gpx")
    if network.xy is None or network.datum is None:
        raise InputError(f"{path}: needs latitudes and longitudes, which this network lacks: use --json")


def write_route(path: Path, network: Network, route: Route, more: Mapping[str, Any]) -> None:
    """One line feature with the route's figures and `more` properties, or a GPX track with waypoints."""
    feature = route.__geo_interface__
    points = feature["geometry"]["coordinates"]
    # A route that goes nowhere is still a line, so that every route file is a layer of one type.
    line = [points, points] if feature["geometry"]["type"] == "Point" else points
    line = [[round(degrees, _DECIMALS) for degrees in point] for point in line]
    if path.suffix.lower() == ".gpx":
        write_text(path, _gpx(network, route, line))
        return
    quantiles = {f"p{100 * share:g}_s": route.quantile_s(share) for share in PROMISED}
    feature["properties"] |= {**quantiles, "crossings": len(route.crossings), **more}
    feature["geometry"] = {"type": "LineString", "coordinates": line}
    members = {"name": "route"} | ({"attribution": credit} if (credit := map_credit(network)) else {})
    write_text(path, json.dumps({"type": "FeatureCollection", **members, "features": [feature]}) + "\n")


def _gpx(network: Network, route: Route, line: list[list[float]]) -> str:
    def point(parent: Element, tag: str, lon: float | None, lat: float | None) -> Element:
        return SubElement(parent, tag, lat=f"{lat:.{_DECIMALS}f}", lon=f"{lon:.{_DECIMALS}f}")

    gpx = Element("gpx", version="1.1", creator="sidewalk-planner", xmlns="http://www.topografix.com/GPX/1/1")
    if credit := map_credit(network):
        SubElement(SubElement(gpx, "metadata"), "desc").text = printable(credit)
    crossings = ((f"Cross {crossing_text(network, each)}", each.lon, each.lat) for each in route.crossings)
    for name, lon, lat in [("Start", line[0][0], line[0][1]), *crossings, ("Goal", line[-1][0], line[-1][1])]:
        SubElement(point(gpx, "wpt", lon, lat), "name").text = printable(name)
    track = SubElement(gpx, "trk")
    SubElement(track, "name").text = "Route"
    SubElement(
        track, "desc"
    ).text = f"{route.length_m:.0f} m, {route.mean_s:.0f} s on average, by {route.method}"
    piece = SubElement(track, "trkseg")
    for lon, lat in line:
        point(piece, "trkpt", lon, lat)
    indent(gpx)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(gpx, encoding="unicode")}\n'
