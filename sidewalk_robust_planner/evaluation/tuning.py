"""Choosing a model's default method by cross-validation."""

import warnings
from collections.abc import Callable, Sequence

from sidewalk_robust_planner.errors import InputWarning
from sidewalk_robust_planner.evaluation.caveats import caveats
from sidewalk_robust_planner.evaluation.crossvalidation.validation import evaluate
from sidewalk_robust_planner.evaluation.verdict import Verdict, recommend
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.times import Times
from sidewalk_robust_planner.uncertainty.method import Method


def tune(
    network: Network,
    times: Times | Sequence[Times],
    *,
    methods: Sequence[Method | str] | None = None,
    prior: Times | None = None,
    robot: Robot | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Verdict:
    """The best of `methods`, or of the paper's grids; mean-time routing unless something clearly beats it."""
    evaluation = evaluate(network, times, methods=methods, prior=prior, robot=robot, progress=progress)
    for caveat in caveats(evaluation):
        warnings.warn(caveat, InputWarning, stacklevel=2)
    return recommend(evaluation)
