"""The paper's parameter grids, and the families that a report groups methods into."""

import math
from typing import NamedTuple

from sidewalk_robust_planner.uncertainty.method import Method
from sidewalk_robust_planner.uncertainty.methods import (
    Budgeted,
    Ellipsoidal,
    FreeFlow,
    MeanTime,
    Svc,
    Wasserstein,
)

FREE_FLOW, MEAN_TIME = FreeFlow(), MeanTime()
BASELINES: tuple[Method, ...] = (FREE_FLOW, MEAN_TIME)

_STEPS = range(1, 11)
_NUS = [step / 50 for step in _STEPS]
_EPSILONS_S = [0.01, 0.05, *(step / 10 for step in range(1, 9))]

BUDGETED = tuple(Budgeted(gamma=gamma) for gamma in _STEPS)
ELLIPSOIDAL = tuple(Ellipsoidal(size=size) for size in _STEPS)
SVC = tuple(Svc(nu=nu) for nu in _NUS)
WASSERSTEIN = tuple(Wasserstein(epsilon=epsilon) for epsilon in _EPSILONS_S)

USUAL: tuple[Method, ...] = (*BUDGETED, *ELLIPSOIDAL, *SVC, *WASSERSTEIN)
"""Each method's grid, with its other parameters at their defaults."""
EVERY_VARIANT: tuple[Method, ...] = (
    *BUDGETED,
    *ELLIPSOIDAL,
    *SVC,
    *(Svc(nu=nu, kernel="multiple") for nu in _NUS),
    *(Svc(nu=nu, grouping="random") for nu in _NUS),
    *(Wasserstein(epsilon=epsilon, norm=norm) for norm in (1, 2, math.inf) for epsilon in _EPSILONS_S),
)
SENSITIVITY: tuple[Method, ...] = (*ELLIPSOIDAL, *WASSERSTEIN)


class Family(NamedTuple):
    """Methods that differ only in how cautious they are."""

    title: str
    colour: str
    marker: str


def family_of(method: Method) -> Family:
    """The name and the look that a method has throughout a report."""
    match method:
        case FreeFlow():
            return Family("Free flow", "#1f2933", "X")
        case MeanTime():
            return Family("Mean time", "#5f7d9c", "P")
        case Budgeted():
            return Family("Budgeted", "#b8860b", "s")
        case Ellipsoidal():
            return Family("Ellipsoidal", "#1565d8", "o")
        case Svc(kernel="multiple"):
            return Family("SVC, multiple kernels", "#d6449b", "v")
        case Svc(grouping="random"):
            return Family("SVC, random groups", "#b79ae0", "<")
        case Svc():
            return Family("SVC", "#7a35b8", "^")
        case Wasserstein(norm=1):
            return Family("Wasserstein, 1-norm", "#6fbf4a", "d")
        case Wasserstein(norm=2):
            return Family("Wasserstein, 2-norm", "#00997f", "D")
        case Wasserstein():
            return Family("Wasserstein, max-norm", "#3fb8d9", "p")
    return Family(str(method).partition(":")[0], "#8d5a3b", "*")
