"""What was measured: whole rows, which become scenarios, and loose readings, which inform them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from functools import cached_property, lru_cache

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.learning.completion.readings import Batch, Readings, batches, distinct

HOUR_S, DAY_S = 3600.0, 86400.0
WEEK_HOURS = 168
_BLOCK_CELLS = 1_500_000


@dataclass(frozen=True, kw_only=True)
class EvidenceParams:
    """How much a reading weighs. These are judgements."""

    half_life_s: float = 30 * DAY_S
    """Streets change with the seasons and with roadworks, which take months."""
    prior_strength: float = 5.0
    """How many readings of a segment weigh as much as its prior, once they have shown it to be wrong."""
    newest_share: float = 0.99
    """Ages count back from this quantile of the instants, or one from a wrong clock would age all others."""


EVIDENCE = EvidenceParams()


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    """Everything measured on a network. `table[segment, row]` has NaN for a gap, and may have no rows."""

    table: Floats
    row_at_s: Floats
    row_simulated: Bools
    log: Readings
    """Sorted by segment, with trips numbered in order of time."""
    zone: tzinfo

    @cached_property
    def table_counts(self) -> Ints:
        blocks = np.array_split(self.table, 1 + self.table.size // _BLOCK_CELLS)
        return np.concatenate([np.isfinite(block).sum(axis=1) for block in blocks])

    @cached_property
    def log_counts(self) -> Ints:
        return np.bincount(self.log.segment, minlength=len(self.table))

    @cached_property
    def log_weights(self) -> Floats:
        return self.weight(self.log.at_s, self.log.simulated)

    @cached_property
    def log_hours(self) -> Ints:
        return self.hours(self.log.at_s)

    def tabled(self, segments: Ints, width: int = 0) -> Iterator[Batch]:
        """These segments' times in the table, in batches for work on `width` more numbers of each."""
        for some in batches(segments, width + self.table.shape[1]):
            seconds = self.table[some]
            known = np.isfinite(seconds)
            padding_s = np.fmax.reduce(seconds, axis=1, keepdims=True, initial=0)
            yield Batch(some, np.where(known, seconds, padding_s), known / 1, np.empty(0, dtype=np.intp))

    def logged(self, segments: Ints, width: int = 0) -> Iterator[Batch]:
        """The same for the log. A batch holds segments with about equally many readings."""
        counts, starts = self.log_counts, np.cumsum(self.log_counts) - self.log_counts
        size = np.frexp(counts[segments])[1]
        for alike in (segments[size == each] for each in np.unique(size)):
            column = np.arange(counts[alike].max())
            for some in batches(alike, width + len(column)):
                known = column < counts[some, None]
                places = starts[some, None] + column * known
                yield Batch(some, self.log.seconds[places], self.log_weights[places] * known, places)

    def before(self, at_s: float, segments: Ints) -> "Evidence":
        """A copy of what was known at that instant about these segments, which must be in rising order."""
        rows = np.flatnonzero(self.row_simulated | ~(self.row_at_s >= at_s))
        ended = self.log.simulated | ~(self.log.at_s + self.log.seconds > at_s)
        log = self.log.take(np.isin(self.log.segment, segments) & ended)
        return replace(
            self,
            table=self.table[np.ix_(segments, rows)],
            row_at_s=self.row_at_s[rows],
            row_simulated=self.row_simulated[rows],
            log=replace(log, segment=segments.searchsorted(log.segment)),
        )

    def without_rows(self) -> "Evidence":
        """The log alone."""
        return replace(
            self, table=self.table[:, :0], row_at_s=self.row_at_s[:0], row_simulated=self.row_simulated[:0]
        )

    def hours(self, at_s: Floats) -> Ints:
        """`hour_of_week` for many instants."""
        # Every zone's offset is a whole number of quarter hours.
        known = np.isfinite(at_s)
        quarters, place = distinct(np.floor(at_s[known] / 900).astype(np.int64))
        hours = np.full(len(at_s), WEEK_HOURS)
        hours[known] = np.array([_hour_of_quarter(q, self.zone) for q in quarters.tolist()], np.intp)[place]
        return hours

    @cached_property
    def _newest_s(self) -> float:
        return newest_s(np.r_[self.row_at_s[~self.row_simulated], self.log.at_s[~self.log.simulated]])

    def weight(self, at_s: Floats, simulated: Bools) -> Floats:
        """1 for the newest evidence and half as much every half-life back. Simulations have no age."""
        if simulated.all():
            return np.ones(len(at_s))
        age_s = np.where(simulated | np.isnan(at_s), 0, self._newest_s - at_s)
        return np.exp2(-np.clip(age_s / EVIDENCE.half_life_s, 0, 40))

    def timed_blocks(self, cells_per_segment: int) -> Iterator[tuple[Ints, Readings]]:
        """Fair samples of the segments, each numbered from 0, with their timed readings in that order."""
        rows = np.flatnonzero(np.isfinite(self.row_at_s))
        log = self.log.take(np.isfinite(self.log.at_s))
        seen = np.zeros(len(self.table), dtype=bool) if not len(rows) else self.table_counts > 0
        seen[log.segment] = True
        place = np.cumsum(seen).astype(np.intp) - 1
        blocks = 1 + int(seen.sum()) * max(cells_per_segment, len(rows)) // _BLOCK_CELLS
        block_of_reading = place[log.segment] % blocks
        for block in range(min(blocks, int(seen.sum()))):
            segments = np.flatnonzero(seen)[block::blocks]
            cells = Readings.in_table(
                self.table[np.ix_(segments, rows)], self.row_at_s[rows], self.row_simulated[rows]
            )
            loose = log.take(np.flatnonzero(block_of_reading == block))
            if loose:
                cells = Readings.joined([cells, replace(loose, segment=place[loose.segment] // blocks)])
                cells = cells.take(np.argsort(cells.segment, kind="stable")) if len(rows) else cells
            if cells:
                yield segments, cells


def newest_s(at_s: Floats) -> float:
    """The instant from which ages are counted, or 0 if none is known."""
    known_s = at_s[np.isfinite(at_s)]
    return float(np.quantile(known_s, EVIDENCE.newest_share, method="lower")) if len(known_s) else 0.0


@lru_cache(maxsize=10_000)
def _hour_of_quarter(quarter: int, zone: tzinfo) -> int:
    return hour_of_week(900 * quarter, zone)


def hour_of_week(at_s: float, zone: tzinfo) -> int:
    """Hours since Monday began on the local clock, or `WEEK_HOURS` for an instant that no calendar has."""
    try:
        local = datetime.fromtimestamp(at_s, zone)
    except (ValueError, OverflowError, OSError):
        return WEEK_HOURS
    return 24 * local.weekday() + local.hour
