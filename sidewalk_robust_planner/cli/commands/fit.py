"""`sidewalk-planner fit`."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from sidewalk_robust_planner.cli.options import RobotOption, reads_tables
from sidewalk_robust_planner.cli.outputs import refuse_to_overwrite
from sidewalk_robust_planner.cli.progress import progress_bar
from sidewalk_robust_planner.files.tables.reader import TableOptions
from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.robot import load_robot
from sidewalk_robust_planner.observations.load import load_times
from sidewalk_robust_planner.observations.times import Times, WideTimes
from sidewalk_robust_planner.uncertainty.methods import parse_method


@reads_tables
def command(
    network_path: Annotated[Path, typer.Argument(metavar="NETWORK")],
    times_paths: Annotated[list[Path], typer.Argument(metavar="TIMES...", help="Tables or trip logs.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="MODEL", help="The model to write.")],
    prior: Annotated[
        Path | None, typer.Option(metavar="TIMES", help="Times to fall back on, usually simulated.")
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="M", help="A method to store beside the default. May be repeated."),
    ] = None,
    tune: Annotated[
        bool,
        typer.Option(
            "--tune", help="Choose the default method by cross-validation, among any --method given."
        ),
    ] = False,
    robot: RobotOption = None,
    *,
    tables: TableOptions,
) -> None:
    """Learn a model from travel times."""
    refuse_to_overwrite(output, network_path, *times_paths, prior, robot)
    methods = [parse_method(text) for text in method or ()]
    profile = load_robot(robot)
    network = load_network(network_path, **vars(tables))
    times = [load_times(path, network, **vars(tables)) for path in times_paths]
    prior_times = load_times(prior, network, **vars(tables)) if prior else None
    default = None
    if tune:
        from sidewalk_robust_planner.evaluation import tuning

        with progress_bar("Validating") as report:
            verdict = tuning.tune(
                network, times, methods=methods or None, prior=prior_times, robot=profile, progress=report
            )
        print(verdict)
        default = verdict.method
    model = fit(network, times, methods=methods, prior=prior_times, robot=profile, default=default)
    model.save(output)
    print(f"Wrote {output}", *_summary(model, times, prior is not None), sep="\n  ")


def _summary(model: Model, times: list[Times], has_prior: bool) -> Iterator[str]:
    memory = model.autocorrelation
    counts: Counter[str] = Counter()
    for table in times:
        if isinstance(table, WideTimes):
            counts.update(
                dict(zip(table.segment_ids, np.isfinite(table.seconds).sum(axis=0).tolist(), strict=True))
            )
        else:
            counts.update(table.segment.tolist())
    (segments, scenarios), seen = model.scenarios.seconds.shape, len(+counts)
    yield f"{scenarios:,} scenarios from {counts.total():,} times on {seen:,} of {segments:,} segments"
    if seen < segments:
        yield "segments without a time " + ("keep their prior" if has_prior else "borrow from similar ones")
    if model.seasonality is None:
        yield "the rows have no dates, so the hour of departure changes nothing"
    yield f"a measured jam fades by half in about {memory.slow_s * math.log(2) / 60:.0f} minutes"
    others = [str(method) for method in model.methods if method != model.default_method]
    yield f"default method {model.default_method}" + (f"; also stored: {'; '.join(others)}" if others else "")
