"""Single times, and the batches in which segments' times are worked on together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidewalk_robust_planner.arrays import Bools, Floats, Ints

# A batch's arrays should fit the processor's cache.
_BATCH_CELLS = 100_000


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

    @staticmethod
    def in_table(table: Floats, row_at_s: Floats, row_simulated: Bools) -> "Readings":
        """The cells of a `[segment, row]` table that are not gaps."""
        segment, row = np.nonzero(np.isfinite(table))
        return Readings(
            segment=segment,
            seconds=table[segment, row],
            at_s=row_at_s[row],
            trip=row,
            simulated=row_simulated[row],
        )

    def trips_by_time(self) -> Ints:
        """New trip numbers from 0, by when each trip began. They do not depend on the readings' order."""
        trips, trip = distinct(self.trip)
        first_s = np.full(len(trips), np.inf)
        np.fmin.at(first_s, trip, self.at_s)
        ties = np.bincount(trip, self.seconds).round(6), np.bincount(trip, self.segment)
        return np.argsort(np.lexsort((*ties, first_s)))[trip]


class Runs:
    """Values that lie in order of their groups, which are numbered up to `count`. A group may be empty."""

    def __init__(self, group: Ints, count: int) -> None:
        ends = group.searchsorted(np.arange(count + 1))
        self.sizes = np.diff(ends)
        self._starts = ends[:-1][self.sizes > 0]

    def sums(self, values: Floats | Ints) -> Floats:
        sums = np.zeros(len(self.sizes))
        sums[self.sizes > 0] = np.add.reduceat(values, self._starts)
        return sums

    def means(self, values: Floats) -> Floats:
        return self.sums(values) / np.maximum(self.sizes, 1)

    def repeated(self, by_group: NDArray[Any]) -> NDArray[Any]:
        """Its group's entry, for each value."""
        return by_group.repeat(self.sizes)


class Batch(NamedTuple):
    """Some segments' `[segment, k]` readings. Short rows are padded with times of weight 0."""

    segments: Ints
    seconds: Floats
    weights: Floats
    places: Ints
    """Where each is among all the readings."""


def batches(segments: Ints, width: int) -> Iterator[Ints]:
    """The segments, a few at a time, for work on `width` numbers of each."""
    step = 1 + _BATCH_CELLS // max(width, 1)
    return (segments[start : start + step] for start in range(0, len(segments), step))


def distinct(values: Ints) -> tuple[Ints, Ints]:
    """`np.unique` with its inverse, which needs no sort where the values lie close together."""
    if not len(values) or (span := values.max() - (least := values.min())) > 10 * len(values):
        return np.unique(values, return_inverse=True)
    present = np.zeros(span + 1, dtype=bool)
    present[offsets := values - least] = True
    if present.all():
        return np.arange(least, least + span + 1), offsets
    found, places = np.flatnonzero(present), np.empty(len(present), dtype=np.intp)
    places[found] = np.arange(len(found))
    return found + least, places[offsets]
