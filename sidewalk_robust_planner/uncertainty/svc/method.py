"""Support vector clustering: a polytope learned from the data (eq. 9 to 17)."""

from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Ints
from sidewalk_robust_planner.errors import InputError, MethodNotFitted
from sidewalk_robust_planner.uncertainty.method import Arrays, Method, UncertaintySet
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios
from sidewalk_robust_planner.uncertainty.svc.dual import DualSolver, fit_one_class
from sidewalk_robust_planner.uncertainty.svc.grouped import (
    GroupedSvc,
    carry_groups,
    fit_groups,
    restore_groups,
)
from sidewalk_robust_planner.uncertainty.svc.pairing import correlated_groups, random_groups
from sidewalk_robust_planner.uncertainty.svc.polytope import fit_polytope, usual_rows
from sidewalk_robust_planner.uncertainty.svc.undivided import UndividedSvc, restore_undivided, undivided

STAGE_TWO_NU = 0.01
"""The paper gives no figure. This one leaves about its 12 support vectors a group."""
MOST_ROWS = 5000
"""A longer table is thinned evenly, because the dual grows with the square of the rows."""
MOST_UNDIVIDED = {"single": 1000, "multiple": 3}
"""Segments. One kernel needs a dense Q. Multiple kernels may keep only four directions, too few for more."""


@dataclass(frozen=True, kw_only=True)
class Svc(Method):
    """The worst case over a polytope that leaves out at most the share `nu` of the scenarios.

    With a `grouping` the outliers are dropped first, and each pair of segments gets a set of its own.
    """

    name = "svc"
    slow = True
    nu: float = 0.12
    kernel: str = "single"
    grouping: str = "correlation"
    seed: int = 0

    def __post_init__(self) -> None:
        self._check_number("nu", 1e-6, 1)
        self._check_choice("kernel", "single", "multiple")
        self._check_choice("grouping", "correlation", "random", "none")
        self._check_number("seed", 0, whole=True)

    def fit(self, scenarios: Scenarios, solver: DualSolver = fit_one_class) -> UncertaintySet:
        seconds = scenarios.evenly_spaced(MOST_ROWS)
        count, multiple = len(seconds), self.kernel == "multiple"
        if self.grouping != "none":
            random = self.grouping == "random"
            groups = random_groups(count, self.seed) if random else correlated_groups(seconds, self.seed)
            rows = np.flatnonzero(usual_rows(seconds, self.nu, solver))
            return fit_groups(seconds, rows, groups, STAGE_TWO_NU, multiple=multiple, solver=solver)
        if count > MOST_UNDIVIDED[self.kernel]:
            raise InputError(
                f"{self} takes at most {MOST_UNDIVIDED[self.kernel]} segments, and this network has {count}: "
                "use grouping=correlation"
            )
        if multiple:
            return fit_groups(
                seconds,
                np.arange(seconds.shape[1]),
                [np.arange(count)],
                self.nu,
                multiple=True,
                solver=solver,
            )
        return undivided(*fit_polytope(seconds, self.nu, multiple=False, solver=solver), np.arange(count))

    def restore(self, arrays: Arrays, scenarios: Scenarios) -> UncertaintySet:
        whole = (self.grouping, self.kernel) == ("none", "single")
        return (restore_undivided if whole else restore_groups)(arrays, len(scenarios.seconds))

    def carry(self, fitted: UncertaintySet, source: Ints, scenarios: Scenarios) -> UncertaintySet:
        if isinstance(fitted, GroupedSvc):
            return carry_groups(fitted, source, scenarios, self.nu)
        if isinstance(fitted, UndividedSvc) and source.min() >= 0:
            return undivided(fitted.polytope, fitted.centre_s[source], fitted.members[source])
        raise MethodNotFitted(f"{self} does not cover the network's new segments: fit the model again")
