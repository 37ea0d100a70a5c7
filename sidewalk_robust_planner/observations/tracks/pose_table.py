"""Tracks as tables: a time, and a latitude and longitude or map-frame metres."""

import math
import re
from pathlib import Path

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.names import folded
from sidewalk_robust_planner.files.numbers import MISSING
from sidewalk_robust_planner.files.tables.reader import Table, TableOptions, read_table
from sidewalk_robust_planner.network.graph import Network, zone_named
from sidewalk_robust_planner.observations.tracks.track import Track, accuracy_of_hdop, poses_of_fixes

_TIME = ("time", "timestamp", "datetime", "stamp", "time_utc", "utc", "time_s", "t", "date")
_LAT = ("latitude", "lat", "latitude_deg", "lat_deg")
_LON = ("longitude", "lon", "lng", "long", "longitude_deg", "lon_deg")
_X, _Y = ("x", "x_m"), ("y", "y_m")
_ACCURACY = ("accuracy_m", "accuracy", "horizontal_accuracy", "sigma_m")
_DEGREES = re.compile(r"(.*?)°? ?([nesw]?)")


def read_pose_table(path: Path, network: Network, options: TableOptions) -> list[Track]:
    """A track for each value of the column `robot`, or just one. A row with an empty cell is a lost fix."""
    table = read_table(path, options, expected=(*_TIME, *_LAT, *_LON, *_X, *_Y))
    in_degrees = table.find(*_LAT, *_LON) is not None
    if not in_degrees and table.find(*_X, *_Y) is None:
        raise InputError(f"{path}: a track needs the columns time, latitude and longitude, or time, x and y")
    time, date = table.place(*_TIME), table.find("date")
    zone = zone_named(options.timezone) if options.timezone else network.zone
    at_s = table.epoch_s(time, zone, date_column=None if date == time else date)
    places = [_numbers(table, table.place(*names)) for names in ((_LAT, _LON) if in_degrees else (_X, _Y))]
    poses = np.column_stack([at_s, *places, _accuracy_m(table)])
    if (status := table.find("status", "fix")) is not None:
        # As `NavSatFix` and GPX write it.
        poses[[folded(cell) in ("-1", "-2", "none", "no fix") for cell in table.texts(status)], 1] = np.nan
    if in_degrees:
        poses = poses_of_fixes(poses, network.frame)
    if (column := table.find("robot", "robot_id")) is None:
        return [Track(str(path), _in_order(poses))]
    robots = np.array(table.texts(column))
    return [
        Track(f"{path}, robot {robot}", _in_order(poses[robots == robot]), robot)
        for robot in dict.fromkeys(robots.tolist())
    ]


def _accuracy_m(table: Table) -> Floats:
    if (column := table.find(*_ACCURACY)) is not None:
        return _numbers(table, column)
    if (column := table.find("hdop")) is not None:
        return np.array([accuracy_of_hdop(hdop) for hdop in _numbers(table, column).tolist()])
    return np.zeros(len(table))


def _numbers(table: Table, column: int) -> Floats:
    return np.array(table.convert(column, _signed))


def _signed(cell: str) -> float:
    """Either mark is decimal here, since no recorder groups a coordinate's thousands."""
    try:
        return float(cell)
    except ValueError:
        text = folded(cell).replace("−", "-").replace(",", ".").removesuffix("m")
    if text in MISSING or not (found := _DEGREES.fullmatch(text)):
        return math.nan
    try:
        return float(found[1]) * (-1 if found[2] in ("s", "w") else 1)
    except ValueError:
        raise ValueError("is not a decimal number") from None


def _in_order(poses: Floats) -> Floats:
    """A clock goes back now and then. Rows that do so at every turn were sorted by something else."""
    steps_s = np.diff(poses[:, 0])
    is_shuffled = np.count_nonzero(steps_s < 0) > np.count_nonzero(steps_s > 0) / 10
    return poses[np.argsort(poses[:, 0], kind="stable")] if is_shuffled else poses
