"""Where the robot could be after one more position, and what each possibility costs.

A position is the cell's, plus jitter, plus a drift that decays with time. Each hypothesis tracks its
own drift with a Kalman filter. So a GPS that sits 6 m off for a minute is one surprise, not sixty, and the
shape of the drive decides. Costs are negative logarithms of probabilities.
"""

import math
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.observations.matching.cells import CELL_M, Cells
from sidewalk_robust_planner.observations.matching.params import ViterbiParams
from sidewalk_robust_planner.observations.matching.pose_noise import PoseNoise
from sidewalk_robust_planner.observations.matching.reach import Reach

_SPEED_GAIN = 0.3
"""How much of each step's speed enters a hypothesis's own, which so averages over about three cells."""


class Hypotheses(NamedTuple):
    """Parallel arrays. `parents` are places in the step before."""

    cells: Ints
    parents: Ints
    restarted: Ints
    cost: Floats
    speed_mps: Floats
    drift: Floats


class Step(NamedTuple):
    """The hypotheses at one position's time."""

    at_s: float
    xy: Floats
    reach_m: int
    best: Hypotheses
    """The cheapest way to each likely cell, cheapest first."""
    near_ties: tuple[Ints, Ints, Floats]
    """Every way that is nearly as cheap: its place in `best`, its parent, and what it costs more."""


