"""Loading times at one and ten times central Helsinki's size, in CPU seconds, beside `pandas.read_csv`."""

import argparse
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import grids
import numpy as np
import pandas as pd
from meters import cpu_s

from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.load import load_times, save_times
from sidewalk_robust_planner.observations.log.trip_log import TripLog
from sidewalk_robust_planner.observations.times import SegmentTime

SCENARIOS, TIMES_PER_SEGMENT = 200, 10
SIDES = (32, 100)
"""Square grids of about 2,000 and 20,000 segments."""


def files(network: Network, folder: Path) -> Iterator[tuple[str, int, Path, Path]]:
    """Each form's name, its number of times, its file, and the same times as CSV."""
    wide, long, log = folder / "wide.csv", folder / "long.csv", folder / "trips.sqlite"
    save_times(grids.times(network, SCENARIOS), wide)
    yield "wide table", SCENARIOS * len(network.segments), wide, wide
    seconds = np.round(grids.times(network, TIMES_PER_SEGMENT).seconds, 3).ravel().tolist()
    with TripLog(log, write=True) as opened:
        opened.append(
            SegmentTime(
                at_s=1.7e9 + 30 * row,
                robot="r",
                trip=str(row // 30),
                segment=name,
                from_node="",
                seconds=value,
            )
            for row, (name, value) in enumerate(
                zip(network.segment_ids * TIMES_PER_SEGMENT, seconds, strict=True)
            )
        )
        save_times(opened.times(), long)
    yield "long table", len(seconds), long, long
    yield "trip log", len(seconds), log, long


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="The smaller size only.")
    sides = SIDES[:1] if parser.parse_args().quick else SIDES
    print("| Form | Segments | Times | Load, s | µs a time | Ratio to pandas |\n|---|---|---|---|---|---|")
    for side in sides:
        network = grids.grid(side, side)
        with tempfile.TemporaryDirectory() as scratch:
            for form, count, path, text in files(network, Path(scratch)):
                ours_s = cpu_s(partial(load_times, path, network))
                peer_s = cpu_s(partial(pd.read_csv, text, parse_dates=form != "wide table" and ["time"]))
                print(
                    f"| {form} | {len(network.segments):,} | {count:,} | {ours_s:.2f}"
                    f" | {ours_s / count * 1e6:.2f} | {ours_s / peer_s:.1f} |",
                    flush=True,
                )
