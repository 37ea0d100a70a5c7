"""Single times, and the batches in which segments' times are worked on together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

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
        order = np.lexsort((self.seconds, self.segment, self.at_s))
        _, first, trip = np.unique(self.trip[order], return_index=True, return_inverse=True)
        numbers = np.empty(len(self), dtype=np.intp)
        numbers[order] = np.argsort(np.argsort(first))[trip]
        return numbers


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
