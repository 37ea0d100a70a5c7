"""`sidewalk-planner evaluate`."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from sidewalk_robust_planner.cli.closing import conclude, option, say
from sidewalk_robust_planner.cli.options import NetworkArgument, RobotOption, reads_tables, table_flags
from sidewalk_robust_planner.cli.progress import progress_bar, waiting
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.evaluation.caveats import provenance, scope
from sidewalk_robust_planner.evaluation.comparison import Comparison, evaluate
from sidewalk_robust_planner.evaluation.crossvalidation.folds import Split
from sidewalk_robust_planner.evaluation.crossvalidation.pairs import read_pairs
from sidewalk_robust_planner.evaluation.replay import replay
from sidewalk_robust_planner.evaluation.report.tables import method_records, report_outputs, write_records
from sidewalk_robust_planner.files.kinds import REPORT, table_kind
from sidewalk_robust_planner.files.outputs import check_outputs
from sidewalk_robust_planner.files.tables.reader import TableOptions
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.robot import load_robot
from sidewalk_robust_planner.observations.load import load_times
from sidewalk_robust_planner.uncertainty.methods import parse_method

REPLAY = table_kind("a table of replayed trips", "time,trip,robot")


@reads_tables
def command(
    network_path: NetworkArgument,
    times_path: Annotated[Path, typer.Argument(metavar="TIMES", help="A table of times or a trip log.")],
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="M", help="A method to compare. May be repeated. Default: the paper's grids."),
    ] = None,
    folds: Annotated[int, typer.Option(metavar="K", min=2, help="How many folds.")] = 5,
    split: Annotated[Split, typer.Option(help="Folds are runs of rows, or rows at random.")] = Split.BLOCKS,
    pairs: Annotated[
        str, typer.Option(metavar="N|FILE", help="How many pairs to choose, or a table with from,to.")
    ] = "100",
    prior: Annotated[
        Path | None, typer.Option(metavar="TIMES", help="Times that every fold's fit falls back on.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", min=0, help="For the pairs and a random split.")] = 0,
    replaying: Annotated[
        bool,
        typer.Option(
            "--replay", help="Instead, predict each trip of a log from those before it. -o names a CSV."
        ),
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print every method's figures as JSON.")] = False,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="REPORT.html", help="Write a report, with CSVs beside it."),
    ] = None,
    robot: RobotOption = None,
    *,
    tables: TableOptions,
) -> None:
    """Compare methods by cross-validation, beside free-flow and mean-time routing."""
    methods = [parse_method(text) for text in method or ()]
    pairs_path = None if re.fullmatch(r"[-+]?\d{1,9}", pairs) else Path(pairs)
    if replaying and (methods or pairs != "100"):
        raise InputError("--replay scores the routes that were driven, so it takes no --method or --pairs")
    if replaying and output and output.suffix.lower() in REPORT.suffixes:
        raise InputError(f"{output}: a replay is written as a table of trips, so end the name in .csv")
    outputs = (
        [] if output is None else [(output, REPLAY)] if replaying else [*report_outputs(output).values()]
    )
    check_outputs(*outputs, inputs=[network_path, times_path, prior, robot, pairs_path])
    if prior and prior.resolve() == times_path.resolve():
        raise InputError(f"{prior}: as the prior it would show every fit the test rows: leave --prior out")
    driver = load_robot(robot)
    network = load_network(network_path, **vars(tables))
    times = load_times(times_path, network, **vars(tables))
    prior_times = load_times(prior, network, **vars(tables)) if prior else None
    fitting = ["fit", network_path, times_path, *option("--prior", prior), *option("--robot", robot)]
    if replaying:
        with progress_bar("Replaying") as progress:
            replayed = replay(network, times, prior=prior_times, robot=driver, progress=progress)
        print(json.dumps(replayed.to_json(), indent=2) if as_json else replayed)
        if output:
            write_records(output, replayed.records())
    else:
        chosen = read_pairs(pairs_path, network, tables) if pairs_path else int(pairs)
        with progress_bar("Evaluating") as progress:
            comparison = evaluate(
                network,
                times,
                methods=methods,
                folds=folds,
                split=split,
                pairs=chosen,
                prior=prior_times,
                robot=driver,
                seed=seed,
                progress=progress,
            )
        _show(comparison, as_json)
        if output:
            with waiting("Writing the report"):
                comparison.save_report(output, title=f"{network_path.name}, {times_path.name}")
        fitting += ["--default", comparison.recommended]
    model = times_path.with_name(f"{network_path.stem}.model")
    conclude(*(path for path, _ in outputs), then=[*fitting, *table_flags(tables), "-o", model])


def _show(comparison: Comparison, as_json: bool) -> None:
    if as_json:
        say(f"{provenance(comparison.evaluation)} {scope(comparison.evaluation)}")
        print(json.dumps(list(method_records(comparison.evaluation)), indent=2))
    else:
        print(comparison)
