"""The ground that a robot with physics drives on: raised sidewalks, and ramps down to the crossings."""

from typing import Any

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.manoeuvres import RAMP_M, is_on_road
from sidewalk_robust_planner.crowd.sidewalks import WIDEST_M
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network

KERB_HEIGHT_M = 0.12
"""A usual kerb. Sidewalks are at height 0, and everything else is this far below."""


class Terrain:
    """The ground of a network, as shapely areas in the map frame.

    `raised` is the sidewalks. `lowered` is what crossings and shared ways add to them, which slopes from the
    sidewalks' edge down to the road. `drivable` is both.
    """

    def __init__(self, network: Network) -> None:
        if network.xy is None:
            raise InputError("this network is an edge list without geometry, so it has no ground to drive on")
        ways = network.segments
        lines = np.array([shapely.LineString(network.line(index)) for index in range(len(ways))])
        widths = np.clip([way.width_m for way in ways], 0.1, WIDEST_M)
        strips = shapely.buffer(lines, widths / 2, quad_segs=3)
        on_road = np.array([is_on_road(way) for way in ways], dtype=bool)
        self.raised = _without_slivers(shapely.union_all(strips[~on_road]))
        self.drivable = _without_slivers(shapely.union_all([self.raised, *strips[on_road]]))
        self.lowered = self.drivable.difference(self.raised)
        self._kerbs = shapely.STRtree(shapely.linestrings(edges_of(self.raised)))

    def height_m(self, points: Floats) -> Floats:
        """The height of `lowered` at rows of x and y."""
        found, distance_m = self._kerbs.query_nearest(
            shapely.points(points), max_distance=RAMP_M, return_distance=True, all_matches=False
        )
        down = np.ones(len(points))
        down[found[0]] = distance_m / RAMP_M
        return -KERB_HEIGHT_M * down

    def ramp_bands(self) -> list[Any]:
        """`lowered`, cut along contour lines, so that flat triangles can follow its slope."""
        bands, rest = [], self.lowered
        for distance_m in (RAMP_M / 3, 2 * RAMP_M / 3, RAMP_M):
            within = self.raised.buffer(distance_m, quad_segs=2)
            bands.append(rest.intersection(within))
            rest = rest.difference(within)
        return [*bands, rest]


def polygons_of(areas: Any) -> Any:
    """The polygons in one or more geometries, without the lines and points that an overlay may leave."""
    parts = shapely.get_parts(shapely.get_parts(areas))
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & (shapely.area(parts) > 1e-6)]


def edges_of(areas: Any) -> Floats:
    """The outline as [edge, end, x or y], with the inside on each edge's left."""
    rings = shapely.get_rings(shapely.orient_polygons(polygons_of(areas)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    return np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]


def _without_slivers(area: Any) -> Any:
    """A hole of under a square metre is an accident of the drawing. The crowd walks over those too."""
    filled = [
        shapely.Polygon(part.exterior, [hole for hole in part.interiors if shapely.Polygon(hole).area > 1])
        for part in polygons_of(area)
    ]
    return shapely.union_all(filled)
