"""Small towns for the tests of derived sidewalks, and ways of asking where their sidewalks are."""

import math

import networkx
import shapely
from maps import from_osm

STREET = {"highway": "residential"}
MAIN_ROAD = {"highway": "primary", "lanes": "2"}
OFFSET_M = 4.5
"""Of a plain street's sidewalk: a 3 m lane, half a metre for lamps, and half of 2 m."""


class Town:
    """An import of lines given as (points, tags). Lines share a node wherever they share a point."""

    def __init__(self, folder, *lines, tagged=None, sidewalks="assumed", **options):
        ids = {}
        ways = {
            number: ([ids.setdefault(point, len(ids) + 1) for point in points], tags)
            for number, (points, tags) in enumerate(lines, 1)
        }
        nodes = {node: (*point, (tagged or {}).get(point, {})) for point, node in ids.items()}
        self.imported = from_osm(folder, nodes, ways, sidewalks=sidewalks, **options)
        self.network = network = self.imported.network
        self.shapes = [(s, shapely.linestrings(network.line(k))) for k, s in enumerate(network.segments)]

    def derived(self, kind="sidewalk"):
        """All the derived segments of a kind, as one shape."""
        return shapely.MultiLineString(
            [line for s, line in self.shapes if s.source != "drawn" and s.kind == kind]
        )

    def across(self, x, kind="sidewalk"):
        """The y of each derived line at an x, to the decimetre."""
        met = self.derived(kind).intersection(shapely.LineString([(x, -1000), (x, 1000)]))
        return sorted({round(y, 1) for _, y in shapely.get_coordinates(met).tolist()})

    def at(self, x, y):
        """The segment that passes within a metre of a point."""
        segment, line = min(self.shapes, key=lambda pair: pair[1].distance(shapely.Point(x, y)))
        assert line.distance(shapely.Point(x, y)) < 1, f"nothing at {x}, {y}"
        return segment

    def crossings(self):
        """The middle of each derived crossing segment, to the metre."""
        middles = (line.interpolate(0.5, normalized=True) for line in self.derived("crossing").geoms)
        return sorted((round(point.x), round(point.y)) for point in middles)

    def walk_m(self, start, goal):
        """By networkx, between two points on different segments. Infinite where there is no way."""
        graph = networkx.MultiGraph()
        graph.add_weighted_edges_from((s.from_node, s.to_node, s.length_m) for s, _ in self.shapes)
        for point in (start, goal):
            segment = self.at(*point)
            along_m = self.shapes[self.network.segments.index(segment)][1].project(shapely.Point(point))
            graph.add_edge(point, segment.from_node, weight=along_m)
            graph.add_edge(point, segment.to_node, weight=segment.length_m - along_m)
        try:
            return networkx.dijkstra_path_length(graph, start, goal)
        except networkx.NetworkXNoPath:
            return math.inf


def east(tags, y=0, *stops):
    """A line from x = -100 to 100, with nodes at the x of `stops`."""
    return [(x, y) for x in sorted({-100, 100, *stops})], tags


def north(tags, x=0, *stops):
    """A line from y = -100 to 100, with nodes at the y of `stops`."""
    return [(x, y) for y in sorted({-100, 100, *stops})], tags


def box(west, south, east_m, north_m, tags):
    return [(west, south), (east_m, south), (east_m, north_m), (west, north_m), (west, south)], tags
