"""`sidewalk-planner study`."""

from pathlib import Path
from typing import Annotated

import typer

from sidewalk_robust_planner.cli.closing import conclude, option
from sidewalk_robust_planner.cli.options import RobotOption, reads_tables
from sidewalk_robust_planner.cli.progress import progress_bar
from sidewalk_robust_planner.files.tables.reader import TableOptions
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.robot import load_robot


@reads_tables
def command(
    network_path: Annotated[Path, typer.Argument(metavar="NETWORK")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FOLDER", help="For the times and the report.")
    ],
    quick: Annotated[
        bool, typer.Option("--quick", help="A preview: about 100 segments, few scenarios and settings.")
    ] = False,
    segments: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Study about N segments round the middle.")
    ] = None,
    scenarios: Annotated[
        int | None, typer.Option(metavar="N", min=10, help="For each case. Default: the paper's 2,016.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", min=0, help="For the simulation and the pairs.")] = 0,
    workers: Annotated[int | None, typer.Option(metavar="N", min=1, help="Default: every core.")] = None,
    robot: RobotOption = None,
    *,
    tables: TableOptions,
) -> None:
    """Run the paper's whole study on a network. Run it again to resume."""
    from sidewalk_robust_planner.evaluation.study import Study
    from sidewalk_robust_planner.evaluation.summary import summary

    study = Study(
        network=load_network(network_path, **vars(tables)),
        folder=output,
        robot=load_robot(robot),
        quick=quick,
        segments=segments,
        scenarios=scenarios,
        seed=seed,
        workers=workers,
        inputs=[network_path, robot],
    )
    evaluation = study.run(network_path.name, progress_bar)
    print(summary(evaluation, evaluation.best().values()))
    print(f"\nWrote {study.report}")
    conclude(then=["simulate", network_path, *option("--robot", robot), "-o", output / "street-times.csv"])
