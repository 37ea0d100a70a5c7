"""The path follower's local planner: a lattice of places across the path, searched by dynamic programming."""

from dataclasses import dataclass

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.gazebo.terrain import Terrain, edges_of
from sidewalk_robust_planner.crowd.live.pavement import outlines
from sidewalk_robust_planner.network.legs import distances_along

STATION_M = 0.4
OFFSETS_M = np.linspace(-1.6, 1.6, 33)
"""To the left of the path. They reach round the largest obstacle."""
_BARRED = 1000.0


@dataclass(frozen=True, kw_only=True)
class LatticeCosts:
    """A weight is the detour in metres that a square metre of its fault is worth. Set by trial in Gazebo."""

    stations: int = 16
    """How far ahead to plan: four seconds of driving."""
    edge_margin_m: float = 0.35
    edge_weight: float = 12.0
    """For coming within the margin of a kerb or an obstacle."""
    person_margin_m: float = 0.4
    person_weight: float = 5.0
    foresight_s: float = 3.0
    """People are taken to walk straight on, and their cost fades over this long."""
    centre_weight: float = 0.15
    swerve_weight: float = 2.0
    change_weight: float = 0.08
    """For leaving the last plan, so that the robot does not dither between two sides."""


class FreeSpace:
    """Where a robot can be: on the terrain, and outside the obstacles (rows of x, y, yaw and side)."""

    def __init__(self, terrain: Terrain, boxes: Floats) -> None:
        self.terrain = terrain
        self._area = terrain.drivable.difference(shapely.union_all(shapely.polygons(outlines(boxes))))
        self._edges = edges_of(self._area)
        self._tree = shapely.STRtree(shapely.linestrings(self._edges))
        shapely.prepare([self._area, terrain.raised])

    def clearance_m(self, points: Floats, up_to_m: float) -> Floats:
        """From each of some neighbouring points to the nearest edge, at most `up_to_m`. Outside, negative."""
        flat = points.reshape(-1, 2)
        edges = self._edges[self._tree.query(shapely.box(*flat.min(0) - up_to_m, *flat.max(0) + up_to_m))]
        starts, spans = edges[:, 0] @ [1, 1j], (edges[:, 1] - edges[:, 0]) @ [1, 1j]
        apart = (flat @ [1, 1j])[:, None] - starts
        along = np.clip((apart * spans.conj()).real / np.maximum(np.abs(spans) ** 2, 1e-12), 0, 1)
        distance_m = np.abs(apart - along * spans).min(axis=1, initial=up_to_m)
        inside = shapely.contains_xy(self._area, *flat.T)
        return np.where(inside, distance_m, -distance_m).reshape(points.shape[:-1])


class Lattice:
    """Stations along a line, each with a row of places across it, for a round robot of `radius_m`."""

    def __init__(self, line: Floats, space: FreeSpace, radius_m: float) -> None:
        self._space, self._radius_m, self._costs = space, radius_m, LatticeCosts()
        along = distances_along(line)
        self.stations_m = np.linspace(0, along[-1], max(round(along[-1] / STATION_M), 1) + 1)
        points = np.column_stack([np.interp(self.stations_m, along, axis) for axis in line.T])
        # Corners are rounded, or the rows on either side of one would cross.
        for _ in range(4):
            points[1:-1] = (points[:-2] + 2 * points[1:-1] + points[2:]) / 4
        tangents = np.gradient(points, axis=0)
        self.centres = points
        self._tangents = tangents / np.maximum(np.hypot(*tangents.T), 1e-9)[:, None]
        self._normals = self._tangents @ [[0, 1], [-1, 0]]
        self._places = points[:, None] + OFFSETS_M[:, None] * self._normals[:, None]
        self._planned_m = np.full(len(points), np.nan)
        self._fixed: dict[int, Floats] = {}

    def locate(self, xy: Floats, near_m: float) -> tuple[float, float]:
        """How far along the line and how far to its left a point is, looking only round `near_m`."""
        low, high = np.searchsorted(self.stations_m, [near_m - 1.0, near_m + 3.0])
        low = min(low, len(self.centres) - 1)
        station = low + np.hypot(*(self.centres[low : high + 1] - xy).T).argmin()
        apart = xy - self.centres[station]
        return float(self.stations_m[station] + apart @ self._tangents[station]), apart @ self._normals[
            station
        ]

    def plan(self, along_m: float, left_m: float, speed_mps: float, people: Floats) -> tuple[Floats, Floats]:
        """The cheapest places ahead, and how far along each is. `people` is rows of x, y, vx, vy, radius."""
        costs = self._costs
        first = min(int(np.searchsorted(self.stations_m, along_m + 0.75 * STATION_M)), len(self.centres) - 1)
        stations = np.arange(first, min(first + costs.stations, len(self.centres)))
        ahead_m = self.stations_m[stations] - along_m
        passing = self._crowding(self._places[stations], ahead_m / speed_mps, people)
        passing += costs.change_weight * np.nan_to_num(OFFSETS_M - self._planned_m[stations, None]) ** 2
        total = self._standing(first) + passing[0] + 2 * costs.swerve_weight * (OFFSETS_M - left_m) ** 2
        sources = []
        for row, station in enumerate(stations[1:].tolist(), 1):
            moves = total[:, None] + self._moving(station)
            sources.append(moves.argmin(axis=0))
            total = moves.min(axis=0) + passing[row]
        chosen = [int(total.argmin())]
        for source in reversed(sources):
            chosen.insert(0, source[chosen[0]])
        self._planned_m[stations] = OFFSETS_M[chosen]
        self._fixed = {station: cost for station, cost in self._fixed.items() if station >= first}
        return self._places[stations, chosen], self.stations_m[stations]

    def _standing(self, station: int) -> Floats:
        costs = self._costs
        gap_m = self._space.clearance_m(self._places[station], self._radius_m + 1) - self._radius_m
        near_edge = costs.edge_weight * np.maximum(costs.edge_margin_m - gap_m, 0) ** 2
        return near_edge + _BARRED * (gap_m < 0.02) + costs.centre_weight * OFFSETS_M**2

    def _moving(self, station: int) -> Floats:
        """The cost from each place of the station before to each of this one, people aside."""
        if station not in self._fixed:
            steps = self._places[station] - self._places[station - 1][:, None]
            sideways_m = np.abs(OFFSETS_M - OFFSETS_M[:, None])
            # A longer step sideways could leap a gap, and a step backward lies inside a sharp corner.
            barred = (sideways_m > 0.65) | (steps @ self._tangents[station] < 0.02)
            cost = np.linalg.norm(steps, axis=2) + self._costs.swerve_weight * sideways_m**2
            self._fixed[station] = cost + _BARRED * barred + self._standing(station)
        return self._fixed[station]

    def _crowding(self, places: Floats, when_s: Floats, people: Floats) -> Floats:
        costs = self._costs
        expected = people[:, :2] @ [1, 1j] + when_s[:, None] * (people[:, 2:4] @ [1, 1j])
        gap_m = np.abs((places @ [1, 1j])[..., None] - expected[:, None]) - people[:, 4] - self._radius_m
        pressure = (np.maximum(costs.person_margin_m - gap_m, 0) ** 2).sum(axis=2)
        return costs.person_weight * pressure * np.exp(-when_s / costs.foresight_s)[:, None]
