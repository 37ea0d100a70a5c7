"""The paper's cross-validation, for any network and any times."""

import hashlib
import inspect
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from sidewalk_robust_planner.errors import InputWarning
from sidewalk_robust_planner.evaluation.crossvalidation.folds import Folds, Split
from sidewalk_robust_planner.evaluation.crossvalidation.grids import BASELINES, MEAN_TIME, USUAL
from sidewalk_robust_planner.evaluation.crossvalidation.pairs import draw_pairs, given_pairs
from sidewalk_robust_planner.evaluation.crossvalidation.plans import FoldPlanner
from sidewalk_robust_planner.evaluation.crossvalidation.results import Evaluation
from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.learning.robot_check import check_robot
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.times import Times
from sidewalk_robust_planner.routing.router import Router
from sidewalk_robust_planner.uncertainty.method import Method
from sidewalk_robust_planner.uncertainty.methods import parse_method


def evaluate(
    network: Network,
    times: Times | Sequence[Times],
    *,
    methods: Sequence[Method | str] | None = None,
    grid: Sequence[Method] = USUAL,
    folds: int = 5,
    split: Split = Split.BLOCKS,
    pairs: int | Sequence[tuple[str, str]] = 100,
    prior: Times | None = None,
    robot: Robot | None = None,
    seed: int = 0,
    checkpoint: Path | None = None,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Evaluation:
    """Fit on all folds but one, plan every pair with every method, and score the routes on the fold left out.

    Without `methods`, those of the `grid` that take this data are compared. The baselines are always added.
    `pairs` is a count, or pairs of node ids. Routes that the `checkpoint` folder holds are not planned again.
    """
    robot = robot or Robot()
    asked = tuple(dict.fromkeys([*BASELINES, *map(parse_method, methods or grid)]))
    cut = Folds(
        network, times if isinstance(times, Sequence) else [times], count=folds, split=split, seed=seed
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        check_robot(network, cut.tables, robot)
    said = [str(each.message) for each in caught]
    chosen = (
        draw_pairs(network, robot, cut.rows.seconds, count=pairs, seed=seed)
        if isinstance(pairs, int)
        else given_pairs(network, robot, pairs)
    )
    if checkpoint is not None:
        inputs = (network.segments, robot, chosen.kept, cut.fold_of_row.tolist())
        digest = hashlib.sha256(repr(inputs).encode() + cut.rows.seconds.tobytes())
        digest.update(b"" if prior is None else prior.seconds.tobytes())
        # After an upgrade the same method may choose other routes.
        for part in (Method, Model, Router):
            for source in sorted(Path(inspect.getfile(part)).parent.rglob("*.py")):
                digest.update(source.read_bytes())
        checkpoint = checkpoint / digest.hexdigest()[:16]

    def router_for(fold: int) -> Router:
        return Router(network, fit(network, cut.training(fold), default=MEAN_TIME, prior=prior, robot=robot))

    planning = FoldPlanner(
        router_for=router_for,
        pairs=chosen.kept,
        methods=asked,
        folds=folds,
        checkpoint=checkpoint,
        workers=workers,
        progress=progress,
    )
    planning.run()
    if refused := [method for method in asked if method in planning.refused]:
        if methods:
            raise planning.refused[refused[0]]
        warnings.warn(
            f"{len(refused)} settings are left out, among them {refused[0]}: {planning.refused[refused[0]]}",
            InputWarning,
            stacklevel=2,
        )
    plans = {m: [planning.plans[m, fold] for fold in range(folds)] for m in asked if m not in refused}
    return Evaluation(
        network=network,
        robot=robot,
        folds=cut,
        split=split,
        pairs=chosen,
        plans=plans,
        doubts=[f"{text[0].upper()}{text[1:]}." for text in said],
    )
