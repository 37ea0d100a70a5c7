"""Loading and saving travel times: wide tables, long tables and trip logs."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, tzinfo
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sidewalk_robust_planner.files.kinds import is_database
from sidewalk_robust_planner.files.tables.reader import TableOptions, write_csv
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.coverage import on_network
from sidewalk_robust_planner.observations.data_frames import table_of
from sidewalk_robust_planner.observations.log.trip_log import TripLog
from sidewalk_robust_planner.observations.simulated import marked
from sidewalk_robust_planner.observations.time_table import read_time_table, times_in
from sidewalk_robust_planner.observations.times import DONE, FAILED, LongTimes, Times, WideTimes

if TYPE_CHECKING:
    import pandas as pd


def load_times(path: "str | Path | pd.DataFrame", network: Network, **table_options: str | None) -> Times:
    """Read a wide table, a long table or a trip log, and keep the times of the network's segments.

    `path` names a file, or is a pandas data frame with a table's columns, whose index may be the time.
    The keywords `encoding`, `decimal`, `dates`, `timezone`, `unit`, `ids` and `sheet` settle what a table
    leaves ambiguous, as the command's options of the same names do.

    Returns `WideTimes` or `LongTimes`, in seconds. Raises InputError, with the row and column, for what
    cannot be read, and gives an InputWarning for what was left out.
    """
    options = TableOptions(**table_options)
    if not isinstance(path, str | PathLike):
        return times_in(table_of(path, options), network)
    if not is_database(Path(path)):
        return read_time_table(Path(path), network, options)
    with TripLog(Path(path)) as log:
        return on_network(log.times(), network, str(path))


def save_times(times: Times, path: str | Path, network: Network | None = None) -> None:
    """Write CSV that `load_times` reads back. Instants carry their offset, in the network's zone or UTC."""
    zone = network.zone if network else UTC
    if isinstance(times, LongTimes):
        write_csv(path, *long_table(times, zone))
    else:
        write_csv(path, ("time",) * (times.at_s is not None) + times.segment_ids, _wide_rows(times, zone))


def long_table(times: LongTimes, zone: tzinfo = UTC) -> tuple[list[str], Iterator[tuple[object, ...]]]:
    """The header and the rows. `outcome` is there only if something failed, as it is `done` when absent."""
    columns: dict[str, Iterable[object]] = {"time": (instant_text(at_s, zone) for at_s in times.at_s)}
    columns |= {"trip": times.trip, "segment": times.segment, "seconds": times.seconds}
    columns |= {"robot": times.robot, "from": times.from_node}
    if times.failed.any():
        columns["outcome"] = (FAILED if failed else DONE for failed in times.failed)
    return list(columns), zip(*columns.values(), strict=True)


def instant_text(at_s: float, zone: tzinfo = UTC) -> str:
    """ISO 8601 with the offset."""
    return datetime.fromtimestamp(at_s, zone).isoformat()


def _wide_rows(times: WideTimes, zone: tzinfo) -> Iterator[list[object]]:
    at_s = None if times.at_s is None else marked(times.at_s, times.simulated_speed_mps)
    for row, seconds in enumerate(times.seconds):
        # Milliseconds are finer than any clock or simulation step, and keep a large table a third the size.
        cells = np.round(seconds, 3).tolist()
        yield cells if at_s is None else [instant_text(at_s[row], zone), *cells]