class Motion:
    """The model of a robot on the sidewalks and of its positions' errors."""

    def __init__(self, cells: Cells, noise: PoseNoise, planned: Bools, params: ViterbiParams) -> None:
        """`planned` marks the segments of the robot's route, and may change between steps."""
        self._cells, self._noise, self._planned, self._params = cells, noise, planned, params
        self.reach = Reach(cells)
        self._drift_m2, self._misfit = math.inf, 0.0

    @property
    def weight(self) -> float:
        """Precise poses are better than the costs assume, so beside them a turn or a hint counts less."""
        return self._params.precise_weight if self._noise.precise else 1.0

    def step(self, last: Step | None, at_s: float, xy: Floats, jitter_m: float) -> Step | None:
        """Extend every hypothesis. None if there is none, because the position is far from all segments."""
        settled_m2 = self._noise.allowed_drift_m**2
        jitter_m2 = max(jitter_m, self._params.least_jitter_m) ** 2
        if last is None:
            found, reach_m = self._restarts(xy, settled_m2, jitter_m2), 0
            if not len(found.cells):
                return None
            self._drift_m2 = settled_m2 * jitter_m2 / (settled_m2 + jitter_m2)
        else:
            elapsed_s = at_s - last.at_s
            reach_m = math.ceil(self._noise.top_speed_mps * elapsed_s) + 1
            found = self._onward(last.best, xy, elapsed_s, reach_m, settled_m2, jitter_m2)
            self._misfit += found.cost.min()
            if self._misfit > self._params.restart_misfit:
                self._misfit, restarts = 0.0, self._restarts(xy, settled_m2, jitter_m2)
                found = Hypotheses._make(map(np.concatenate, zip(found, restarts, strict=True)))
        if self._noise.precise:
            # What looks like drift is then the robot's place on the sidewalk, so the nearer line is likelier
            # at every step.
            offset = xy - self._cells.xy(found.cells)
            found.cost[:] += self._cost_of(offset, self._noise.allowed_drift_m**2)
        best, near_ties = _cheapest(found, self._params)
        if (speed_mps := float(best.speed_mps[0])) > self._params.creep_mps * (1.5 * self.weight**2):
            # Drift along the sidewalk looks like a change of speed, so only the part across is learned from.
            self._noise.see_match(self._cells.across_m(best.cells[0], best.drift[0]), speed_mps)
        return Step(at_s, xy, reach_m, best, near_ties)

    def _restarts(self, xy: Floats, settled_m2: float, jitter_m2: float) -> Hypotheses:
        """From the best hypothesis to any cell nearby, with the drift unknown again."""
        variance_m2 = settled_m2 + jitter_m2
        cells = self._cells.near(xy, 1.5 + 3 * math.sqrt(variance_m2))
        surprise = xy - self._cells.xy(cells)
        cost = self._params.restart_cost + self._cost_of(surprise, variance_m2)
        if self._planned.any():
            cost += self._leaving_cost(True, cells)
        ones = np.ones(len(cells), dtype=int)
        speed_mps = ones * self._params.creep_mps
        return Hypotheses(cells, ones - 1, ones, cost, speed_mps, surprise * settled_m2 / variance_m2)

    def _onward(
        self,
        last: Hypotheses,
        xy: Floats,
        elapsed_s: float,
        reach_m: int,
        settled_m2: float,
        jitter_m2: float,
    ) -> Hypotheses:
        """From each hypothesis to every cell that the robot could have driven to, and to its own, turned."""
        ahead, cells, distance_m = self.reach.moves(last.cells, reach_m)
        back, may_turn = self._cells.turned(last.cells)
        turning = np.flatnonzero(may_turn)
        cells = np.concatenate([cells, back[turning]])
        distance_m = np.concatenate([distance_m, np.zeros(len(turning))])
        parents = np.concatenate([ahead, turning])
        turned = (np.arange(len(parents)) >= len(ahead)).astype(int)
        speed_mps = last.speed_mps[parents]
        change_mps = distance_m / elapsed_s - speed_mps

        # One step of the Kalman filter, whose variances all hypotheses share.
        decay = math.exp(-elapsed_s / self._params.drift_s)
        prior_m2 = decay**2 * self._drift_m2 + (1 - decay**2) * settled_m2
        gain = prior_m2 / (prior_m2 + jitter_m2)
        self._drift_m2 = (1 - gain) * prior_m2
        expected = decay * last.drift.take(parents, axis=0)
        surprise = xy - self._cells.xy(cells) - expected

        cost = last.cost[parents] + self._cost_of(surprise, prior_m2 + jitter_m2)
        cost += turned * (self._params.turn_cost * self.weight)
        # A steady speed is free, although whole cells make it seem to vary.
        cost += np.maximum(np.abs(change_mps) * min(elapsed_s, 1) - CELL_M, 0)
        if not self._noise.precise:
            cost += self._params.creep_cost_per_m * distance_m * (speed_mps < self._params.creep_mps)
        if self._planned.any():
            cost += self._leaving_cost(self._planned[self._cells.arc(last.cells) >> 1][parents], cells)
        return Hypotheses(
            cells, parents, turned, cost, speed_mps + _SPEED_GAIN * change_mps, expected + gain * surprise
        )

    def _leaving_cost(self, was_planned: bool | Bools, cells: Ints) -> Floats:
        """Leaving the plan costs once, however far the robot goes, so enough evidence always overrules it."""
        leaves = was_planned & ~self._planned[self._cells.arc(cells) >> 1]
        return leaves * (self._params.leave_plan_cost * self.weight)

    def _cost_of(self, surprise: Floats, variance_m2: float) -> Floats:
        """Student's t in two dimensions."""
        freedom = self._params.degrees_of_freedom
        squared_m2 = surprise[:, 0] ** 2 + surprise[:, 1] ** 2
        return (freedom / 2 + 1) * np.log1p(squared_m2 / (freedom * variance_m2))


def _cheapest(found: Hypotheses, params: ViterbiParams) -> tuple[Hypotheses, tuple[Ints, Ints, Floats]]:
    """A step's `best` and `near_ties`."""
    cost = found.cost - found.cost.min()
    order = np.flatnonzero(cost < params.beam_cost)
    order = order[np.argsort(cost[order], kind="stable")]
    _, firsts, groups = np.unique(found.cells[order], return_index=True, return_inverse=True)
    places = np.argsort(np.argsort(firsts))[groups]
    extra = cost[order] - cost[order[firsts[groups]]]
    near = (extra < params.doubtful_cost) & (places < params.beam_width)
    kept = order[np.sort(firsts)[: params.beam_width]]
    best = Hypotheses._make(values.take(kept, axis=0) for values in found._replace(cost=cost))
    return best, (places[near], found.parents[order[near]], extra[near])
