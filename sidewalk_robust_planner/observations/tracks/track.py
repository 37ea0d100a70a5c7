"""A recorded drive, whatever file it came from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.frame import MapFrame


@dataclass(frozen=True, eq=False)
class Track:
    """One robot's poses in the order recorded. `robot` is empty unless the file names it."""

    name: str
    poses: Floats
    """Rows of seconds since 1970, map-frame x and y (NaN without a fix), and the stated error or 0."""
    robot: str = ""


def poses_of_fixes(fixes: ArrayLike, frame: MapFrame) -> Floats:
    """From rows of time, latitude, longitude and error. Receivers write 0, 0 when they have no fix."""
    poses = np.array(fixes, dtype=float).reshape(-1, 4)
    lat, lon = poses[:, 1], poses[:, 2]
    lost = ~((np.abs(lat) <= 90) & (np.abs(lon) <= 360)) | ((lat == 0) & (lon == 0))
    poses[:, 1:3] = frame.to_xy(lat, lon)
    poses[lost, 1:3] = np.nan
    return poses


def accuracy_of_hdop(hdop: float) -> float:
    """The error in metres that a dilution of precision implies, or 0 if it tells nothing.

    A range error of 2 m is usual without corrections. A good geometry says nothing of whether there were any.
    """
    return 2.0 * hdop if hdop > 2 else 0.0
