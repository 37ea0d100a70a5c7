"""The most likely drive through the cells, given a position about once a second: Viterbi's algorithm.

A position is the cell's, plus jitter, plus a drift that decays with `_DRIFT_S`. Each hypothesis tracks its
own drift with a Kalman filter. So a GPS that sits 6 m off for a minute is one surprise, not sixty, and the
shape of the drive decides. Costs are negative logarithms of probabilities.
"""

import math
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.observations.cells import CELL_M, Cells
from sidewalk_robust_planner.observations.pose_noise import PoseNoise

_DRIFT_S = 30.0
_LEAST_JITTER_M, _LEAST_DRIFT_M = 0.5, 1.5
_RESTART = 12.0
"""To go where no drive leads: a turn-back, or a way that the map lacks."""
_LEAVE_PLAN = 4.0
_BEAM, _BEAM_WIDTH = 16.0, 120
_DECISIVE, _DOUBTFUL = 8.0, 2.0
_LONGEST_UNDECIDED = 120


class Match(NamedTuple):
    """Where the robot was at one position's time."""

    at_s: float
    cell: int
    entered: tuple[int, ...] | None
    """The arcs entered since the last match. None if no drive leads here from it."""
    sure: bool


class _Step(NamedTuple):
    at_s: float
    cells: Ints
    parents: Ints
    restarted: Bools
    reach_m: int


