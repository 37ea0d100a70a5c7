"""Where the robot could be after one more position, and what each possibility costs.

A position is the cell's, plus jitter, plus a drift that decays with `_DRIFT_S`. Each hypothesis tracks its
own drift with a Kalman filter. So a GPS that sits 6 m off for a minute is one surprise, not sixty, and the
shape of the drive decides. Costs are negative logarithms of probabilities.
"""

import math
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.observations.matching.cells import CELL_M, Cells
from sidewalk_robust_planner.observations.matching.pose_noise import PoseNoise

_DRIFT_S = 30.0
_LEAST_JITTER_M = 0.5
_RESTART = 12.0
"""To go where no drive leads: a turn-back, or a way that the map lacks."""
_LEAVE_PLAN = 5.0
_CREEP_PER_M, _CREEP_MPS = 1.0, 0.4
_BEAM, BEAM_WIDTH = 18.0, 150
DOUBTFUL = 2.0
"""A hypothesis that costs less than this more than another is nearly as likely."""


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
    reach_m: int
    best: Hypotheses
    """The cheapest way to each likely cell, cheapest first."""
    near_ties: tuple[Ints, Ints, Floats]
    """Every way that is nearly as cheap: its place in `best`, its parent, and what it costs more."""


class Motion:
    """The model of a robot on the sidewalks and of its positions' errors."""

    def __init__(self, cells: Cells, noise: PoseNoise) -> None:
        self._cells, self._noise = cells, noise
        self.planned = np.zeros(len(cells.length_m), dtype=bool)
        """The segments of the route that the robot was given."""
        self._drift_m2 = math.inf

    @property
    def weight(self) -> float:
        """Precise poses are better than the costs assume, so beside them a hint or a doubt counts less."""
        return 0.25 if self._noise.precise else 1.0

    def step(self, last: Step | None, at_s: float, xy: Floats, jitter_m: float) -> Step | None:
        """Extend every hypothesis. None if there is none, because the position is far from all segments."""
        settled_m2 = self._noise.allowed_drift_m**2
        jitter_m2 = max(jitter_m, _LEAST_JITTER_M) ** 2
        found, reach_m = self._restarts(xy, settled_m2, jitter_m2), 0
        if last is not None:
            elapsed_s = at_s - last.at_s
            reach_m = math.ceil(self._noise.top_speed_mps * elapsed_s) + 1
            onward = self._onward(last.best, xy, elapsed_s, reach_m, settled_m2, jitter_m2)
            found = Hypotheses._make(map(np.concatenate, zip(onward, found, strict=True)))
        elif len(found.cells):
            self._drift_m2 = settled_m2 * jitter_m2 / (settled_m2 + jitter_m2)
        else:
            return None
        best, near_ties = _cheapest(found)
        # Drift along the sidewalk looks like a change of speed, so only the part across is learned from.
        self._noise.see_match(self._cells.across_m(best.cells[0], best.drift[0]), float(best.speed_mps[0]))
        return Step(at_s, reach_m, best, near_ties)

    def _restarts(self, xy: Floats, settled_m2: float, jitter_m2: float) -> Hypotheses:
        """From the best hypothesis to any cell nearby, with the drift unknown again."""
        variance_m2 = settled_m2 + jitter_m2
        cells = self._cells.near(xy, 1.5 + 3 * math.sqrt(variance_m2))
        surprise = xy - self._cells.xy(cells)
        cost = _RESTART + _cost_of(surprise, variance_m2) + self._leaving_cost(self.planned.any(), cells)
        ones = np.ones(len(cells), dtype=int)
        return Hypotheses(cells, ones - 1, ones, cost, ones * _CREEP_MPS, surprise * settled_m2 / variance_m2)

    def _onward(
        self,
        last: Hypotheses,
        xy: Floats,
        elapsed_s: float,
        reach_m: int,
        settled_m2: float,
        jitter_m2: float,
    ) -> Hypotheses:
        """From each hypothesis to every cell that the robot could have driven to."""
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
        return Hypotheses(
            cells, parents, 0 * parents, cost, speed_mps + 0.3 * change_mps, expected + gain * surprise
        )

    def _leaving_cost(self, was_planned: np.bool_ | Bools, cells: Ints) -> Floats:
        """Leaving the plan costs once, however far the robot goes, so enough evidence always overrules it."""
        leaves = was_planned & ~self.planned[self._cells.arc(cells) >> 1]
        return leaves * _LEAVE_PLAN * self.weight


def _cheapest(found: Hypotheses) -> tuple[Hypotheses, tuple[Ints, Ints, Floats]]:
    """A step's `best` and `near_ties`."""
    cost = found.cost - found.cost.min()
    order = np.flatnonzero(cost < _BEAM)
    order = order[np.argsort(cost[order], kind="stable")]
    _, firsts, groups = np.unique(found.cells[order], return_index=True, return_inverse=True)
    places = np.argsort(np.argsort(firsts))[groups]
    extra = cost[order] - cost[order[firsts[groups]]]
    near = (extra < DOUBTFUL) & (places < BEAM_WIDTH)
    kept = order[np.sort(firsts)[:BEAM_WIDTH]]
    best = Hypotheses._make(values[kept] for values in found._replace(cost=cost))
    return best, (places[near], found.parents[order[near]], extra[near])


def _cost_of(surprise: Floats, variance_m2: float) -> Floats:
    """Student's t with 8 degrees of freedom, so that one wild position cannot overrule the rest."""
    return 5 * np.log1p((surprise**2).sum(axis=1) / (8 * variance_m2))
