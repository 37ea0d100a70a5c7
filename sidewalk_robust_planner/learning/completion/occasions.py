"""The part of a weekly pattern that repeats on separate occasions, by random effects from coarse to fine."""

from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.learning.completion.evidence import HOUR_S, WEEK_HOURS
from sidewalk_robust_planner.learning.completion.readings import Readings, Runs, distinct

_HOURS = np.arange(WEEK_HOURS)
_DAY_KIND_HOUR = _HOURS % 24 + 24 * (_HOURS >= 5 * 24)
_LEVELS = (_HOURS % 24, _DAY_KIND_HOUR, _HOURS)


class Occasions:
    """Readings grouped into independent occasions: one hour of one day, or one simulated row.

    A cell is one segment on one occasion. An effect counts as `caution` standard errors below its estimate.
    """

    def __init__(self, readings: Readings, hours: Ints, segments: int, caution: float) -> None:
        clock = np.floor(readings.at_s / HOUR_S).astype(np.int64)
        keys, occasion = distinct(np.where(readings.simulated, clock.min() - 1 - readings.trip, clock))
        hour = np.empty(len(keys), dtype=np.intp)
        hour[occasion] = hours
        cells, self._cell = distinct(readings.segment * len(keys) + occasion)
        segment = cells // len(keys)
        self._occasion, self._segments = cells - segment * len(keys), Runs(segment, segments)
        self._readings_in_cell, self._cells_on_occasion = np.bincount(self._cell), np.bincount(self._occasion)
        self._hour, self._caution = hour[self._occasion], caution
        self._own = _Levels(self._hour, segment, segments, caution)
        self._overall = _Levels(hour, np.zeros_like(hour), 1, caution)
        self.known: Bools = np.isin(_DAY_KIND_HOUR, _DAY_KIND_HOUR[hour])

    def pattern(self, values: Floats) -> Floats:
        """The `[hour, segment]` part of the readings' values that repeats, as float32."""
        segments, cells = self._segments, np.bincount(self._cell, values) / self._readings_in_cell
        size = np.sqrt(segments.means(cells**2)) + 1e-9
        standard, profile = cells / segments.repeated(size), np.zeros((WEEK_HOURS, 1))
        self._overall.add_repeating(np.bincount(self._occasion, standard) / self._cells_on_occasion, profile)
        pattern = np.zeros((WEEK_HOURS, len(size)), dtype=np.float32)
        if profile.any():
            then = profile[:, 0][self._hour]
            following = size * self._following(segments.sums(then * standard), segments.sums(then**2) + 1e-9)
            np.multiply(profile.astype(np.float32), following.astype(np.float32), out=pattern)
            cells -= then * segments.repeated(following)
        self._own.add_repeating(cells, pattern)
        return pattern

    def _following(self, products: Floats, information: Floats) -> Floats:
        """How strongly each segment follows the network's profile. They differ only beyond chance."""
        slopes, count = products / information, len(products)
        usual = np.average(slopes, weights=information)
        excess = information @ (slopes - usual) ** 2 - count - self._caution * np.sqrt(2 * count)
        return usual + (slopes - usual) * information / (information + information.sum() / max(excess, 1e-9))


class _Level(NamedTuple):
    """The bins that hold any cell, each with its count, and each cell's place among them."""

    bin_of_hour: Ints
    used: Ints
    bins: Ints
    """Each is its column times the length of `used`, plus its place there."""
    columns: Runs
    place: Ints
    counts: Ints
    pairs: Floats
    """For each column, the ordered pairs of its cells that share a bin."""


class _Levels:
    """Cells, in order of their columns, binned by the hour of the day, then the weekend, then the weekday."""

    def __init__(self, hour: Ints, column: Ints, columns: int, caution: float) -> None:
        self._columns, self._caution, self._levels = Runs(column, columns), caution, []
        hours, which_hour = distinct(hour)
        for level in _LEVELS:
            used, number = distinct(level[hours])
            bins, place = distinct(column * len(used) + number[which_hour])
            runs, counts = Runs(bins // len(used), columns), np.bincount(place)
            self._levels.append(
                _Level(level, used, bins, runs, place, counts, runs.sums(counts * (counts - 1.0)))
            )

    def add_repeating(self, cells: Floats, pattern: Floats) -> None:
        """Move the bins' effects, mean × τ² / (τ² + σ² / n), from the cells to `pattern[hour, column]`.

        τ², the variance of the true effects, is the mean product of two occasions in one bin.
        """
        for level in self._levels:
            sums, squares = np.bincount(level.place, cells), self._columns.sums(cells**2)
            total = squares / np.maximum(self._columns.sizes, 1) + 1e-12
            repeats = (level.columns.sums(sums**2) - squares) / total - self._caution * np.sqrt(
                2 * level.pairs
            )
            signal = total * np.clip(repeats / np.maximum(level.pairs, 1), 0, 1) * (level.pairs > 0)
            if not len(columns := np.flatnonzero(signal)):
                continue
            own_bins, own_cells = (
                np.flatnonzero(r.repeated(signal > 0)) for r in (level.columns, self._columns)
            )
            column = np.repeat(np.arange(len(columns)), level.columns.sizes[columns])
            place, counts, sums = distinct(level.place[own_cells])[1], level.counts[own_bins], sums[own_bins]
            scatter = np.bincount(place, cells[own_cells] ** 2) - sums**2 / counts
            noise = np.bincount(column, scatter) / np.bincount(column, counts - 1)
            # A bin that owes its mean to one wild occasion is trusted less than the others.
            noise = np.maximum(noise[column], scatter / np.maximum(counts - 1, 1))
            effects = sums * signal[columns][column] / (counts * signal[columns][column] + noise + 1e-12)
            by_bin = np.zeros((WEEK_HOURS, len(columns)))
            by_bin[level.used[level.bins[own_bins] % len(level.used)], column] = effects
            pattern[:, columns] += by_bin[level.bin_of_hour]
            cells[own_cells] -= effects[place]
