"""`sidewalk-planner export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sidewalk_robust_planner.cli.options import RobotOption
from sidewalk_robust_planner.cli.outputs import refuse_to_overwrite
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.formats.nav2_file import write_nav2
from sidewalk_robust_planner.network.robot import load_robot


class Format(StrEnum):
    NAV2 = "nav2"
    GAZEBO = "gazebo"


def command(
    network: Annotated[Path, typer.Argument(metavar="NETWORK", help="A network file with geometry.")],
    form: Annotated[Format, typer.Option("--format", help="A Nav2 route graph, or a Gazebo world.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")],
    model: Annotated[
        Path | None, typer.Option("--model", metavar="MODEL", help="Gives the mean times and the robot.")
    ] = None,
    robot: RobotOption = None,
    pedestrians: Annotated[int, typer.Option(metavar="N", help="Gazebo: people in the world's pool.")] = 100,
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="Gazebo: the crowd simulator's seed.")] = 0,
) -> None:
    """Write a network for Nav2's route server or for Gazebo."""
    refuse_to_overwrite(output, network, model, robot)
    streets = load_network(network)
    if streets.datum_guessed:
        raise InputError(f"{network}: has no datum, which fixes the map frame: import it again with --datum")
    machine, seconds = load_robot(robot), None
    if model is not None:
        from sidewalk_robust_planner.learning.model_file import load_model

        fitted = load_model(model).aligned(streets)
        machine, seconds = machine if robot else fitted.robot, fitted.scenarios.mean_s
    if form is Format.GAZEBO:
        from sidewalk_robust_planner.crowd.gazebo.world import write_world

        write_world(streets, output, robot=machine, pedestrians=pedestrians, seed=seed)
        print(f"Wrote a Gazebo world of {len(streets.segments):,} segments to {output}")
        return
    graph = write_nav2(streets, output, streets.free_flow_s(machine) if seconds is None else seconds)
    times = "free-flow" if seconds is None else "mean"
    print(f"Wrote {len(graph.nodes):,} nodes and {len(graph.edges):,} edges, with {times} times, to {output}")
