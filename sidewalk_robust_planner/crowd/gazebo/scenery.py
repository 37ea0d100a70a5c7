"""What stands still in the world, as one mesh for each material.

Gazebo's physics visits every shape in every step, so a district of boxes would crawl. A mesh is one shape.
"""

from typing import Any, NamedTuple

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.gazebo.terrain import KERB_HEIGHT_M, Terrain, edges_of, polygons_of
from sidewalk_robust_planner.crowd.live.pavement import outlines
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.surroundings import BUILDING, RAIL, ROAD

OBSTACLE_HEIGHT_M = 1.0
UNKNOWN_BUILDING_M = 12.0
"""The height of a building whose map gives none: four storeys."""
_ROAD_M = -KERB_HEIGHT_M


class Mesh(NamedTuple):
    """`triangles` is [triangle, corner, x y or z], anticlockwise seen from outside. Paint is not `solid`."""

    name: str
    colour: str
    solid: bool
    triangles: Floats

    def stl(self) -> bytes:
        """The mesh as a binary STL file."""
        corners = self.triangles.astype("<f4").astype(float)
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        size = np.linalg.norm(normals, axis=1)
        kept = size > 1e-8
        facets = np.zeros(kept.sum(), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
        facets["normal"], facets["corners"] = normals[kept] / size[kept, None], corners[kept]
        return self.name.encode().ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes()


def scenery_of(network: Network, terrain: Terrain, boxes: Floats) -> list[Mesh]:
    """The meshes that are not empty. `boxes` are the obstacles, as rows of x, y, yaw and side."""
    ramps = _faces(terrain.ramp_bands(), 0.0)
    ramps[..., 2] = terrain.height_m(ramps[..., :2].reshape(-1, 2)).reshape(-1, 3)
    # Clear of the road's paint, or the two would flicker through each other.
    ramps[..., 2] = np.maximum(ramps[..., 2], _ROAD_M + 0.001)
    obstacles = shapely.polygons(outlines(boxes))
    meshes = [
        Mesh("sidewalks", "0.72 0.7 0.66", True, _faces(terrain.raised, 0.0)),
        Mesh("kerbs", "0.5 0.49 0.47", True, _kerbs(terrain)),
        Mesh("crossings", "0.93 0.92 0.85", True, ramps),
        Mesh("obstacles", "0.76 0.25 0.18", True, _blocks(obstacles, OBSTACLE_HEIGHT_M)),
        Mesh("buildings", "0.85 0.74 0.56", True, _buildings(network, terrain)),
        Mesh("roads", "0.22 0.23 0.25", False, _faces(_ways(network, ROAD), _ROAD_M - 0.01)),
        Mesh("railways", "0.36 0.3 0.26", False, _faces(_ways(network, RAIL), _ROAD_M - 0.005)),
    ]
    return [mesh for mesh in meshes if len(mesh.triangles)]


def _faces(areas: Any, height_m: float) -> Floats:
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(polygons_of(areas)))
    corners = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)[:, :3]
    return np.dstack([corners, np.full(corners.shape[:2], height_m)])


def _walls(edges: Floats, top_m: Floats | float) -> Floats:
    """From the road up to a height, which may differ at each end of each edge."""
    low = np.dstack([edges, np.full(edges.shape[:2], _ROAD_M - 0.03)])
    high = np.dstack([edges, np.broadcast_to(top_m, edges.shape[:2])])
    halves = (low[:, 0], low[:, 1], high[:, 1]), (low[:, 0], high[:, 1], high[:, 0])
    return np.concatenate([np.stack(half, axis=1) for half in halves])


def _blocks(areas: Any, height_m: float) -> Floats:
    return np.concatenate([_walls(edges_of(areas), height_m), _faces(areas, height_m)])


def _kerbs(terrain: Terrain) -> Floats:
    """Round the outside alone: a wall under the top of a ramp would catch the wheels."""
    edges = edges_of(shapely.union_all([terrain.raised, *terrain.ramp_bands()[:-1]]))
    return _walls(edges, terrain.height_m(edges.reshape(-1, 2)).reshape(-1, 2) - 0.002)


def _ways(network: Network, kind: str) -> Any:
    ways = [way for way in network.surroundings if way.kind == kind and way.layer == 0]
    return shapely.union_all(
        [shapely.LineString(way.line).buffer(max(way.width_m, 1.5) / 2, quad_segs=2) for way in ways]
    )


def _buildings(network: Network, terrain: Terrain) -> Floats:
    """Cut back where a way leads through one, or where its assumed width overlaps the wall."""
    kept_clear = terrain.drivable.buffer(0.05, quad_segs=1)
    blocks: list[Floats] = [np.zeros((0, 3, 3))]
    for building in network.surroundings:
        if building.kind == BUILDING and building.layer == 0 and len(building.line) >= 4:
            plan = shapely.union_all(polygons_of(shapely.make_valid(shapely.Polygon(building.line))))
            if not plan.is_empty:
                plan = plan.difference(
                    shapely.make_valid(shapely.clip_by_rect(kept_clear, *plan.buffer(1).bounds))
                )
                blocks.append(_blocks(plan, building.height_m or UNKNOWN_BUILDING_M))
    return np.concatenate(blocks)
