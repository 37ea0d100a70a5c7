"""Latitude and longitude, and the map frame: metres east and north of a datum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError

MAX_RANGE_M = 300_000
"""From the datum. At this range the plane shortens lengths by 0.1%."""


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


def central_datum(lon_lat: Floats) -> LatLon:
    """The middle of some places, rounded so that a slightly different extract gets the same datum."""
    east = (lon_lat[:, 0] - lon_lat[0, 0] + 180) % 360 - 180
    lon = (lon_lat[0, 0] + (east.min() + east.max()) / 2 + 180) % 360 - 180
    lat = (lon_lat[:, 1].min() + lon_lat[:, 1].max()) / 2
    return LatLon(round(float(lat), 2), round(float(lon), 2))


def to_map_frame(lon_lat: Floats, datum: LatLon, name: object) -> Floats:
    """The map-frame points of the file called `name`, which must all be within range of the datum."""
    xy = MapFrame(datum).to_xy(lon_lat[:, 1], lon_lat[:, 0])
    far = np.flatnonzero(~(np.hypot(*xy.T) <= MAX_RANGE_M))
    if far.size:
        lon, lat = lon_lat[far[0]]
        raise InputError(
            f"{name}: latitude {lat:g}, longitude {lon:g} is over {MAX_RANGE_M // 1000} km from the datum"
            f" {datum.lat:g},{datum.lon:g}: check the datum, and that coordinates are longitude then latitude"
        )
    return xy
