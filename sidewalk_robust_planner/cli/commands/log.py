"""`sidewalk-planner log`: make, look at, export and merge trip logs."""

import io
import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from sidewalk_robust_planner.cli.closing import conclude, printable
from sidewalk_robust_planner.cli.commands.log_match import match
from sidewalk_robust_planner.cli.options import reads_tables
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files import kinds
from sidewalk_robust_planner.files.outputs import check_outputs
from sidewalk_robust_planner.files.tables.reader import TableOptions, write_rows
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.observations.load import long_table, save_times
from sidewalk_robust_planner.observations.log.merge import merge_logs
from sidewalk_robust_planner.observations.log.trip_log import TripLog
from sidewalk_robust_planner.observations.summary import summarise

command = typer.Typer(
    help="Make, look at, export and merge trip logs.", no_args_is_help=True, rich_markup_mode=None
)
command.command()(match)
Log = Annotated[Path, typer.Argument(metavar="LOG", help="A trip log. The logger may be running.")]


@command.command()
@reads_tables
def summary(
    log: Log,
    network: Annotated[Path | None, typer.Option(help="Also say how much of this network was seen.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    *,
    tables: TableOptions,
) -> None:
    """Count a log's times and failures, and list the segments that fail most and vary most."""
    with TripLog(log) as opened:
        facts = summarise(opened.times(), load_network(network, **vars(tables)) if network else None)
    print(json.dumps(facts) if as_json else _described(facts))


@command.command()
def export(
    log: Log,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="TIMES.csv", help="Default: standard output.")
    ] = None,
) -> None:
    """Write a log as a long table of times, in UTC."""
    if output is not None and kinds.is_database(output):
        raise InputError(f"{output}: is a database, which the export would replace: name a CSV file")
    check_outputs((output, kinds.LONG_TIMES))
    with TripLog(log) as opened:
        times = opened.times()
    if output is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # It is a file's content, whatever the locale.
        write_rows(sys.stdout, *long_table(times))
    else:
        save_times(times, output)
        print(f"{output}: {len(times):,} times")
        conclude(then=["evaluate", "NETWORK", output])


@command.command()
def merge(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="The logs to read.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FLEET", help="The log to add them to.")],
) -> None:
    """Add logs to another, which is created if missing. Merging the same times again changes nothing."""
    check_outputs((output, kinds.TRIP_LOG))
    new, total = merge_logs(logs, output)
    print(f"{output}: {new:,} new times, {total:,} in all")
    conclude(then=["fit", "NETWORK", output, "-o", output.with_suffix(".model")])


def _described(facts: dict[str, Any]) -> str:
    lines = [f"{name:<9}{facts[name]:,}" for name in ("times", "failures", "trips", "robots", "segments")]
    if "network_segments" in facts:
        lines[-1] += f" ({facts['network_segments_seen']:,} of the network's {facts['network_segments']:,})"
    if facts["first"]:
        lines += [f"{name:<9}{facts[name]}" for name in ("first", "last")]
    if facts["failures"]:
        lines += ["", f"{'failed':>7}{'of':>10}  segments that failed most"]
    for row in facts["most_failed"]:
        lines.append(f"{row['failures']:>7,}{row['attempts']:>10,}  {printable(row['segment'])}")
    if facts["times"]:
        lines += ["", f"{'times':>7}{'median s':>10}{'95% s':>9}{'longest s':>11}  most variable segments"]
    for row in facts["most_variable"]:
        name = printable(row["segment"])
        lines.append(
            f"{row['times']:>7,}{row['median_s']:>10.1f}{row['p95_s']:>9.1f}{row['longest_s']:>11.1f}  {name}"
        )
    return "\n".join(lines)
