"""`sidewalk-planner import`."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from sidewalk_robust_planner.cli.closing import conclude, option, simulating
from sidewalk_robust_planner.cli.options import RobotOption
from sidewalk_robust_planner.cli.progress import progress_bar, waiting
from sidewalk_robust_planner.errors import InputWarning
from sidewalk_robust_planner.files import kinds
from sidewalk_robust_planner.files.outputs import check_outputs

_QUICK_BYTES = 3_000_000
"""A smaller map is imported in seconds, and needs no progress bar."""


def command(
    maps: Annotated[
        list[Path],
        typer.Argument(
            metavar="MAP",
            help="OpenStreetMap (.osm, .osm.pbf), OpenSidewalks, Overture, GeoJSON lines or GraphML.",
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
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FIELD=VALUE",
            help="Keep only a GeoJSON layer's lines with this value. Repeat it for more values or fields.",
        ),
    ] = None,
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
    check_outputs((output, kinds.NETWORK), (plot, kinds.PICTURE), inputs=[*maps, *(keep_out or ()), robot])
    from sidewalk_robust_planner.network.connectivity import gaps
    from sidewalk_robust_planner.network.formats.geojson import save_network
    from sidewalk_robust_planner.network.importing.maps import collector_paused, read_map
    from sidewalk_robust_planner.network.importing.report import describe

    with _progress(maps) as report, collector_paused():
        imported = read_map(
            *maps,
            bbox=bbox,
            timezone=timezone,
            datum=datum,
            robot=robot,
            sidewalks=sidewalks,
            where=where,
            keep_out=keep_out,
            drop_islands=drop_islands,
            progress=lambda share: report(round(80 * share), 100),
        )
        report(80, 100)
        save_network(imported.network, output)
        report(90, 100)
        missing = gaps(imported.network)
        account = describe(imported, missing)
        report(100, 100)
    print(account)
    if timezone is None and imported.network.timezone == "UTC":
        warnings.warn("no --timezone was given, so hours of the day are in UTC", InputWarning, stacklevel=1)
    if plot is not None:
        from sidewalk_robust_planner.drawing.import_map import draw_import

        with waiting("Drawing the network"):
            draw_import(imported, missing, plot)
    conclude(output, plot, then=[*simulating(output), *option("--robot", robot)])


@contextmanager
def _progress(maps: list[Path]) -> Iterator[Callable[[int, int], None]]:
    if sum(path.stat().st_size for path in maps if path.is_file()) > _QUICK_BYTES:
        with progress_bar("Importing") as report:
            yield report
    else:
        with waiting("Importing"):
            yield lambda done, total: None
