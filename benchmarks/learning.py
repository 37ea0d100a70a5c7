"""What learning costs: fit time and memory as the network grows, and what a request pays for conditions."""

from collections.abc import Callable

import grids
import numpy as np
from meters import alone, cpu_s, peak_mb

from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.learning.live_filter import LiveFilter
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.times import LongTimes, Times, WideTimes

ROWS = 100
SIDES = (101, 317)
INPUTS = ("Complete table", "Table with 6% gaps", "Log of 10 times a segment", "That log over a prior")


def made(name: str, network: Network) -> tuple[Times, Times | None]:
    """The times and the prior for one kind of input."""
    rng, count = np.random.default_rng(0), len(network.segments)
    seconds = grids.times(network, ROWS).seconds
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
        seconds=seconds[trip % ROWS, segment],
        at_s=rng.uniform(0, 21 * 86400, count // 2)[trip],
        trip=np.arange(count // 2).astype(str).astype(object)[trip],
    )
    simulated = WideTimes(network.segment_ids, seconds, 3600.0 * rng.integers(168, size=ROWS))
    return log, simulated if name == INPUTS[3] else None


def cost(name: str, network: Network) -> tuple[float, float]:
    """A fit's CPU seconds, and the megabytes by which it raises its process's peak."""
    times, prior = made(name, network)
    before = peak_mb()
    took_s = cpu_s(lambda: fit(network, times, prior=prior))
    return took_s, peak_mb() - before


def _measured(name: str, side: int) -> tuple[int, float, float]:
    cost(name, grids.grid(4, 4))
    network = grids.grid(side, side)
    return len(network.segments), *cost(name, network)


def print_fits() -> None:
    print(
        f"Fitting the default method on grids. Tables have {ROWS} rows; growth is per segment, 1 if linear\n"
    )
    print("| Input | Segments | CPU s | MB | Growth in time | Growth in memory |\n|---|---|---|---|---|---|")
    for name in INPUTS:
        small, large = np.array([alone(_measured, name, side) for side in SIDES])
        sizes = [f"{a:,.{d}f} to {b:,.{d}f}" for a, b, d in zip(small, large, (0, 1, 0), strict=True)]
        growth = [f"{times:.2f}" for times in (large / small)[1:] * small[0] / large[0]]
        print(f"| {' | '.join([name, *sizes, *growth])} |", flush=True)


def print_requests() -> None:
    network = grids.grid(32, 32)
    hours = np.random.default_rng(0).integers(168, size=500)
    seconds = grids.times(network, 500).seconds * (1 + hours % 24 / 24)[:, None]
    live_filter = LiveFilter(
        fit(network, WideTimes(network.segment_ids, seconds, 3600.0 * hours), default="mean_time")
    )
    print(f"\n| Adjusting {len(network.segments):,} segments | ms | Target |\n|---|---|---|")

    def row(name: str, work: Callable[[], object]) -> None:
        print(f"| {name} | {1000 * cpu_s(work, 300):.3f} | well under 1 |")

    departures = iter(range(0, 10**9, 3600))
    row("`depart` in a new hour each time", lambda: live_filter.adjustment(next(departures), 0))
    row("One `observe`", lambda: live_filter.observe(0, 90, next(departures) % 7))
    for count in (50, len(network.segments)):
        for segment in range(count):
            live_filter.observe(segment, 90, 0)
        row(f"`depart` with {count:,} segments observed", lambda: live_filter.adjustment(600, 0))


if __name__ == "__main__":
    print_fits()
    print_requests()
