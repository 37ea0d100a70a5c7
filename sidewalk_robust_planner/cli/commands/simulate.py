"""`sidewalk-planner simulate`."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from sidewalk_robust_planner.cli.options import RobotOption, reads_tables
from sidewalk_robust_planner.cli.progress import progress_bar
from sidewalk_robust_planner.crowd.campaign.schedule import PAPER_SCENARIOS
from sidewalk_robust_planner.crowd.campaign.simulation import Campaign, simulate
from sidewalk_robust_planner.crowd.campaign.tile import CAP_FACTOR, CAP_S
from sidewalk_robust_planner.crowd.counts import with_counts
from sidewalk_robust_planner.crowd.profile import load_crowd
from sidewalk_robust_planner.crowd.weekly_profile import load_week
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.tables.options import TableOptions
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import load_robot
from sidewalk_robust_planner.observations.load import save_times

INTERRUPTED = 130


@reads_tables
def command(
    network_file: Annotated[Path, typer.Argument(metavar="NETWORK", help="A network file or an edge list.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="TIMES.csv", help="The table to write.")],
    scenarios: Annotated[int, typer.Option(metavar="N", help="Rows of the table.")] = PAPER_SCENARIOS,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same table.")] = 0,
    volume: Annotated[
        float | None,
        typer.Option(metavar="X", help="Factor on the number of people, in place of the profile's."),
    ] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Threads. [default: all cores]")] = None,
    robot: RobotOption = None,
    crowd: Annotated[
        Path | None,
        typer.Option(metavar="CROWD.yaml", help="People's speed and volume, obstacles and signals."),
    ] = None,
    counts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Table of segment and pedestrians_per_day.")
    ] = None,
    weekly_profile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Table of day and the hours 0 to 23.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this dask.distributed cluster.")
    ] = None,
    *,
    tables: TableOptions,
) -> None:
    """Simulate the robot among pedestrians, and write its time on every segment in every scenario.

    An interrupted campaign resumes when the same command is run again.
    """
    _check_output(output, [network_file, robot, crowd, counts, weekly_profile])
    profile = load_crowd(crowd) if volume is None else replace(load_crowd(crowd), volume=volume)
    machine, week = load_robot(robot), load_week(weekly_profile, tables)
    network = load_network(network_file, **vars(tables))
    if counts:
        network = with_counts(network, counts, tables)
    checkpoint = output.with_name(f"{output.name}.partial")
    try:
        with _bar_once_begun() as report:
            campaign = simulate(
                network,
                scenarios=scenarios,
                seed=seed,
                robot=machine,
                crowd=profile,
                week=week,
                workers=workers,
                scheduler=scheduler,
                checkpoint=checkpoint,
                progress=report,
            )
        save_times(campaign.times, output, network)
    except KeyboardInterrupt:
        print("interrupted: run the same command again to resume", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    checkpoint.unlink(missing_ok=True)
    _report(campaign, network, network.free_flow_s(machine).sum(), output)


@contextmanager
def _bar_once_begun() -> Iterator[Callable[[int, int], None]]:
    """A bar that appears at the first report, so that a refused campaign prints only its error."""
    with ExitStack() as stack:
        bar = cache(lambda: stack.enter_context(progress_bar("Simulating")))
        yield lambda done, total: bar()(done, total)


def _check_output(output: Path, inputs: list[Path | None]) -> None:
    """Refuse now what would otherwise fail, or do harm, after the whole campaign."""
    if output.exists() and not output.is_file():
        raise InputError(f"{output}: cannot be written: it is a folder or a device, so name a file")
    if output.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{output}: tables are written as CSV, so end the name in .csv or .csv.gz")
    if output.exists() and any(path and path.exists() and path.samefile(output) for path in inputs):
        raise InputError(f"{output}: is also an input of this command: name another output")


def _report(campaign: Campaign, network: Network, free_flow_s: float, output: Path) -> None:
    delay = campaign.times.seconds.mean(axis=0).sum() / free_flow_s - 1 if free_flow_s else 0.0
    estimated = sum(segment.pedestrians_per_day is None for segment in network.segments)
    print(f"Wrote {len(campaign.times):,} scenarios of {len(network.segments):,} segments to {output}")
    print(f"Mean delay over free flow: {max(delay, 0):.1%}")
    print(f"Segments whose demand is an estimate from the map: {estimated:,}")
    print(
        f"Runs that did not get through: {campaign.capped_share:.3%},"
        f" recorded at the cap of {CAP_FACTOR:g} x free flow + {CAP_S:g} s"
    )
    if (blocked := np.flatnonzero(campaign.capped > 0.5)).size:
        warnings.warn(
            f"the robot seldom gets through {blocked.size} of the segments, such as"
            f' "{network.segment_ids[blocked[0]]}": check their widths and counts',
            InputWarning,
            stacklevel=1,
        )
