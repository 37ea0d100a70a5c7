"""Sorting tables and logs into whole rows and loose readings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.files.limits import MAX_CELLS, check_limit
from sidewalk_robust_planner.learning.completion.evidence import (
    DAY_S,
    HALF_LIFE_S,
    HOUR_S,
    Evidence,
    Readings,
    readings_in,
)
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.times import LongTimes, Times, WideTimes

# A table's rows are scenarios when it has this many, and they hold this share of its measured columns.
_FEWEST_ROWS, _FEWEST_ROWS_OVER_A_PRIOR, _LEAST_FILLED = 5, 30, 0.3
_CALENDAR_S = 1900 * 365 * DAY_S


def gather(network: Network, tables: Sequence[Times], *, over_a_prior: bool = False) -> Evidence:
    """The evidence in some tables, all of whose segments are the network's. The tables are left unchanged."""
    tables = [_as_rows(table, network) if isinstance(table, LongTimes) else table for table in tables]
    whole = [t for t in tables if isinstance(t, WideTimes) and _holds_scenarios(t, network, over_a_prior)]
    log = Readings.joined([_loose(table, network) for table in tables if table not in whole])
    if log or not all(_is_complete(table, network) for table in whole):
        whole = [_recent_rows(table) for table in whole]

    shape = (len(network.segments), sum(map(len, whole)))
    check_limit("the table of times", shape[0] * shape[1], MAX_CELLS, "cells")
    table = np.full(shape, np.nan)
    row_at_s, row_simulated = np.empty(table.shape[1]), np.empty(table.shape[1], dtype=bool)
    start = 0
    for part in whole:
        rows = slice(start, start := start + len(part))
        table[_indices(part.segment_ids, network), rows] = part.seconds.T
        row_at_s[rows], row_simulated[rows] = _instants(part), _is_simulated(part)
    log = log.take(np.argsort(log.segment, kind="stable"))
    return Evidence(table=table, row_at_s=row_at_s, row_simulated=row_simulated, log=log, zone=network.zone)


def _indices(names: Sequence[str], network: Network) -> Ints:
    return np.array([network.segment_index[name] for name in names], dtype=np.intp)


def _instants(table: Times) -> Floats:
    """NaN where there is none, or none that a calendar has."""
    at_s = np.full(len(table), np.nan) if table.at_s is None else table.at_s
    return np.where(np.abs(at_s) < _CALENDAR_S, at_s, np.nan)


def _is_simulated(table: WideTimes) -> bool:
    """Measurements come in order of time. Simulated rows are shuffled, or share instants, in one week."""
    if table.at_s is None or np.ptp(table.at_s) > 8 * DAY_S:
        return False
    steps = np.diff(table.at_s)
    return bool(max((steps > 0).sum(), (steps < 0).sum()) < 0.8 * len(steps))


def _is_complete(table: WideTimes, network: Network) -> bool:
    return len(table.segment_ids) == len(network.segments) and not np.isnan(table.seconds.sum())


def _holds_scenarios(table: WideTimes, network: Network, over_a_prior: bool) -> bool:
    if not over_a_prior and _is_complete(table, network):
        return True
    counts = sum(np.isfinite(row).astype(np.int32) for row in table.seconds)
    enough = _FEWEST_ROWS_OVER_A_PRIOR if over_a_prior else _FEWEST_ROWS
    return bool(
        len(table) >= enough and np.sum(counts) >= _LEAST_FILLED * len(table) * np.count_nonzero(counts) > 0
    )


def _recent_rows(table: WideTimes) -> WideTimes:
    """All the rows of the last half-life, and a share of the older ones that halves with each half-life."""
    if table.at_s is None:
        return table
    order = np.argsort(-table.at_s, kind="stable")
    age_s = np.quantile(table.at_s, 0.99, method="lower") - table.at_s[order]
    share = 0.5 ** np.clip(age_s / HALF_LIFE_S - 1, 0, 40)
    kept = np.diff(np.round(np.cumsum(share)), prepend=0) > 0
    kept[:_FEWEST_ROWS_OVER_A_PRIOR] = True
    return table if kept.all() else table.take(np.sort(order[kept]))


def _trips(log: LongTimes) -> Ints:
    """A number for each trip. An id that comes back after an hour's silence is another trip."""
    numbers: dict[tuple[str, str], int] = {}
    named = np.array([numbers.setdefault(key, len(numbers)) for key in zip(log.robot, log.trip, strict=True)])
    order = np.lexsort((log.at_s, named))
    silence_s = np.diff(log.at_s[order]) - log.seconds[order][:-1]
    trip = np.zeros(len(log), dtype=np.intp)
    trip[order[1:]] = np.cumsum((np.diff(named[order]) > 0) | (silence_s > HOUR_S))
    return trip


def _as_rows(log: LongTimes, network: Network) -> Times:
    """A wide table that was saved in the long form, as a wide one again. Any other log as it is."""
    trip = _trips(log)
    shape = (int(trip.max()) + 1, len(network.segments))
    filled = len(log) / (shape[0] * shape[1])
    if shape[0] < _FEWEST_ROWS or not 0.9 <= filled <= 1 or np.ptp(log.at_s) > HALF_LIFE_S:
        return log
    seconds, at_s = np.full(shape, np.nan), np.full(shape[0], np.inf)
    seconds[trip, _indices(log.segment.tolist(), network)] = log.seconds
    np.minimum.at(at_s, trip, log.at_s)
    if np.isfinite(seconds).sum() < len(log):
        return log
    return WideTimes(network.segment_ids, seconds, at_s).take(np.argsort(at_s, kind="stable"))


def _loose(table: Times, network: Network) -> Readings:
    if isinstance(table, WideTimes):
        cells = readings_in(table.seconds.T, _instants(table), np.full(len(table), _is_simulated(table)))
        return replace(cells, segment=_indices(table.segment_ids, network)[cells.segment])
    return Readings(
        segment=_indices(table.segment.tolist(), network),
        seconds=table.seconds,
        at_s=_instants(table),
        trip=_trips(table),
        simulated=np.zeros(len(table), dtype=bool),
    )
