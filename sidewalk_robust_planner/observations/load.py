"""Loading and saving travel times: wide tables, long tables and trip logs."""

from collections.abc import Iterator
from datetime import UTC, datetime, tzinfo
from pathlib import Path

import numpy as np

from sidewalk_robust_planner.files.tables.reader import TableOptions, write_csv
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.coverage import on_network
from sidewalk_robust_planner.observations.log.database import is_trip_log
from sidewalk_robust_planner.observations.log.trip_log import TripLog
from sidewalk_robust_planner.observations.time_table import read_time_table
from sidewalk_robust_planner.observations.times import LongTimes, Times, WideTimes

LONG_HEADER = ("time", "trip", "segment", "seconds", "robot", "from")


def load_times(path: str | Path, network: Network, **table_options: str | None) -> Times:
    """Read a wide table, a long table or a trip log, and keep the times of the network's segments.

    The keywords `encoding`, `decimal`, `dates`, `timezone`, `unit`, `ids` and `sheet` settle what a table
    leaves ambiguous, as the command's options of the same names do.
    """
    options = TableOptions(**table_options)
    if not is_trip_log(path):
        return read_time_table(path, network, options)
    with TripLog(path) as log:
        return on_network(log.times(), network, str(path))


def save_times(times: Times, path: str | Path, network: Network | None = None) -> None:
    """Write CSV that `load_times` reads back. Instants carry their offset, in the network's zone or UTC."""
    zone = network.zone if network else UTC
    if isinstance(times, LongTimes):
        write_csv(path, LONG_HEADER, long_rows(times, zone))
    else:
        write_csv(path, ("time",) * (times.at_s is not None) + times.segment_ids, _wide_rows(times, zone))


def long_rows(times: LongTimes, zone: tzinfo = UTC) -> Iterator[tuple[object, ...]]:
    """The rows under `LONG_HEADER`."""
    instants = (instant_text(at_s, zone) for at_s in times.at_s)
    return zip(instants, times.trip, times.segment, times.seconds, times.robot, times.from_node, strict=True)


def instant_text(at_s: float, zone: tzinfo = UTC) -> str:
    """ISO 8601 with the offset."""
    return datetime.fromtimestamp(at_s, zone).isoformat()


def _wide_rows(times: WideTimes, zone: tzinfo) -> Iterator[list[object]]:
    for row, seconds in enumerate(times.seconds):
        # Milliseconds are finer than any clock or simulation step, and keep a large table a third the size.
        cells = np.round(seconds, 3).tolist()
        yield cells if times.at_s is None else [instant_text(times.at_s[row], zone), *cells]
