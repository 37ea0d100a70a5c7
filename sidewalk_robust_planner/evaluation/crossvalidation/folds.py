"""Cutting observations into folds: what a fit may see, and the rows that test it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_CELLS, check_limit
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.times import LongTimes, Times, WideTimes


class Split(StrEnum):
    """Real rows are ordered in time and resemble their neighbours, so a random split flatters a fit."""

    BLOCKS = "blocks"
    RANDOM = "random"


@dataclass(frozen=True, kw_only=True, eq=False)
class Rows:
    """Observations as a `[row, segment]` table over the whole network. NaN is a gap."""

    seconds: Floats
    at_s: Floats
    """Each row's time, or NaN."""


class Folds:
    """Every observation belongs to one fold. A wide table is cut between rows, and a log between hours."""

    def __init__(
        self, network: Network, tables: Sequence[Times], *, count: int, split: Split, seed: int
    ) -> None:
        if count < 2:
            raise InputError(f"cross-validation needs at least 2 folds, not {count}")
        self.count = count
        self.tables = tables
        self.simulated = [isinstance(times, WideTimes) and times.simulated for times in tables]
        """For each table."""
        laid = [
            _lay_wide(network, times) if isinstance(times, WideTimes) else _lay_long(network, times, count)
            for times in tables
        ]
        blocks = sum(table.blocks for table in laid)
        if blocks < count:
            raise InputError(
                f"{count} folds need as many rows of a table, or trips of a log, and there are {blocks}: "
                "give more times or fewer folds"
            )
        rng = np.random.default_rng(seed)
        self._fold_of_record: list[Ints] = []
        fold_of_row = []
        # Each table starts where the last ended, so that several short ones still fill every fold.
        first = 0
        for table in laid:
            order = rng.permutation(table.blocks) if split == Split.RANDOM else np.arange(table.blocks)
            sizes = [len(part) for part in np.array_split(order, count)]
            fold = (first + np.repeat(np.arange(count), sizes)[order]) % count
            self._fold_of_record.append(fold[table.block_of_record])
            fold_of_row.append(fold[table.block_of_row])
            first += table.blocks
        self.fold_of_row: Ints = np.concatenate(fold_of_row)
        self.rows = Rows(
            seconds=np.asfortranarray(np.concatenate([table.rows.seconds for table in laid])),
            at_s=np.concatenate([table.rows.at_s for table in laid]),
        )

    def training(self, fold: int) -> list[Times]:
        """The observations outside a fold, in the form they came in."""
        kept = [np.flatnonzero(of_record != fold) for of_record in self._fold_of_record]
        return [table.take(rows) for table, rows in zip(self.tables, kept, strict=True) if len(rows)]


@dataclass(frozen=True, eq=False)
class _Laid:
    """A table laid out in rows. A block is what must stay together in one fold."""

    rows: Rows
    block_of_record: Ints
    block_of_row: Ints

    @property
    def blocks(self) -> int:
        return int(self.block_of_record.max(initial=-1)) + 1


def _lay_wide(network: Network, times: WideTimes) -> _Laid:
    seconds = _gaps(len(times), network)
    seconds[:, [network.index_of(name) for name in times.segment_ids]] = times.seconds
    at_s = np.full(len(times), np.nan) if times.at_s is None else times.at_s
    return _Laid(Rows(seconds=seconds, at_s=at_s), np.arange(len(times)), np.arange(len(times)))


def _lay_long(network: Network, times: LongTimes, folds: int) -> _Laid:
    """No trip drives two rival routes, so a row gathers trips: the k-th pass of each segment in one hour.

    Trips that each cover most of the network are a wide table written out long, and stay rows of their own.
    """
    import pandas as pd

    records = pd.DataFrame({"robot": times.robot, "trip": times.trip, "at_s": times.at_s})
    records["segment"] = np.array([network.index_of(name) for name in times.segment], dtype=np.intp)
    records["unnamed"] = np.where(records["trip"] == "", times.at_s, 0.0)
    trips = records.groupby(["robot", "trip", "unnamed"])
    records["start_s"] = trips["at_s"].transform("min")
    whole = len(records) > 0 and trips["segment"].nunique().median() > 0.75 * len(network.segments)
    hours = records["start_s"] // 3600
    if whole or hours.nunique() < folds:
        records["block"] = records.assign(trip=trips.ngroup()).groupby(["start_s", "trip"]).ngroup()
        if not whole:
            # A log of a few hours is cut into equal runs of trips instead.
            records["block"] = records.groupby(records["block"] * folds // max(trips.ngroups, 1)).ngroup()
    else:
        records["block"] = records.groupby(hours).ngroup()
    # A failure stays in its block for the fit, but it is no travel time, and so is in no row.
    blocks, records = records["block"].to_numpy(), records[~times.failed].copy()
    records["turn"] = records.sort_values("at_s", kind="stable").groupby(["block", "segment"]).cumcount()
    rows = records.groupby(["block", "turn"])

    seconds = _gaps(rows.ngroups, network)
    seconds[rows.ngroup().to_numpy(), records["segment"].to_numpy()] = times.seconds[~times.failed]
    laid = Rows(seconds=seconds, at_s=rows["at_s"].min().to_numpy())
    return _Laid(laid, blocks, rows["block"].first().to_numpy())


def _gaps(rows: int, network: Network) -> Floats:
    check_limit("the times, laid out for testing", rows * len(network.segments), MAX_CELLS, "cells")
    return np.full((rows, len(network.segments)), np.nan)
