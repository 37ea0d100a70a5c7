"""Sorting tables and logs into whole rows and loose readings, in an order that their own does not affect."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.files.limits import MAX_CELLS, check_limit
from sidewalk_robust_planner.learning.completion.evidence import DAY_S, HOUR_S, Evidence
from sidewalk_robust_planner.learning.completion.readings import Readings, distinct
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.times import LongTimes, Texts, Times, WideTimes

_CALENDAR_S = 1900 * 365 * DAY_S


@dataclass(frozen=True, kw_only=True)
class GatheringParams:
    """When a table's rows are scenarios. Otherwise its cells are loose readings. These are judgements."""

    fewest_rows: int = 5
    """Fewer are too few to fill gaps from, unless the table is nearly complete."""
    fewest_rows_over_a_prior: int = 30
    """The rows replace the prior's, so they must be enough for a 90% quantile."""
    least_filled: float = 0.3
    """The share of its measured columns' cells that it must hold."""
    nearly_complete: float = 0.75
    """With this share of all cells it is treated as a complete table is, however few its rows."""
    filled_in_long_form: float = 0.9
    """A log whose trips each hold this share of all segments may be a table in the long form."""
    trip_gap_s: float = HOUR_S
    """A trip's id that comes back after such a silence is another trip."""


GATHERING = GatheringParams()


class Entries(NamedTuple):
    """The entries of all logs, failures too. An entry that was given twice is here once."""

    readings: Readings
    failed: Bools
    table: Ints
    """Which of the logs each is from."""
    name: Ints
    """Each one's place in `names`."""
    names: list[tuple[str, str]]
    """Robots and trip ids."""


class Gathered(NamedTuple):
    evidence: Evidence
    entries: Entries
    given_order: Ints
    """The table's rows, in the order that they had in the input."""


def gather(network: Network, tables: Sequence[Times], *, over_a_prior: bool = False) -> Gathered:
    """The evidence in some tables, all of whose segments are the network's. The tables are left unchanged."""
    entries = entries_of(network, [table for table in tables if isinstance(table, LongTimes)])
    wide, loose = [table for table in tables if isinstance(table, WideTimes)], []
    for number in np.unique(entries.table[~entries.failed]):
        log = entries.readings.take((entries.table == number) & ~entries.failed)
        if (rows := _as_rows(log, network)) is None:
            loose.append(log)
        else:
            wide.append(rows)
    whole = [table for table in wide if _holds_scenarios(table, network, over_a_prior)]
    log = Readings.joined([*loose, *(_cells(table, network) for table in wide if table not in whole)])

    shape = (len(network.segments), sum(map(len, whole)))
    check_limit("the table of times", shape[0] * shape[1], MAX_CELLS, "cells")
    at_s = np.concatenate([[], *map(_instants, whole)])
    simulated = np.repeat(np.array([table.simulated for table in whole], bool), [len(t) for t in whole])
    totals_s = np.array([np.nansum(row).round(4) for part in whole for row in part.seconds])
    order = np.lexsort((totals_s, at_s))
    table, place, start = np.full(shape, np.nan), np.argsort(order), 0
    for part in whole:
        places = place[start : (start := start + len(part))]
        table[np.ix_(_indices(part.segment_ids, network), places)] = part.seconds.T
    evidence = Evidence(
        table=table,
        row_at_s=at_s[order],
        row_simulated=simulated[order],
        log=in_order(log),
        zone=network.zone,
    )
    return Gathered(evidence, entries, place)


def in_order(log: Readings) -> Readings:
    """As `Evidence` keeps them."""
    log = replace(log, trip=log.trips_by_time())
    return log.take(np.lexsort((log.seconds, log.segment * len(log) + log.trip)))


