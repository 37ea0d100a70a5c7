"""`sidewalk-planner evaluate`."""

import json
import re
import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from sidewalk_robust_planner.cli.options import RobotOption, reads_tables
from sidewalk_robust_planner.cli.progress import progress_bar
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.evaluation.caveats import caveats, scope
from sidewalk_robust_planner.evaluation.crossvalidation.folds import Split
from sidewalk_robust_planner.evaluation.crossvalidation.grids import MEAN_TIME
from sidewalk_robust_planner.evaluation.crossvalidation.pairs import read_pairs
from sidewalk_robust_planner.evaluation.crossvalidation.validation import evaluate
from sidewalk_robust_planner.evaluation.report.tables import method_records
from sidewalk_robust_planner.evaluation.summary import summary
from sidewalk_robust_planner.files.tables.reader import TableOptions
from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.robot import load_robot
from sidewalk_robust_planner.observations.load import load_times
from sidewalk_robust_planner.uncertainty.methods import parse_method


@reads_tables
def command(
    network_path: Annotated[Path, typer.Argument(metavar="NETWORK")],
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
    if output and (output.suffix.lower() not in (".html", ".htm") or output.is_dir()):
        raise InputError(f"{output}: the report is a web page, so name a file that ends in .html")
    if prior and prior.resolve() == times_path.resolve():
        raise InputError(f"{prior}: as the prior it would show every fit the test rows: leave --prior out")
    driver = load_robot(robot)
    network = load_network(network_path, **vars(tables))
    times = load_times(times_path, network, **vars(tables))
    prior_times = load_times(prior, network, **vars(tables)) if prior else None
    chosen = int(pairs) if re.fullmatch(r"[-+]?\d{1,9}", pairs) else read_pairs(pairs, network, tables)
    with progress_bar("Evaluating") as progress:
        evaluation = evaluate(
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
    for caveat in caveats(evaluation):
        warnings.warn(caveat, InputWarning, stacklevel=1)
    if as_json:
        print(scope(evaluation), file=sys.stderr)
        print(json.dumps(list(method_records(evaluation)), indent=2))
    else:
        print(summary(evaluation, evaluation.methods if methods else evaluation.best().values()))
    if output:
        from sidewalk_robust_planner.evaluation.report.page import write_report

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            risk = fit(network, times, default=MEAN_TIME, prior=prior_times, robot=driver).risk
        write_report(output, evaluation, title=f"{network_path.name}, {times_path.name}", risk=risk)
        print(f"Wrote {output}", file=sys.stderr)
