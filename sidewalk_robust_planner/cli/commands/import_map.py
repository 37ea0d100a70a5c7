"""`sidewalk-planner import`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from sidewalk_robust_planner.cli.options import RobotOption
from sidewalk_robust_planner.cli.outputs import refuse_to_overwrite
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.robot import load_robot


def command(
    maps: Annotated[
        list[Path],
        typer.Argument(
            metavar="MAP", help="OpenStreetMap (.osm, .osm.pbf), OpenSidewalks, GeoJSON lines or GraphML."
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="NETWORK.geojson", help="The file to write.")
    ],
    bbox: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="Keep the segments within these degrees.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="IANA zone, such as Europe/Helsinki.")
    ] = None,
    datum: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help="Origin of the map frame. Default: near the middle.")
    ] = None,
    robot: RobotOption = None,
    sidewalks: Annotated[
        str,
        typer.Option(
            metavar="drawn|tagged|assumed",
            help="Use only the sidewalks that are drawn as lines; also those that a road's tags give;"
            " or also assume them beside ordinary streets where the map is silent.",
        ),
    ] = "drawn",
    keep_out: Annotated[
        list[Path] | None,
        typer.Option(metavar="POLYGONS.geojson", help="Drop what touches these. Repeatable."),
    ] = None,
    drop_islands: Annotated[
        bool, typer.Option("--drop-islands", help="Keep only the largest connected part.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the network, its islands and gaps.")
    ] = None,
) -> None:
    """Make a network of what a wheeled robot may use in a map, and report what was dropped and why."""
    from sidewalk_robust_planner.network.connectivity import gaps
    from sidewalk_robust_planner.network.formats.geojson import save_network
    from sidewalk_robust_planner.network.importing.maps import import_map
    from sidewalk_robust_planner.network.importing.region import Box
    from sidewalk_robust_planner.network.importing.report import describe

    if plot is not None:
        from sidewalk_robust_planner.drawing.figure import picture_format

        picture_format(plot)
    refuse_to_overwrite(output, *maps, *(keep_out or ()), robot)
    imported = import_map(
        *maps,
        robot=load_robot(robot),
        box=None if bbox is None else Box(*_numbers(bbox, "--bbox", "W,S,E,N")),
        datum=None if datum is None else LatLon(*_numbers(datum, "--datum", "LAT,LON")),
        timezone=timezone,
        keep_out=keep_out or (),
        sidewalks=sidewalks,
        islands=not drop_islands,
    )
    save_network(imported.network, output)
    missing = gaps(imported.network)
    print(describe(imported, missing))
    if timezone is None and imported.network.timezone == "UTC":
        warnings.warn("no --timezone was given, so hours of the day are in UTC", InputWarning, stacklevel=1)
    if plot is not None:
        from sidewalk_robust_planner.drawing.import_map import draw_import

        draw_import(imported, missing, plot)


def _numbers(text: str, option: str, form: str) -> list[float]:
    try:
        return [float(number) for number, _ in zip(text.split(","), form.split(","), strict=True)]
    except ValueError:
        raise InputError(f"{option} must be {form} in degrees, not {quoted(text)}") from None
