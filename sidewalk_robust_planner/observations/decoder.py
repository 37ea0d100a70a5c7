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
_LEAST_JITTER_M = 0.5
_RESTART = 12.0
"""To go where no drive leads: a turn-back, or a way that the map lacks."""
_LEAVE_PLAN = 4.0
_CREEP_PER_M, _CREEP_MPS = 1.0, 0.4
_BEAM, _BEAM_WIDTH = 18.0, 150
_DECISIVE, _DOUBTFUL = 11.0, 2.0
_LONGEST_UNDECIDED = 120


class Match(NamedTuple):
    """Where the robot was at one position's time."""

    at_s: float
    cell: int
    entered: tuple[int, ...] | None
    """The arcs entered since the last match. None if no drive leads here from it."""
    sure: bool


class _Hypotheses(NamedTuple):
    """Parallel arrays. `parents` are places in the step before."""

    cells: Ints
    parents: Ints
    restarted: Ints
    cost: Floats
    speed_mps: Floats
    drift: Floats


class _Step(NamedTuple):
    at_s: float
    reach_m: int
    best: _Hypotheses
    """The cheapest way to each likely cell, cheapest first."""


class Decoder:
    """Takes positions in order, and gives matches once later positions can no longer change them."""

    def __init__(self, cells: Cells, noise: PoseNoise) -> None:
        self._cells, self._noise = cells, noise
        self.planned = np.zeros(len(cells.length_m), dtype=bool)
        """The segments of the route that the robot was given."""
        self.reset()

    def reset(self) -> None:
        """Forget where the robot was."""
        self._steps: list[_Step] = []
        self._given = 0
        """1 if the first step has been given out, and is kept only as the parent of the second."""
        self._drift_m2 = math.inf

    def add(self, at_s: float, xy: Floats, jitter_m: float) -> bool:
        """Extend every hypothesis. False if there is none, because the position is far from all segments."""
        settled_m2 = self._noise.allowed_drift_m**2
        jitter_m2 = max(jitter_m, _LEAST_JITTER_M) ** 2
        found, reach_m = self._restarts(xy, settled_m2, jitter_m2), 0
        if self._steps:
            elapsed_s = at_s - self._steps[-1].at_s
            reach_m = math.ceil(self._noise.top_speed_mps * elapsed_s) + 1
            onward = self._onward(xy, elapsed_s, reach_m, settled_m2, jitter_m2)
            found = _Hypotheses(*map(np.concatenate, zip(onward, found, strict=True)))
        elif len(found.cells):
            self._drift_m2 = settled_m2 * jitter_m2 / (settled_m2 + jitter_m2)
        else:
            return False
        order = np.argsort(found.cost, kind="stable")
        kept = order[np.sort(np.unique(found.cells[order], return_index=True)[1])][:_BEAM_WIDTH]
        kept = kept[found.cost[kept] < found.cost[kept[0]] + _BEAM]
        best = _Hypotheses(*(values[kept] for values in found))
        best.cost[:] -= best.cost[0]
        self._steps.append(_Step(at_s, reach_m, best))
        # Drift along the sidewalk looks like a change of speed, so only the part across is learned from.
        self._noise.see_match(self._cells.across_m(best.cells[0], best.drift[0]), float(best.speed_mps[0]))
        return True

    def decided(self, *, everything: bool = False) -> list[Match]:
        """The matches that all likely hypotheses share, or with `everything` the best one's."""
        # A turn-back needs a few steps to show that it is worth its cost.
        waiting = 0 if everything else 3 if self._noise.precise else 10
        if len(self._steps) <= self._given + waiting:
            return []
        cost = self._steps[-1].best.cost
        ancestors = [np.arange(len(cost))]
        for step in self._steps[:0:-1]:
            ancestors.append(step.best.parents[ancestors[-1]])
        ancestors.reverse()
        arcs = self._cells.arc(
            np.array([s.best.cells[at] for s, at in zip(self._steps, ancestors, strict=True)])
        )
        agreeing = arcs == arcs[:, :1]
        shared = int(np.flatnonzero(agreeing[:, cost < _DECISIVE].all(axis=1)).max(initial=-1))
        last = len(arcs) - 1 - waiting
        if not everything:
            last = min(last, max(shared, len(arcs) - _LONGEST_UNDECIDED))
        if last < self._given:
            return []
        sure = np.ones(len(arcs), dtype=bool)
        if last > shared:
            sure[shared + 1 :] = np.isin(arcs[shared + 1 :, cost < _DOUBTFUL] >> 1, arcs[:, 0] >> 1).all(
                axis=1
            )
        matches = [
            self._match(index, ancestors[index][0], sure[index]) for index in range(self._given, last + 1)
        ]
        cost[~agreeing[last]] = np.inf
        del self._steps[:last]
        self._given = 1
        return matches

    def _match(self, index: int, hypothesis: int, sure: bool) -> Match:
        at_s, reach_m, best = self._steps[index]
        cell = int(best.cells[hypothesis])
        if index == 0:
            return Match(at_s, cell, None, sure)
        before = self._steps[index - 1].best.cells[best.parents[hypothesis]]
        if best.restarted[hypothesis]:
            # On the same arc it only corrects the place, and the poses show whether the robot went back.
            return Match(
                at_s,
                cell,
                () if self._cells.arc(before) == self._cells.arc(best.cells[hypothesis]) else None,
                sure,
            )
        return Match(at_s, cell, self._cells.reach(int(before), reach_m).entered[cell], sure)

    def _restarts(self, xy: Floats, settled_m2: float, jitter_m2: float) -> _Hypotheses:
        """From the best hypothesis to any cell nearby, with the drift unknown again."""
        variance_m2 = settled_m2 + jitter_m2
        cells = self._cells.near(xy, 1.5 + 3 * math.sqrt(variance_m2))
        surprise = xy - self._cells.xy(cells)
        cost = _RESTART + _cost_of(surprise, variance_m2) + self._leaving_cost(self.planned.any(), cells)
        ones = np.ones(len(cells), dtype=int)
        return _Hypotheses(
            cells, ones - 1, ones, cost, ones * _CREEP_MPS, surprise * settled_m2 / variance_m2
        )

    def _onward(
        self, xy: Floats, elapsed_s: float, reach_m: int, settled_m2: float, jitter_m2: float
    ) -> _Hypotheses:
        """From each hypothesis to every cell that the robot could have driven to."""
        last = self._steps[-1].best
        reaches = [self._cells.reach(cell, reach_m) for cell in last.cells.tolist()]
        cells = np.concatenate([reach.cells for reach in reaches])
        distance_m = np.concatenate([reach.distance_m for reach in reaches])
        parents = np.repeat(np.arange(len(reaches)), [len(reach.cells) for reach in reaches])
        speed_mps = last.speed_mps[parents]
        change_mps = distance_m / elapsed_s - speed_mps

        # One step of the Kalman filter, whose variances all hypotheses share.
        decay = math.exp(-elapsed_s / _DRIFT_S)
        prior_m2 = decay**2 * self._drift_m2 + (1 - decay**2) * settled_m2
        gain = prior_m2 / (prior_m2 + jitter_m2)
        self._drift_m2 = (1 - gain) * prior_m2
        expected = decay * last.drift[parents]
        surprise = xy - self._cells.xy(cells) - expected

        cost = last.cost[parents] + _cost_of(surprise, prior_m2 + jitter_m2)
        # A steady speed is free, although whole cells make it seem to vary.
        cost += np.maximum(np.abs(change_mps) * min(elapsed_s, 1) - CELL_M, 0)
        if not self._noise.precise:
            # Otherwise a standing robot would follow each forward swing of the drift, and never come back.
            cost += _CREEP_PER_M * distance_m * (speed_mps < _CREEP_MPS)
        cost += self._leaving_cost(self.planned[self._cells.arc(last.cells) >> 1][parents], cells)
        return _Hypotheses(
            cells, parents, 0 * parents, cost, speed_mps + 0.3 * change_mps, expected + gain * surprise
        )

    def _leaving_cost(self, was_planned: np.bool_ | Bools, cells: Ints) -> Floats:
        """Leaving the plan costs once, however far the robot goes, so enough evidence always overrules it."""
        leaves = was_planned & ~self.planned[self._cells.arc(cells) >> 1]
        return leaves * (_LEAVE_PLAN / 4 if self._noise.precise else _LEAVE_PLAN)


def _cost_of(surprise: Floats, variance_m2: float) -> Floats:
    """Student's t with 8 degrees of freedom, so that one wild position cannot overrule the rest."""
    return 5 * np.log1p((surprise**2).sum(axis=1) / (8 * variance_m2))