class Decoder:
    """Takes positions in order, and gives matches once later positions can no longer change them."""

    def __init__(self, cells: Cells, noise: PoseNoise) -> None:
        self._cells, self._noise = cells, noise
        self.planned = np.zeros(len(cells.length_m), dtype=bool)
        """The segments of the route that the robot was given."""
        self.reset()

    def reset(self) -> None:
        """Forget where the robot was."""
        # The first step is decided already. Hypotheses are the last step's cells, best first.
        self._steps: list[_Step] = []
        self._cost, self._speed_mps, self._drift = np.zeros(1), np.ones(1), np.zeros((1, 2))
        self._drift_m2 = math.inf

    def add(self, at_s: float, xy: Floats, jitter_m: float) -> bool:
        """Extend every hypothesis. False if the position is far from all segments."""
        elapsed_s = at_s - self._steps[-1].at_s if self._steps else math.inf
        decay, gain, variance_m2 = self._filter(elapsed_s, jitter_m)
        fresh = self._cells.near(xy - decay * self._drift[0], 1.5 + 3 * math.sqrt(variance_m2))
        if not self._steps:
            if not len(fresh):
                return False
            self._steps.append(_Step(at_s, fresh[:1], np.zeros(1, dtype=int), np.ones(1, dtype=bool), 0))
            self._cost[:] = -_RESTART
        reach_m = math.ceil(self._noise.top_speed_mps * elapsed_s) + 1 if elapsed_s < math.inf else 0
        cells, parents, speed_mps, move_cost = self._moves(fresh, reach_m, elapsed_s)

        expected = decay * self._drift[parents]
        surprise = xy - self._cells.xy(cells) - expected
        # Student's t with 8 degrees of freedom, so that one wild position cannot overrule the rest.
        cost = self._cost[parents] + move_cost + 5 * np.log1p((surprise**2).sum(axis=1) / (8 * variance_m2))
        order = np.argsort(cost, kind="stable")
        kept = order[np.sort(np.unique(cells[order], return_index=True)[1])][:_BEAM_WIDTH]
        kept = kept[cost[kept] < cost[kept[0]] + _BEAM]

        self._cost, self._speed_mps = cost[kept] - cost[kept[0]], speed_mps[kept]
        self._drift = expected[kept] + gain * surprise[kept]
        self._steps.append(_Step(at_s, cells[kept], parents[kept], kept >= len(cells) - len(fresh), reach_m))
        # Drift along the sidewalk cannot be told from a change of speed, so only the part across is learned from.
        self._noise.see_match(self._cells.across_m(cells[kept[0]], self._drift[0]), float(self._speed_mps[0]))
        return True

    def decided(self, *, everything: bool = False) -> list[Match]:
        """The matches that all likely hypotheses share, or with `everything` the best one's."""
        if len(self._steps) < 2:
            return []
        ancestors = [np.arange(len(self._cost))]
        for step in self._steps[:0:-1]:
            ancestors.append(step.parents[ancestors[-1]])
        ancestors.reverse()
        arcs = self._cells.arc(
            np.array([step.cells[at] for step, at in zip(self._steps, ancestors, strict=True)])
        )
        agreeing = arcs == arcs[:, :1]
        shared = np.flatnonzero(agreeing[:, self._cost < _DECISIVE].all(axis=1)).max(initial=0)
        last = len(arcs) - 1 if everything else max(int(shared), len(arcs) - _LONGEST_UNDECIDED)
        if last < 1:
            return []
        rivals = arcs[:, self._cost < _DOUBTFUL] >> 1
        sure = np.isin(rivals, arcs[:, 0] >> 1).all(axis=1)
        matches = [
            self._match(index, ancestors[index][0], sure[index] or index <= shared)
            for index in range(1, last + 1)
        ]
        self._cost[~agreeing[last]] = np.inf
        del self._steps[:last]
        return matches

    def _match(self, index: int, hypothesis: int, sure: bool) -> Match:
        step = self._steps[index]
        cell = int(step.cells[hypothesis])
        if step.restarted[hypothesis]:
            return Match(step.at_s, cell, None, sure)
        before = int(self._steps[index - 1].cells[step.parents[hypothesis]])
        return Match(step.at_s, cell, self._cells.reach(before, step.reach_m).entered[cell], sure)

    def _filter(self, elapsed_s: float, jitter_m: float) -> tuple[float, float, float]:
        """The drift's decay, the Kalman gain and the variance of a surprise. All hypotheses share them."""
        decay = math.exp(-elapsed_s / _DRIFT_S)
        settled_m2 = max(self._noise.drift_m, _LEAST_DRIFT_M) ** 2
        prior_m2 = decay**2 * min(self._drift_m2, settled_m2) + (1 - decay**2) * settled_m2
        variance_m2 = prior_m2 + max(jitter_m, _LEAST_JITTER_M) ** 2
        gain = prior_m2 / variance_m2
        self._drift_m2 = (1 - gain) * prior_m2
        return decay, gain, variance_m2

    def _moves(self, fresh: Ints, reach_m: int, elapsed_s: float) -> tuple[Ints, Ints, Floats, Floats]:
        """Cell, parent, speed and cost of every drive onward, then of a restart from the best in `fresh`."""
        current = self._steps[-1].cells
        reaches = [self._cells.reach(cell, reach_m) for cell in current.tolist()] if reach_m else []
        cells = np.concatenate([*(reach.cells for reach in reaches), fresh])
        driven = len(cells) - len(fresh)
        parents = np.zeros(len(cells), dtype=int)
        parents[:driven] = np.repeat(np.arange(len(reaches)), [len(reach.cells) for reach in reaches] or 0)
        change_mps = (
            np.concatenate([*(reach.distance_m for reach in reaches), np.zeros(len(fresh))]) / elapsed_s
        )
        change_mps[:driven] -= self._speed_mps[parents[:driven]]
        # A steady speed is free, although whole cells make it seem to vary.
        cost = np.maximum(np.abs(change_mps) * min(elapsed_s, 1) - CELL_M, 0)
        cost[driven:] = _RESTART

        # Leaving the plan costs once, however far the robot then goes, so enough evidence always overrules it.
        was_planned = self.planned[self._cells.arc(current) >> 1][parents]
        was_planned[driven:] = self.planned.any()
        leaves = was_planned & ~self.planned[self._cells.arc(cells) >> 1]
        cost += leaves * (_LEAVE_PLAN / 4 if self._noise.precise else _LEAVE_PLAN)
        return cells, parents, self._speed_mps[parents] + 0.3 * change_mps, cost