def entries_of(network: Network, logs: Sequence[LongTimes]) -> Entries:
    """Their entries, with trips numbered in order of time."""
    robots, robot = _coded([log.robot for log in logs])
    trips, trip = _coded([log.trip for log in logs])
    pairs, name = distinct(robot * len(trips) + trip)
    names = [(robots[pair // len(trips)], trips[pair % len(trips)]) for pair in pairs.tolist()]
    table = np.repeat(np.arange(len(logs)), [len(log) for log in logs])
    segment = _indices(list(chain.from_iterable(log.segment.tolist() for log in logs)), network)
    seconds, at_s = (
        np.concatenate([[], *(g.seconds for g in logs)]),
        np.concatenate([[], *map(_instants, logs)]),
    )
    failed = np.concatenate([[], *(log.failed for log in logs)]).astype(bool)

    order = np.lexsort((seconds, segment, at_s, name))
    kept = order[
        np.any([np.diff(key[order], prepend=-1) != 0 for key in (name, at_s, segment, seconds)], axis=0)
    ]
    kept = kept[np.argsort(table[kept], kind="stable")]
    name, table, seconds, at_s = name[kept], table[kept], seconds[kept], at_s[kept]
    begins = (np.diff(name, prepend=-1) != 0) | (np.diff(table, prepend=-1) != 0)
    begins[1:] |= np.diff(at_s) - seconds[:-1] > GATHERING.trip_gap_s
    readings = Readings(
        segment=segment[kept],
        seconds=seconds,
        at_s=at_s,
        trip=np.cumsum(begins),
        simulated=np.zeros_like(begins),
    )
    return Entries(replace(readings, trip=readings.trips_by_time()), failed[kept], table, name, names)


def _coded(columns: Sequence[Texts]) -> tuple[list[str], Ints]:
    """The distinct texts, and each entry's place among them."""
    texts = list(chain.from_iterable(column.tolist() for column in columns))
    code = {text: place for place, text in enumerate(dict.fromkeys(texts))}
    return list(code), np.fromiter(map(code.__getitem__, texts), np.intp, len(texts))


def _indices(names: Sequence[str], network: Network) -> Ints:
    return np.fromiter(map(network.segment_index.__getitem__, names), np.intp, len(names))


def _instants(table: Times) -> Floats:
    """NaN where there is none, or none that a calendar has."""
    at_s = np.full(len(table), np.nan) if table.at_s is None else table.at_s
    return np.where(np.abs(at_s) < _CALENDAR_S, at_s, np.nan)


def _holds_scenarios(table: WideTimes, network: Network, over_a_prior: bool) -> bool:
    counts = np.sum(np.isfinite(table.seconds), axis=0)
    if not over_a_prior and counts.sum() >= GATHERING.nearly_complete * len(table) * len(network.segments):
        return True
    enough = GATHERING.fewest_rows_over_a_prior if over_a_prior else GATHERING.fewest_rows
    least = GATHERING.least_filled * len(table) * np.count_nonzero(counts)
    return bool(len(table) >= enough and counts.sum() >= least > 0)


def _as_rows(log: Readings, network: Network) -> WideTimes | None:
    """A wide table that was saved in the long form, as a wide one again. None for any other log."""
    trips, trip = np.unique(log.trip, return_inverse=True)
    shape = (len(trips), len(network.segments))
    if not GATHERING.filled_in_long_form <= len(log) / (shape[0] * shape[1]) <= 1 or np.isnan(log.at_s).any():
        return None
    seconds, at_s = np.full(shape, np.nan), np.full(shape[0], np.inf)
    seconds[trip, log.segment] = log.seconds
    np.minimum.at(at_s, trip, log.at_s)
    # A robot enters a segment when it has left the one before, and a table's cells share their instant.
    later_s = log.at_s - at_s[trip]
    driven = later_s.mean() > np.median(log.seconds) / 4
    enough = GATHERING.fewest_rows_over_a_prior if later_s.any() else GATHERING.fewest_rows
    if driven or shape[0] < enough or np.isfinite(seconds).sum() < len(log):
        return None
    return WideTimes(network.segment_ids, seconds, at_s)


def _cells(table: WideTimes, network: Network) -> Readings:
    cells = Readings.in_table(table.seconds.T, _instants(table), np.full(len(table), table.simulated))
    return replace(cells, segment=_indices(table.segment_ids, network)[cells.segment])
