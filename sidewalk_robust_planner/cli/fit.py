"""`sidewalk-planner fit`."""

from pathlib import Path
from typing import Annotated

import typer

from sidewalk_robust_planner.cli.options import RobotOption, reads_tables
from sidewalk_robust_planner.files.table import TableOptions
from sidewalk_robust_planner.network.load import load_network
from sidewalk_robust_planner.network.robot import load_robot
from sidewalk_robust_planner.observations.load import read_times
from sidewalk_robust_planner.uncertainty.fitting import fit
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
        list[str] | None, typer.Option(metavar="M", help="A method to fit and store. May be repeated.")
    ] = None,
    robot: RobotOption = None,
    *,
    tables: TableOptions,
) -> None:
    """Learn a model from travel times."""
    methods = [parse_method(text) for text in method or ()]
    network = load_network(network_path, tables=tables)
    model = fit(
        network,
        [read_times(path, network, tables) for path in times_paths],
        methods=methods,
        prior=read_times(prior, network, tables) if prior else None,
        robot=load_robot(robot),
    )
    model.save(output)
    print(f"Wrote {output}: {model}")
