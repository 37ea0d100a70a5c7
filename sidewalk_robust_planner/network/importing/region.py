"""The parts of the earth that a user asks for or forbids."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.formats.features import POLYGON, read_features
from sidewalk_robust_planner.network.frame import MapFrame


@dataclass(frozen=True)
class Box:
    """West, south, east and north, in degrees."""

    west: float
    south: float
    east: float
    north: float

    def __post_init__(self) -> None:
        if not (-180 <= self.west < self.east <= 180 and -90 <= self.south < self.north <= 90):
            raise InputError(
                f"the bbox {self.west:g},{self.south:g},{self.east:g},{self.north:g} must be"
                " west,south,east,north in degrees, with west below east and south below north"
            )

    def widened(self, by_m: float) -> "Box":
        """The box with a margin."""
        lat = by_m / 111_000
        lon = lat / max(math.cos(math.radians(self.north)), 0.01)
        return Box(
            max(self.west - lon, -180),
            max(self.south - lat, -90),
            min(self.east + lon, 180),
            min(self.north + lat, 90),
        )

    def holds(self, lon: float, lat: float) -> bool:
        """Whether a place is inside."""
        return self.west <= lon <= self.east and self.south <= lat <= self.north

    def holds_lines(self, lines: list[Floats], frame: MapFrame) -> Bools:
        """Whether each map-frame line is wholly inside."""
        if not lines:
            return np.zeros(0, dtype=bool)
        lat, lon = frame.to_lat_lon(np.concatenate(lines)).round(8).T
        inside = (self.west <= lon) & (lon <= self.east) & (self.south <= lat) & (lat <= self.north)
        return np.logical_and.reduceat(inside, np.cumsum([0, *map(len, lines[:-1])]))


def read_keep_out(path: str | Path, frame: MapFrame) -> list[Any]:
    """The polygons of a GeoJSON file as shapely polygons in the map frame."""
    file = read_features(path)
    for number, feature in enumerate(file.features, 1):
        if feature.shape not in (POLYGON, ""):
            raise file.error(
                number, f"a {feature.shape} has no inside to keep out of: buffer it to a polygon"
            )
    lon_lat = file.lon_lat()
    xy = frame.to_xy(lon_lat[:, 1], lon_lat[:, 0])
    polygons = []
    for number, feature in file.each(POLYGON):
        rings = [xy[start:stop] for start, stop in pairwise(feature.breaks)]
        if not all(np.isfinite(ring).all() for ring in rings):
            raise file.error(
                number, "is on the far side of the earth: positions are longitude, then latitude"
            )
        polygons.append(_filled(rings))
    if not polygons:
        raise InputError(f"{path}: has no polygons to keep out of")
    return polygons


def _filled(rings: list[Floats]) -> Any:
    """A ring that lies within the part before it is a hole. Any other starts a new part."""
    parts: list[Any] = []
    for ring in rings:
        shape = shapely.make_valid(shapely.Polygon(ring))
        if parts and parts[-1].covers(shape) and not parts[-1].equals(shape):
            parts[-1] = parts[-1].difference(shape)
        else:
            parts.append(shape)
    return shapely.union_all(parts)
