"""Arrival times from several places to several."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.learning.adjustment import Adjustment
from sidewalk_robust_planner.learning.arrival import Arrivals, check_probability
from sidewalk_robust_planner.learning.model import Model

_MOST_KEPT = 20_000_000
"""Routes × scenarios, or 160 MB. A larger matrix sums its routes' times anew for each quantile."""


class Block(NamedTuple):
    """Some routes of a matrix. Route k fills the flat `cells[k]`, and drives `breaks[k]:breaks[k + 1]`."""

    cells: Ints
    breaks: Ints
    segments: Ints
    shares: Floats
    optimal: Bools


class Matrix:
    """The arrival times of the best route from each origin to each destination.

    Every array is indexed `[origin, destination]`. A time is infinite where there is no route.

    Attributes:
        shape: The numbers of origins and of destinations.
        optimal: False where a search reached its time limit, so that a better route may exist.
    """

    def __init__(
        self, shape: tuple[int, int], blocks: Sequence[Block], model: Model, adjustment: Adjustment | None
    ) -> None:
        self.shape = shape
        self.optimal: Bools = np.ones(shape, dtype=bool)
        self._blocks = [block for block in blocks if len(block.cells)]
        for block in self._blocks:
            self.optimal.flat[block.cells] = block.optimal
        self._model, self._adjustment = model, adjustment
        small = self.optimal.size * model.scenarios.seconds.shape[1] <= _MOST_KEPT
        self._kept = [self._arrivals_of(block) for block in self._blocks] if small else None

    def __repr__(self) -> str:
        missing = self.optimal.size - sum(len(block.cells) for block in self._blocks)
        return f"Matrix({self.shape[0]} origins × {self.shape[1]} destinations, {missing} without a route)"

    @cached_property
    def mean_s(self) -> Floats:
        """The mean seconds of each route."""
        return self._filled(arrivals.mean_s for arrivals in self._arrivals())

    def quantile_s(self, probability: float) -> Floats:
        """The seconds within which each route is done with this probability.

        Raises:
            InputError: Unless the probability is from 0 to 1.
        """
        check_probability(probability)
        return self._filled(arrivals.quantile_s(probability) for arrivals in self._arrivals())

    def _filled(self, values: Iterator[Floats]) -> Floats:
        table = np.full(self.shape, np.inf)
        for block, seconds in zip(self._blocks, values, strict=True):
            table.flat[block.cells] = seconds
        return table

    def _arrivals(self) -> Iterator[Arrivals]:
        return map(self._arrivals_of, self._blocks) if self._kept is None else iter(self._kept)

    def _arrivals_of(self, block: Block) -> Arrivals:
        from scipy.sparse import csr_array

        segments, places = np.unique(block.segments, return_inverse=True)
        shares = csr_array((block.shares, places, block.breaks), (len(block.cells), len(segments)), copy=True)
        shares.sum_duplicates()
        return Arrivals(self._model, segments, shares, self._adjustment)
