"""Small maps in every format, laid out in metres east and north of ORIGIN."""

import json
import math
from xml.sax.saxutils import quoteattr

import networkx
import pyproj

from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.importing.maps import read_map

ORIGIN = LatLon(60.17, 24.94)
DATUM = {"datum": {"lat": ORIGIN.lat, "lon": ORIGIN.lon}, "timezone": "Europe/Helsinki"}
SIDEWALK = {"highway": "footway", "footway": "sidewalk"}
CROSSING = {"highway": "footway", "footway": "crossing"}
FOOTWAY = {"highway": "footway"}
SQUARE = {"highway": "pedestrian", "area": "yes"}
_EARTH = pyproj.Geod(ellps="WGS84")


def lon_lat(x, y):
    """By a geodesic, which owes nothing to the package's projection."""
    return list(_EARTH.fwd(ORIGIN.lon, ORIGIN.lat, math.degrees(math.atan2(x, y)), math.hypot(x, y))[:2])


def osm_text(nodes, ways, relations=None, *, ways_first=False):
    """By id: `nodes` are (x, y[, tags]), `ways` (node ids, tags), `relations` ({way: role}, tags)."""

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())

    points = [
        '<node id="{}" lon="{:.7f}" lat="{:.7f}">{}</node>'.format(node, *lon_lat(x, y), tagged(dict(*tags)))
        for node, (x, y, *tags) in nodes.items()
    ]
    lines = [
        f'<way id="{way}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + tagged(tags) + "</way>"
        for way, (refs, tags) in ways.items()
    ]
    groups = [
        f'<relation id="{relation}">'
        + "".join(f'<member type="way" ref="{way}" role="{role}"/>' for way, role in members.items())
        + f"{tagged(tags)}</relation>"
        for relation, (members, tags) in (relations or {}).items()
    ]
    body = [*groups, *lines, *points] if ways_first else [*points, *lines, *groups]
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *body, "</osm>"])


def write_osm(folder, *arguments, **options):
    path = folder / "map.osm"
    path.write_text(osm_text(*arguments, **options), encoding="utf-8")
    return path


def from_osm(folder, nodes, ways, relations=None, **options):
    return read_map(write_osm(folder, nodes, ways, relations), datum=ORIGIN, **options)


def feature(shape, coordinates, properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": shape, "coordinates": coordinates},
    }


def point(x, y, **properties):
    return feature("Point", lon_lat(x, y), properties)


def line(*points, ends=None, **properties):
    named = {"from": ends[0], "to": ends[1]} if ends else {}
    return feature("LineString", [lon_lat(*place) for place in points], {**properties, **named})


def polygon(*rings, **properties):
    return feature("Polygon", [[lon_lat(*place) for place in (*ring, ring[0])] for ring in rings], properties)


def collection(features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


def write_geojson(path, features, **members):
    path.write_text(collection(features, **members), encoding="utf-8")
    return path


def distance_m(network, start, goal):
    """By networkx. Infinite where there is no way."""
    graph = networkx.MultiDiGraph()
    for segment in network.segments:
        graph.add_edge(segment.from_node, segment.to_node, weight=segment.length_m)
        if not segment.oneway:
            graph.add_edge(segment.to_node, segment.from_node, weight=segment.length_m)
    try:
        return networkx.dijkstra_path_length(graph, str(start), str(goal))
    except (networkx.NetworkXNoPath, networkx.NodeNotFound):
        return math.inf


def by_id(network):
    return {segment.id: segment for segment in network.segments}
