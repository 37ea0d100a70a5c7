"""The matcher on a real drive: consumer GPS against RTK, on the NCLT data set's session of 8 January 2012.

The data is by Carlevaris-Bianco, Ushani and Eustice, University of Michigan, under the ODbL. The peer snaps
each fix to its nearest segment with shapely's STRtree.
"""

import itertools
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import median_filter

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "test" / "support")]

from drives import with_rivals  # noqa: E402

from sidewalk_robust_planner.arrays import Floats, Ints  # noqa: E402
from sidewalk_robust_planner.network.formats.load import load_network  # noqa: E402
from sidewalk_robust_planner.network.graph import Network  # noqa: E402
from sidewalk_robust_planner.observations.matching.cells import Cells  # noqa: E402
from sidewalk_robust_planner.observations.tracks.load import load_tracks  # noqa: E402
from sidewalk_robust_planner.observations.tracks.matched import match_track  # noqa: E402
from sidewalk_robust_planner.observations.tracks.track import Track  # noqa: E402

DATA = ROOT.parent / "shared" / "data" / "tracks"
NEAR_M = 6.0
"""The traced paths meet up to this far from where the robot cut the corner."""
RTK_OUTLIER_M, RTK_GAP_S, FASTEST_MPS = 4.0, 10.0, 4.0


class Pass(NamedTuple):
    segment: str
    entered_s: float
    left_s: float


def runs(places: Ints, values: Ints) -> list[Ints]:
    """`places` cut wherever they are not consecutive, or their values change."""
    cuts = np.flatnonzero((np.diff(places) > 1) | (np.diff(values) != 0)) + 1
    return np.split(places, cuts) if len(places) else []


def true_passes(network: Network, rtk: Floats) -> list[Pass]:
    """From the closest approach to one end of a segment to that to the other, never far from its line.

    Geometry alone decides: the matcher has no part in it.
    """
    rtk = rtk[np.hypot(*(rtk[:, 1:3] - median_filter(rtk[:, 1:3], (5, 1), mode="nearest")).T) < RTK_OUTLIER_M]
    at_s = np.arange(rtk[0, 0], rtk[-1, 0], 0.1)
    known = np.diff(rtk[:, 0])[np.searchsorted(rtk[:, 0], at_s, "right") - 1] < RTK_GAP_S
    xy = np.column_stack([np.interp(at_s, rtk[:, 0], rtk[:, axis]) for axis in (1, 2)])
    points, passes = shapely.STRtree(shapely.points(xy)), []
    for index, segment in enumerate(network.segments):
        line = network.line(index)
        near = np.sort(points.query(shapely.LineString(line), "dwithin", NEAR_M))
        for run in runs(near[known[near]], 0 * near[known[near]]):
            to_ends_m = np.hypot(*(xy[run, None] - line[[0, -1]]).T)
            at_end, end = np.flatnonzero(to_ends_m.min(axis=0) < NEAR_M), to_ends_m.argmin(axis=0)
            closest = [stay[to_ends_m[end[stay[0]], stay].argmin()] for stay in runs(at_end, end[at_end])]
            for a, b in itertools.pairwise(closest):
                if end[a] != end[b] and at_s[run[b]] - at_s[run[a]] > segment.length_m / FASTEST_MPS:
                    passes.append(Pass(segment.id, at_s[run[a]], at_s[run[b]]))
    return passes


def matched(network: Network, track: Track) -> list[Pass]:
    times = match_track(track, Cells(network)).times
    return [Pass(each.segment, each.at_s, each.at_s + each.seconds) for each in times if not each.failed]


def snapped(network: Network, track: Track) -> list[Pass]:
    """Each run of fixes that are nearest to one segment, and get four fifths of the way along it."""
    lines = np.array([shapely.LineString(network.line(index)) for index in range(len(network.segments))])
    points, at_s = shapely.points(track.poses[:, 1:3]), track.poses[:, 0]
    nearest = shapely.STRtree(lines).nearest(points)
    along = shapely.line_locate_point(lines[nearest], points, normalized=True)
    whole = (
        run for run in runs(np.arange(len(points)), nearest) if abs(along[run[-1]] - along[run[0]]) > 0.8
    )
    return [Pass(network.segment_ids[nearest[run[0]]], at_s[run[0]], at_s[run[-1]]) for run in whole]


def errors(found: list[Pass], truth: list[Pass]) -> Floats:
    """The relative error of each time that shares a third of its span with a true pass of its segment."""
    left, relative = list(truth), []
    for each in found:
        for true in left:
            shared_s = min(each.left_s, true.left_s) - max(each.entered_s, true.entered_s)
            spans_s = each.left_s - each.entered_s, true.left_s - true.entered_s
            if each.segment == true.segment and shared_s > min(spans_s) / 3:
                relative.append(abs(spans_s[0] / spans_s[1] - 1))
                left.remove(true)
                break
    return np.array(relative)


def main() -> None:
    if not DATA.is_dir():
        print("skipped: the benchmark data is absent")
        return
    network = load_network(DATA / "nclt_network.geojson")
    (gps,), (rtk,) = (load_tracks(DATA / f"nclt_{name}.csv", network) for name in ("gps", "rtk"))
    truth, hours = true_passes(network, rtk.poses), np.ptp(gps.poses[:, 0]) / 3600
    print(f"{len(truth)} true traversals in {60 * hours:.0f} minutes\n")
    print(
        "| Rival paths | Method | Times | Right segment | Found | Median error | CPU per hour | To the peer |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for apart_m in (0, 5) if "--quick" in sys.argv else (0, 20, 10, 5):
        paths, cpu_s = with_rivals(network, apart_m) if apart_m else network, []
        for name, method in (("nearest segment", snapped), ("ours", matched)):
            began_s = time.process_time()
            found = method(paths, gps)
            cpu_s.append(time.process_time() - began_s)
            right = errors(found, truth)
            print(
                f"| {f'{apart_m} m away' if apart_m else 'none'} | {name} | {len(found)}"
                f" | {len(right) / len(found):.1%} | {len(right) / len(truth):.1%} | {np.median(right):.1%}"
                f" | {cpu_s[-1] / hours:.1f} s | {cpu_s[-1] / cpu_s[0]:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
