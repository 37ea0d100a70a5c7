"""The most likely drive through the cells, given a position about once a second: Viterbi's algorithm."""

import itertools
from collections import deque
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.observations.matching.cells import Cells
from sidewalk_robust_planner.observations.matching.motion import Motion, Step
from sidewalk_robust_planner.observations.matching.params import ViterbiParams
from sidewalk_robust_planner.observations.matching.pose_noise import PoseNoise


class Match(NamedTuple):
    """Where the robot was at one position's time."""

    at_s: float
    xy: Floats
    """The position as it was reported."""
    cell: int
    entered: tuple[int, ...] | None
    """The arcs entered since the last match. None if no drive leads here from it."""
    sure: bool = True


class Decoder:
    """Takes positions in order, and gives matches once later positions can no longer change them."""

    def __init__(self, cells: Cells, noise: PoseNoise, planned: Bools, params: ViterbiParams) -> None:
        self._cells, self._noise, self._params = cells, noise, params
        self._motion = Motion(cells, noise, planned, params)
        self.reset()

    def reset(self) -> None:
        """Forget where the robot was."""
        self._steps: list[Step] = []
        self._lately: deque[int] = deque(maxlen=30)
        self._given = 0
        """1 if the first step has been given out, and is kept only as the parent of the second."""

    @property
    def cell(self) -> int | None:
        """Where the robot most likely was at the last position."""
        return int(self._steps[-1].best.cells[0]) if self._steps else None

    def add(self, at_s: float, xy: Floats, jitter_m: float) -> bool:
        """Take a position. False if it is far from all segments."""
        step = self._motion.step(self._steps[-1] if self._steps else None, at_s, xy, jitter_m)
        if step is not None:
            self._steps.append(step)
        return step is not None

    def decided(self, *, everything: bool = False) -> list[Match]:
        """The matches that all likely hypotheses share, or with `everything` the best one's."""
        params = self._params
        waiting = 0 if everything else params.lag_steps[not self._noise.precise]
        if len(self._steps) <= self._given + waiting:
            return []
        # Tracing back is the costly part, and one step seldom settles anything.
        if not everything and len(self._steps) % waiting:
            return []
        cost = self._steps[-1].best.cost
        ancestors: list[Ints] = [np.arange(len(cost))]
        for step in self._steps[:0:-1]:
            ancestors.append(step.best.parents[ancestors[-1]])
        ancestors.reverse()
        arcs = self._cells.arc(
            np.array([s.best.cells[at] for s, at in zip(self._steps, ancestors, strict=True)])
        )
        agreeing = arcs == arcs[:, :1]
        shared = int(np.flatnonzero(agreeing[:, cost < params.decisive_cost].all(axis=1)).max(initial=-1))
        last = len(arcs) - 1 - waiting
        if not everything:
            last = min(last, max(shared, len(arcs) - params.longest_undecided))
        if last < self._given:
            return []
        matches = [self._match(index, at[0]) for index, at in enumerate(ancestors) if index >= self._given]
        driven = [
            [int(arc), *(match.entered or ())]
            for arc, match in zip(arcs[self._given :, 0], matches, strict=True)
        ]
        sure = self._unrivalled(np.array([*self._lately, *itertools.chain(*driven)]))[self._given : last + 1]
        self._lately.extend(itertools.chain(*driven[: len(sure)]))
        cost[~agreeing[last]] = np.inf
        del self._steps[:last]
        self._given = 1
        return [match._replace(sure=flag) for match, flag in zip(matches, sure, strict=False)]

    def _unrivalled(self, arcs: Ints) -> list[bool]:
        """For each step, whether every drive that costs nearly as little as the best is on one of `arcs`."""
        on_best = set((arcs >> 1).tolist())
        margin = self._params.doubtful_cost
        slack, sure = self._steps[-1].best.cost, []
        for step in reversed(self._steps):
            rivals = self._cells.arc(step.best.cells[slack[: len(step.best.cells)] < margin]) >> 1
            sure.append(on_best.issuperset(rivals.tolist()))
            children, parents, extra = step.near_ties
            before = np.full(self._params.beam_width, np.inf)
            np.minimum.at(before, parents, slack[children] + extra)
            slack = before
        return sure[::-1]

    def _match(self, index: int, hypothesis: int) -> Match:
        step = self._steps[index]
        cell = step.best.cells[hypothesis]
        entered: tuple[int, ...] | None = None
        if index:
            before = self._steps[index - 1].best.cells[step.best.parents[hypothesis]]
            if not step.best.restarted[hypothesis]:
                entered = self._motion.reach.entered(int(before), int(cell), step.reach_m)
            elif self._cells.arc_of(before) == self._cells.arc_of(cell):
                # This only corrects the place. The poses will show whether the robot went back.
                entered = ()
        return Match(step.at_s, step.xy, int(cell), entered)
