"""`sidewalk-planner fit`."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from sidewalk_robust_planner.cli.closing import conclude, printable
from sidewalk_robust_planner.cli.options import RobotOption, reads_tables
from sidewalk_robust_planner.cli.progress import progress_bar, waiting
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files import kinds
from sidewalk_robust_planner.files.outputs import check_outputs
from sidewalk_robust_planner.files.tables.reader import TableOptions
from sidewalk_robust_planner.learning.corrections.shared import Corrections
from sidewalk_robust_planner.learning.fitting import check_solver, fit
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.graph import Network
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
    default: Annotated[
        str | None, typer.Option(metavar="M", help="The method for a request that names none.")
    ] = None,
    solver: Annotated[
        str, typer.Option(metavar="own|reference", help="reference fits SVC sets by scikit-learn and cvxpy.")
    ] = "own",
    robot: RobotOption = None,
    *,
    tables: TableOptions,
) -> None:
    """Learn a model from travel times."""
    check_outputs((output, kinds.MODEL), inputs=[network_path, *times_paths, prior, robot])
    if tune and default is not None:
        raise InputError("--tune chooses the default method, and --default names it: give one of them")
    check_solver(solver)
    chosen = None if default is None else parse_method(default)
    methods = [parse_method(text) for text in method or ()]
    profile = load_robot(robot)
    network = load_network(network_path, **vars(tables))
    times = [load_times(path, network, **vars(tables)) for path in times_paths]
    prior_times = load_times(prior, network, **vars(tables)) if prior else None
    if tune:
        from sidewalk_robust_planner.evaluation import tuning

        with progress_bar("Validating") as report:
            verdict = tuning.tune(
                network, times, methods=methods or None, prior=prior_times, robot=profile, progress=report
            )
        print(verdict)
        chosen = verdict.method
    with waiting("Fitting"):
        model = fit(
            network, times, methods=methods, prior=prior_times, robot=profile, default=chosen, solver=solver
        )
    model.save(output)
    print(f"Wrote {output}", *_summary(model, times, prior is not None), sep="\n  ")
    start, goal = _example_ends(network)
    conclude(then=["route", network_path, output, "--from", start, "--to", goal])


def _example_ends(network: Network) -> tuple[str, str]:
    """Two nodes that a route joins, as many segments apart as a few tries find."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    back, count = ~network.oneway, len(network.node_ids)
    ends = np.r_[network.tails, network.heads[back]], np.r_[network.heads, network.tails[back]]
    graph = csr_array((np.ones(len(ends[0])), ends), shape=(count, count))
    starts = network.tails[:: 1 + len(network.tails) // 8]
    reached = max((breadth_first_order(graph, start, return_predecessors=False) for start in starts), key=len)
    return network.node_ids[reached[0]], network.node_ids[reached[-1]]


def _summary(model: Model, times: list[Times], has_prior: bool) -> Iterator[str]:
    memory = model.autocorrelation
    counts: Counter[str] = Counter()
    for table in times:
        if isinstance(table, WideTimes):
            counts.update(
                dict(zip(table.segment_ids, np.isfinite(table.seconds).sum(axis=0).tolist(), strict=True))
            )
        else:
            counts.update(table.traversals().segment.tolist())
    (segments, scenarios), seen = model.scenarios.seconds.shape, len(+counts)
    yield f"{scenarios:,} scenarios from {counts.total():,} times on {seen:,} of {segments:,} segments"
    if seen < segments:
        yield "segments without a time " + ("keep their prior" if has_prior else "borrow from similar ones")
    if corrected := list(_corrections(model.corrections)):
        yield f"the prior is corrected on all segments: {'; '.join(corrected)}"
    if failures := sum(int(table.failed.sum()) for table in times if not isinstance(table, WideTimes)):
        places = np.count_nonzero(model.attempts.failed)
        yield f"{failures:,} failures on {places:,} segments, which cost a route more until they fade"
    if model.stops.per_s:
        length_s, count = model.stops.lengths_s.mean(), 100 * 3600 * model.stops.per_s
        yield f"a stop of about {length_s:,.0f} s may come anywhere: {count:,.0f} in 100 hours of driving"
    if (record := model.calibration).above != 1:
        yield f"by the record of the last {record.trips} trips, a promise's margin is x {record.above:.2f}"
    if model.seasonality is None and counts:
        yield "the rows have no dates, so the hour of departure changes nothing"
    yield f"a measured jam fades by half in about {memory.slow_s * math.log(2) / 60:.0f} minutes"
    others = [str(method) for method in model.methods if method != model.default_method]
    yield f"default method {model.default_method}" + (f"; also stored: {'; '.join(others)}" if others else "")


def _corrections(found: Corrections) -> Iterator[str]:
    """Those that are large enough to matter."""
    factors = {"driving": found.pace, "crowd delays": found.crowd_scale, "signal waits": found.signal_scale}
    for name, factor in factors.items():
        if abs(factor - 1) >= (0.01 if name == "driving" else 0.1):
            yield f"{name} x {factor:.2f}"
    for kind, (wait_s, _) in found.waits_s.items():
        yield f"{wait_s:+.1f} s on each {printable(kind)}"
    if found.trip_spread >= 0.02:
        yield f"trips differ by another {found.trip_spread:.0%}"
