"""`sidewalk-planner log match`: recorded drives into a trip log."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from sidewalk_robust_planner.cli.closing import conclude, printable
from sidewalk_robust_planner.cli.options import reads_tables
from sidewalk_robust_planner.cli.progress import progress_bar, waiting
from sidewalk_robust_planner.errors import InputWarning
from sidewalk_robust_planner.files import kinds
from sidewalk_robust_planner.files.outputs import check_outputs
from sidewalk_robust_planner.files.tables.options import TableOptions
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.observations.log.trip_log import TripLog
from sidewalk_robust_planner.observations.matching.cells import Cells
from sidewalk_robust_planner.observations.tracks.load import load_tracks
from sidewalk_robust_planner.observations.tracks.matched import TIMED, Matched, match_track
from sidewalk_robust_planner.observations.tracks.track import Track

_NEAR_M = 50.0


@reads_tables
def match(
    network_file: Annotated[Path, typer.Argument(metavar="NETWORK", help="A network file.")],
    recordings: Annotated[
        list[Path], typer.Argument(metavar="TRACK...", help="GPX files, tables of poses, or ROS 2 bags.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="LOG", help="The trip log to add to.")],
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw what became of each stretch.")
    ] = None,
    robot_id: Annotated[str, typer.Option(metavar="NAME", help="The robot's name in the log.")] = "",
    topic: Annotated[
        str | None, typer.Option(metavar="NAME", help="A bag's topic of NavSatFix or Odometry.")
    ] = None,
    map_frame: Annotated[str, typer.Option(metavar="NAME", help="The network's frame in a bag.")] = "map",
    no_failures: Annotated[
        bool, typer.Option("--no-failures", help="Stopping and going back was a delivery, not a failure.")
    ] = False,
    *,
    tables: TableOptions,
) -> None:
    """Match recorded drives to the network, and add their times to a log. A second run adds nothing."""
    check_outputs((output, kinds.TRIP_LOG), (plot, kinds.PICTURE), inputs=[network_file, *recordings])
    if kinds.is_database(output):
        TripLog(output).close()
    network = load_network(network_file, **vars(tables))
    cells = Cells(network)
    with waiting("Reading the tracks"):
        read = (load_tracks(path, network, tables, topic=topic, map_frame=map_frame) for path in recordings)
        tracks = [track for some in read for track in some]
    results = _match_all(tracks, cells, robot_id, not no_failures)
    times = [time for result in results for time in result.times]
    with TripLog(output, write=True) as log:
        new, total = len(log.append(times, unless_overlapping=True)), len(log)
    for result in results:
        print(_described(result))
        _warn_if_elsewhere(result.track, cells)
    known = f" ({len(times) - new:,} were there already)" * (new < len(times))
    print(f"{output}: {new:,} new times{known}, {total:,} in all")
    if plot:
        from sidewalk_robust_planner.drawing.track_map import draw_tracks

        draw_tracks(network, results, plot)
    conclude(plot, then=["fit", network_file, output, "-o", output.with_suffix(".model")] if total else ())


def _match_all(tracks: Sequence[Track], cells: Cells, robot_id: str, failures: bool) -> list[Matched]:
    results: list[Matched] = []
    total, before = sum(len(track.poses) for track in tracks), 0
    with progress_bar("Matching") as report:

        def progress(done: int) -> None:
            report(before + done, total)

        for track in tracks:
            results.append(match_track(track, cells, robot_id, failures=failures, progress=progress))
            before += len(track.poses)
        progress(0)
    return results


def _described(result: Matched) -> str:
    seconds, failures = result.seconds(), sum(time.failed for time in result.times)
    total_s = sum(seconds.values())
    share = seconds.pop(TIMED, 0) / (total_s or 1)
    lines = [
        f"{printable(result.track.name)}: {len(result.times) - failures:,} times and {failures:,} failures;"
        f" {share:.0%} of {total_s / 60:,.1f} minutes matched"
    ]
    return "\n".join(lines + [f"{part_s / total_s:>8.1%}  {fate}" for fate, part_s in seconds.items()])


def _warn_if_elsewhere(track: Track, cells: Cells) -> None:
    xy = track.poses[np.isfinite(track.poses[:, :3]).all(axis=1), 1:3]
    distance_m = cells.nearest_m(xy[:: len(xy) // 1000 + 1]).min(initial=np.inf)
    if distance_m > _NEAR_M:
        where = f"comes no nearer to the network than {distance_m:,.0f} m" if len(xy) else "has no usable fix"
        note = f"{track.name}: {where}: check the network, its datum, and that latitude is not longitude"
        warnings.warn(note, InputWarning, stacklevel=2)
