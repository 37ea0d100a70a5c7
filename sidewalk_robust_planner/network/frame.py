"""Latitude and longitude, and the map frame: metres east and north of a datum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError


@dataclass(frozen=True)
class LatLon:
    """A place on the WGS 84 ellipsoid, in degrees."""

    lat: float
    lon: float

    def __post_init__(self) -> None:
        if not (-90 <= self.lat <= 90 and -180 <= self.lon <= 180):
            raise InputError(
                f"{self.lat},{self.lon} is not a latitude from -90 to 90 and a longitude from -180 to 180"
            )


class MapFrame:
    """The plane that touches the ellipsoid at the datum: robot_localization's local Cartesian frame."""

    def __init__(self, datum: LatLon) -> None:
        import pyproj

        self.datum = datum
        self._projection = pyproj.Transformer.from_pipeline(
            f"+proj=ortho +ellps=WGS84 +lat_0={float(datum.lat)!r} +lon_0={float(datum.lon)!r}"
        )

    def to_xy(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """Metres east and north, in a last axis of two. The far side of the earth gives infinity."""
        return np.stack(self._projection.transform(lon, lat), axis=-1)

    def to_lat_lon(self, xy: ArrayLike) -> Floats:
        """Latitude and longitude, in a last axis of two."""
        points = np.asarray(xy, dtype=float)
        lon, lat = self._projection.transform(points[..., 0], points[..., 1], direction="INVERSE")
        return np.stack([lat, lon], axis=-1)
