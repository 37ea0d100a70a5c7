"""`sidewalk-planner simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from sidewalk_robust_planner.cli.closing import conclude, option, say
from sidewalk_robust_planner.cli.options import NetworkArgument, RobotOption, reads_tables, table_flags
from sidewalk_robust_planner.cli.progress import progress_bar
from sidewalk_robust_planner.crowd.campaign.schedule import PAPER_SCENARIOS
from sidewalk_robust_planner.crowd.campaign.simulation import Campaign, simulate
from sidewalk_robust_planner.crowd.campaign.tile import CAP_FACTOR, CAP_S
from sidewalk_robust_planner.crowd.counts import with_counts
from sidewalk_robust_planner.crowd.travel_times import crowd_of, warn_of_blocked
from sidewalk_robust_planner.crowd.weekly_profile import load_week
from sidewalk_robust_planner.files.kinds import SIMULATED_TIMES
from sidewalk_robust_planner.files.outputs import check_outputs
from sidewalk_robust_planner.files.tables.options import TableOptions
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import load_robot
from sidewalk_robust_planner.observations.load import save_times

INTERRUPTED = 130


@reads_tables
def command(
    network_file: NetworkArgument,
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
    check_outputs((output, SIMULATED_TIMES), inputs=[network_file, robot, crowd, counts, weekly_profile])
    profile = crowd_of(crowd, volume)
    machine, week = load_robot(robot), load_week(weekly_profile, tables)
    network = load_network(network_file, **vars(tables))
    if counts:
        network = with_counts(network, counts, tables)
    checkpoint = output.with_name(f"{output.name}.partial")
    try:
        with progress_bar("Simulating") as report:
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
        say("interrupted: run the same command again to resume")
        raise typer.Exit(INTERRUPTED) from None
    checkpoint.unlink(missing_ok=True)
    _report(campaign, network, network.free_flow_s(machine).sum(), output)
    warn_of_blocked(campaign, network)
    model = output.with_name(f"{network_file.stem}.model")
    conclude(then=["fit", network_file, output, *option("--robot", robot), *table_flags(tables), "-o", model])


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
