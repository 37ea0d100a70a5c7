"""What was measured: whole rows, which become scenarios, and loose readings, which inform them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from functools import cached_property

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints

HOUR_S, DAY_S = 3600.0, 86400.0
WEEK_HOURS = 168
HALF_LIFE_S = 30 * DAY_S
_BLOCK_CELLS = 1_500_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Readings:
    """Single times, in parallel arrays."""

    segment: Ints
    seconds: Floats
    at_s: Floats
    """NaN where unknown."""
    trip: Ints
    """A number that the readings of one trip, or of one row, share."""
    simulated: Bools

    def __len__(self) -> int:
        return len(self.segment)

    def take(self, which: Ints | Bools) -> "Readings":
        return Readings(**{name: values[which] for name, values in vars(self).items()})

    @staticmethod
    def joined(parts: Sequence["Readings"]) -> "Readings":
        """All of them, with the trips of different parts kept apart."""
        none = np.empty(0, dtype=np.intp)
        apart = [Readings(segment=none, seconds=none / 1, at_s=none / 1, trip=none, simulated=none > 0)]
        for part in filter(len, parts):
            apart.append(replace(part, trip=part.trip + apart[-1].trip.max(initial=-1) + 1))
        return Readings(**{name: np.concatenate([vars(p)[name] for p in apart]) for name in vars(apart[0])})


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    """Everything measured on a network. `table[segment, row]` has NaN for a gap, and may have no rows."""

    table: Floats
    row_at_s: Floats
    row_simulated: Bools
    log: Readings
    """Sorted by segment."""
    zone: tzinfo

    @cached_property
    def table_counts(self) -> Ints:
        blocks = np.array_split(self.table, 1 + self.table.size // _BLOCK_CELLS)
        return np.concatenate([np.isfinite(block).sum(axis=1) for block in blocks])

    @cached_property
    def log_starts(self) -> Ints:
        """Segment j's readings are `log_starts[j]` up to `log_starts[j + 1]`."""
        return np.searchsorted(self.log.segment, np.arange(len(self.table) + 1))

    @cached_property
    def log_weights(self) -> Floats:
        return self.weight(self.log.at_s, self.log.simulated)

    def tabled(self, segment: int) -> tuple[Floats, Floats]:
        """A segment's times in the table, and their weights."""
        seconds = self.table[segment, np.isfinite(self.table[segment])]
        return seconds, np.ones(len(seconds))

    def logged(self, segment: int) -> tuple[Floats, Floats]:
        """A segment's times in the log, and their weights."""
        own = slice(self.log_starts[segment], self.log_starts[segment + 1])
        return self.log.seconds[own], self.log_weights[own]

    def hours(self, at_s: Floats) -> Ints:
        """`hour_of_week` for many instants."""
        # Every zone's offset is a whole number of quarter hours.
        quarters, place = np.unique(at_s // 900, return_inverse=True)
        return np.array([hour_of_week(900 * q, self.zone) for q in quarters.tolist()], dtype=np.intp)[place]

    @cached_property
    def _newest_s(self) -> float:
        at_s = np.concatenate([self.row_at_s[~self.row_simulated], self.log.at_s[~self.log.simulated]])
        at_s = at_s[np.isfinite(at_s)]
        # Not the very last instant, or one reading from a wrong clock would age all the others.
        return float(np.quantile(at_s, 0.99, method="lower")) if len(at_s) else 0.0

    def weight(self, at_s: Floats, simulated: Bools) -> Floats:
        """1 for the newest evidence and half as much every `HALF_LIFE_S` back. Simulations have no age."""
        age_s = np.where(simulated | np.isnan(at_s), 0, self._newest_s - at_s)
        return 0.5 ** np.clip(age_s / HALF_LIFE_S, 0, 40)

    def timed_blocks(self, cells_per_segment: int) -> Iterator[tuple[Ints, Readings]]:
        """Fair samples of the segments, each with its readings of known time, which number it from 0."""
        rows = np.flatnonzero(np.isfinite(self.row_at_s))
        log = self.log.take(np.isfinite(self.log.at_s))
        seen = np.zeros(len(self.table), dtype=bool) if not len(rows) else self.table_counts > 0
        seen[log.segment] = True
        place = np.cumsum(seen).astype(np.intp) - 1
        blocks = 1 + int(seen.sum()) * max(cells_per_segment, len(rows)) // _BLOCK_CELLS
        for block in range(min(blocks, int(seen.sum()))):
            segments = np.flatnonzero(seen)[block::blocks]
            cells = readings_in(
                self.table[np.ix_(segments, rows)], self.row_at_s[rows], self.row_simulated[rows]
            )
            loose = log.take(place[log.segment] % blocks == block)
            if loose:
                cells = Readings.joined([cells, replace(loose, segment=place[loose.segment] // blocks)])
            if cells:
                yield segments, cells


def hour_of_week(at_s: float, zone: tzinfo) -> int:
    """Hours since Monday began on the local clock, or `WEEK_HOURS` for an instant that no calendar has."""
    try:
        local = datetime.fromtimestamp(at_s, zone)
    except (ValueError, OverflowError, OSError):
        return WEEK_HOURS
    return 24 * local.weekday() + local.hour


def readings_in(table: Floats, row_at_s: Floats, row_simulated: Bools) -> Readings:
    """The cells of a `[segment, row]` table that are not gaps."""
    segment, row = np.nonzero(np.isfinite(table))
    return Readings(
        segment=segment,
        seconds=table[segment, row],
        at_s=row_at_s[row],
        trip=row,
        simulated=row_simulated[row],
    )
