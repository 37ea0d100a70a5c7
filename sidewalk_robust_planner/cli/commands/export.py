"""`sidewalk-planner export`."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sidewalk_robust_planner.cli.closing import say
from sidewalk_robust_planner.cli.options import RobotOption
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files import kinds
from sidewalk_robust_planner.files.outputs import check_outputs
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.formats.nav2_file import write_nav2
from sidewalk_robust_planner.network.frame import LatLon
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
    crowd: Annotated[
        Path | None,
        typer.Option(metavar="YAML", help="Gazebo: the crowd's profile, which sets the obstacles."),
    ] = None,
    start: Annotated[str, typer.Option(metavar="PLACE", help="Gazebo: the robot's node id or LAT,LON.")] = "",
    datum: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="The map frame's origin, if not the file's.")
    ] = None,
    lidar: Annotated[bool, typer.Option("--lidar", help="Gazebo: give the robot a range sensor.")] = False,
) -> None:
    """Write a network for Nav2's route server or for Gazebo."""
    kind = kinds.WORLD if form is Format.GAZEBO else kinds.NAV2_GRAPH
    check_outputs((output, kind), inputs=[network, model, robot, crowd])
    streets = load_network(network, datum=None if datum is None else _lat_lon(datum))
    if streets.datum_guessed:
        raise InputError(f"{network}: has no datum, which fixes the map frame: give --datum")
    machine, seconds = load_robot(robot), None
    if model is not None:
        from sidewalk_robust_planner.learning.model_file import load_model

        fitted = load_model(model).aligned(streets)
        machine, seconds = machine if robot else fitted.robot, fitted.scenarios.mean_s
    if form is Format.GAZEBO:
        from sidewalk_robust_planner.crowd.gazebo.world import write_world
        from sidewalk_robust_planner.crowd.profile import load_crowd

        write_world(
            streets,
            output,
            robot=machine,
            crowd=load_crowd(crowd),
            pedestrians=pedestrians,
            seed=seed,
            start=start,
            lidar=lidar,
        )
        print(f"Wrote a Gazebo world of {len(streets.segments):,} segments to {output}")
        say(f"It needs the folder {output.with_name('meshes')} beside it")
        files = {
            "datum": datum,
            "network": network,
            "world": output,
            "model": model,
            "robot": robot,
            "crowd": crowd,
        }
        arguments = shlex.join(f"{name}:={path}" for name, path in files.items() if path)
        say(f"Next: ros2 launch sidewalk_robust_planner gazebo.launch.py {arguments}")
        return
    graph = write_nav2(streets, output, streets.free_flow_s(machine) if seconds is None else seconds)
    times = "free-flow" if seconds is None else "mean"
    print(f"Wrote {len(graph.nodes):,} nodes and {len(graph.edges):,} edges, with {times} times, to {output}")


def _lat_lon(text: str) -> LatLon:
    try:
        latitude, longitude = map(float, text.strip("[]").split(","))
    except ValueError:
        raise InputError(f'--datum must be LAT,LON, not "{text}"') from None
    return LatLon(latitude, longitude)
