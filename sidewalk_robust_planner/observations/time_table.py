"""Reading travel times from a wide or a long table."""

import re
from pathlib import Path

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.names import key_of
from sidewalk_robust_planner.files.tables.ids import IdMatcher
from sidewalk_robust_planner.files.tables.reader import Table, TableOptions, read_table
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.graph import Network, zone_named
from sidewalk_robust_planner.observations.coverage import check_coverage, on_network
from sidewalk_robust_planner.observations.outcomes import read_outcomes
from sidewalk_robust_planner.observations.seconds import read_seconds
from sidewalk_robust_planner.observations.simulated import read_mark
from sidewalk_robust_planner.observations.times import LongTimes, Times, WideTimes

_TIME = ("time", "timestamp", "datetime", "entered", "date")
_SEGMENT = ("segment", "segment_id")
_INDEX = re.compile(r"(unnamed\d+|index|level0|row|id|no|scenario)?")


def read_time_table(path: str | Path, network: Network, options: TableOptions) -> Times:
    """The times in a file of delimited text or a workbook."""
    expected = (*_TIME, *_SEGMENT, "trip", "seconds", *network.segment_ids)
    return times_in(read_table(path, options, expected=expected), network)


def times_in(table: Table, network: Network) -> Times:
    """A table with a `segment` column is long. Any other is wide."""
    own = [name for name in _SEGMENT if name not in network.segment_index]
    return _wide(table, network) if table.find(*own) is None else _long(table, network)


def _wide(table: Table, network: Network) -> WideTimes:
    time = table.find(*(name for name in _TIME if name not in network.segment_index))
    # A first column of dates is the time whatever it is called. pandas gives it no name at all.
    if time is None and re.match(r"\d{4}-\d\d-\d\d", table.records[0]):
        time = 0
    places = _segment_columns(table, network, time)
    free_flow_s = network.free_flow_s()[[network.segment_index[name] for name in places]]
    seconds = read_seconds(table, list(places.values()), free_flow_s[None, :])
    if time is None or not any(table.texts(time)):
        return WideTimes(tuple(places), seconds)
    return WideTimes(tuple(places), seconds, *read_mark(_instants(table, time, network)))


def _segment_columns(table: Table, network: Network, time: int | None) -> dict[str, int]:
    matcher = IdMatcher(network.segment_ids, table.options.ids)
    places: dict[str, int] = {}
    unknown = []
    for place, name in enumerate(table.header):
        try:
            segment = matcher.match(name)
        except ValueError as error:
            raise InputError(f"{table.name}, header, column {place + 1}: {quoted(name)} {error}") from None
        if segment is None and not name and places and place != time and any(table.texts(place)):
            raise InputError(f"{table.name}, header, column {place + 1}: is empty: name the column's segment")
        if segment is None:
            if place != time and key_of(name) not in _TIME and not _INDEX.fullmatch(key_of(name)):
                unknown.append(name)
        elif places.setdefault(segment, place) != place:
            raise InputError(
                f"{table.name}: columns {places[segment] + 1} and {place + 1} are both {quoted(segment)}:"
                " keep one"
            )
    if not places and (not unknown or table.find("seconds", "trip") is not None):
        raise InputError(f'{table.name}: needs a column for each segment id, or else the column "segment"')
    check_coverage(table.name, len(places), unknown, network)
    return places


def _long(table: Table, network: Network) -> LongTimes:
    column = table.place(*_SEGMENT)
    duration = table.place("seconds", "seconds_s", "duration_s")
    written = table.texts(column)
    if "" in written:
        raise table.error(written.index(""), column, "is empty: it needs a segment id")
    known = table.known_ids(column, network.segment_ids)
    by_id = dict(zip(network.segment_ids, network.free_flow_s().tolist(), strict=True))
    free_flow_s = np.array([by_id[name] if name else 0.0 for name in known])
    failed, cancelled = read_outcomes(table)
    # The time until a robot gave up says nothing of the table's unit.
    seconds = read_seconds(table, [duration], np.where(failed | cancelled, 0, free_flow_s)[:, None])[:, 0]
    measured = ~np.isnan(seconds) | failed | cancelled
    times = LongTimes(
        segment=np.array([name or cell for name, cell in zip(known, written, strict=True)], dtype=object),
        seconds=np.nan_to_num(seconds),
        at_s=_instants(table, table.place(*_TIME), network),
        trip=np.array(table.texts(table.place("trip", "trip_id")), dtype=object),
        robot=np.array(_optional(table, "robot", "robot_id"), dtype=object),
        from_node=np.array(_from_nodes(table, network), dtype=object),
        failed=failed,
    )
    if cancelled.any():
        table.warn(f"left out {np.count_nonzero(cancelled)} rows that were cancelled, not done or failed")
    if not measured.all():
        first = table.row_numbers[int(measured.argmin())]
        table.warn(
            f"left out {np.count_nonzero(~measured)} rows without seconds, the first being row {first}"
        )
    return _without_repeats(on_network(times.take(measured & ~cancelled), network, table.name), table)


def _from_nodes(table: Table, network: Network) -> list[str]:
    place = table.find("from", "from_node")
    if place is None:
        return [""] * len(table)
    known = table.known_ids(place, network.node_ids)
    return [name or cell for name, cell in zip(known, table.texts(place), strict=True)]


def _optional(table: Table, *names: str) -> list[str]:
    place = table.find(*names)
    return [""] * len(table) if place is None else table.texts(place)


def _without_repeats(times: LongTimes, table: Table) -> LongTimes:
    """Overlapping exports pasted together would count a traversal twice."""
    _, group, sizes = np.unique(times.at_s, return_inverse=True, return_counts=True)
    kept, seen = np.ones(len(times), dtype=bool), set()
    for row in np.flatnonzero(sizes[group] > 1).tolist():
        key = (times.at_s[row], times.seconds[row], times.segment[row], times.trip[row], times.robot[row])
        kept[row] = key not in seen
        seen.add(key)
    if kept.all():
        return times
    table.warn(f"left out {np.count_nonzero(~kept)} rows that repeat earlier ones")
    return times.take(kept)


def _instants(table: Table, column: int, network: Network) -> Floats:
    zone = zone_named(table.options.timezone) if table.options.timezone else network.zone
    date = table.find("date")
    at_s = table.epoch_s(column, zone, date_column=None if date == column else date)
    if np.isnan(at_s).any():
        raise table.error(int(np.isnan(at_s).argmax()), column, "is empty: give the time, or delete the row")
    return at_s
