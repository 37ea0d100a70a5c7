"""What learning costs: fit time and memory as the network grows, and loading a city's model."""

import sys
import tempfile
import time
from pathlib import Path

import grids
import numpy as np
from meters import alone, cpu_s, peak_mb

from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.learning.model_file import load_model
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.times import LongTimes, Times, WideTimes

ROWS = 100
INPUTS = ("Complete table", "Table with 6% gaps", "Log of 10 times a segment", "That log over a prior")


def simulated(network: Network) -> WideTimes:
    at_s = 3600.0 * np.random.default_rng(0).integers(168, size=ROWS)
    return WideTimes(network.segment_ids, grids.times(network, ROWS).seconds, at_s, simulated=True)


def made(name: str, network: Network) -> tuple[Times, Times | None]:
    """The times and the prior for one kind of input. The log's robot is slower than the prior's."""
    rng, count, prior = np.random.default_rng(0), len(network.segments), simulated(network)
    seconds = prior.seconds
    if name == INPUTS[0]:
        return WideTimes(network.segment_ids, seconds), None
    if name == INPUTS[1]:
        for row in seconds:
            row[rng.random(count) < 0.06] = np.nan
        return WideTimes(network.segment_ids, seconds, 300.0 * np.arange(ROWS)), None
    trip = np.repeat(np.arange(count // 2), 20)
    segment = (rng.integers(count, size=count // 2)[trip] + np.arange(len(trip)) % 20) % count
    log = LongTimes(
        segment=np.array(network.segment_ids, dtype=object)[segment],
        seconds=seconds[trip % ROWS, segment] * rng.uniform(1.1, 1.4, count)[segment],
        at_s=rng.uniform(0, 21 * 86400, count // 2)[trip],
        trip=np.arange(count // 2).astype(str).astype(object)[trip],
    )
    return log, prior if name == INPUTS[3] else None


def cost(name: str, network: Network) -> tuple[float, float]:
    """A fit's CPU seconds, and the megabytes by which it raises its process's peak."""
    times, prior = made(name, network)
    before = peak_mb()
    took_s = cpu_s(lambda: fit(network, times, prior=prior))
    return took_s, peak_mb() - before


def _measured(name: str, side: int) -> tuple[int, float, float]:
    cost(name, grids.grid(8, 8))
    network = grids.grid(side, side)
    return len(network.segments), *cost(name, network)


def print_fits(sides: tuple[int, int], inputs: tuple[str, ...]) -> None:
    print(
        f"Fitting the default method on grids. Tables have {ROWS} rows; growth is per segment, 1 if linear\n"
    )
    print("| Input | Segments | CPU s | MB | Growth in time | Growth in memory |\n|---|---|---|---|---|---|")
    for name in inputs:
        small, large = np.array([alone(_measured, name, side) for side in sides])
        sizes = [f"{a:,.{d}f} to {b:,.{d}f}" for a, b, d in zip(small, large, (0, 1, 0), strict=True)]
        growth = [f"{times:.2f}" for times in (large / small)[1:] * small[0] / large[0]]
        print(f"| {' | '.join([name, *sizes, *growth])} |", flush=True)


def print_loading(side: int) -> None:
    """Beside NumPy's own reader, which checks the checksums and nothing else."""
    network = grids.grid(side, side)
    with tempfile.TemporaryDirectory() as folder:
        fit(network, simulated(network)).save(path := Path(folder, "city.model"))

        def by_numpy() -> None:
            with np.load(path) as archive:
                dict(archive)

        took_s = []
        for work in (lambda: load_model(path).aligned(network), by_numpy) * 3:
            start = time.perf_counter()
            work()
            took_s.append(time.perf_counter() - start)
        ours_s, numpy_s = np.min(np.reshape(took_s, (-1, 2)), axis=0)
        print(
            f"\nLoading and aligning {len(network.segments):,} segments, {path.stat().st_size / 1e6:.0f} MB:"
            f" {ours_s:.2f} s, {ours_s / numpy_s:.2f} times as long as numpy.load"
        )


if __name__ == "__main__":
    quick = "--quick" in sys.argv
    print_fits((40, 71) if quick else (101, 317), INPUTS[2:] if quick else INPUTS)
    print_loading(71 if quick else 317)
