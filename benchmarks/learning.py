"""What learning costs: fit time and memory as the network grows, and what a request pays for conditions."""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import grids

from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.times import LongTimes, WideTimes
from sidewalk_robust_planner.uncertainty.conditions import Conditions
from sidewalk_robust_planner.uncertainty.fitting import fit

ROWS = 500
SIDES = (32, 101)


def inputs(network: Network) -> dict[str, Callable[[], object]]:
    """A fit for each kind of input. Mean time stands in for the methods, whose own fits are timed elsewhere."""
    rng, count = np.random.default_rng(0), len(network.segments)
    seconds = grids.times(network, ROWS).seconds
    simulated = WideTimes(network.segment_ids, seconds, 3600.0 * rng.integers(168, size=ROWS))
    gaps = np.where(rng.random(seconds.shape) < 0.06, np.nan, seconds)
    trip = np.repeat(np.arange(count // 2), 20)
    segment = (rng.integers(count, size=count // 2)[trip] + np.arange(len(trip)) % 20) % count
    log = LongTimes(
        segment=np.array(network.segment_ids, dtype=object)[segment],
        seconds=seconds[trip % ROWS, segment],
        at_s=rng.uniform(0, 21 * 86400, count // 2)[trip],
        trip=trip.astype(str),
    )
    learn = partial(fit, network, default="mean_time")
    return {
        "Complete table": partial(learn, WideTimes(network.segment_ids, seconds)),
        "Simulated table, with hours": partial(learn, simulated),
        "Measured table, 6% gaps": partial(
            learn, WideTimes(network.segment_ids, gaps, 300.0 * np.arange(ROWS))
        ),
        "Log of 10 times a segment": partial(learn, log),
        "That log over a prior": partial(learn, log, prior=simulated),
    }


def cpu_s(work: Callable[[], object], repeats: int = 1) -> float:
    start_s = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start_s) / repeats


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def print_fits() -> None:
    small, large = (grids.grid(side, side) for side in SIDES)
    counts = len(small.segments), len(large.segments)
    print(f"| Input, {ROWS} scenarios | CPU s, {counts[0]:,} segments | CPU s, {counts[1]:,} | Growth per segment "
          "(target: about 1) | Peak memory, in tables |\n|---|---|---|---|---|")  # fmt: skip
    for (name, on_small), on_large in zip(inputs(small).items(), inputs(large).values(), strict=True):
        on_small()
        small_s, large_s = cpu_s(on_small), cpu_s(on_large)
        growth, tables = (
            large_s / small_s * counts[0] / counts[1],
            peak_bytes(on_large) / (8 * ROWS * counts[1]),
        )
        print(f"| {name} | {small_s:.2f} | {large_s:.2f} | {growth:.2f} | {tables:.1f} |", flush=True)


def print_requests() -> None:
    network = grids.grid(SIDES[0], SIDES[0])
    hours = np.random.default_rng(0).integers(168, size=ROWS)
    seconds = grids.times(network, ROWS).seconds * (1 + hours % 24 / 24)[:, None]
    conditions = Conditions(
        fit(network, WideTimes(network.segment_ids, seconds, 3600.0 * hours), default="mean_time")
    )
    print(f"\n| Adjusting {len(network.segments):,} segments | ms | Target |\n|---|---|---|")

    def row(name: str, work: Callable[[], object]) -> None:
        print(f"| {name} | {1000 * cpu_s(work, 300):.3f} | well under 1 |")

    departures = iter(range(0, 10**9, 3600))
    row("`depart` in a new hour each time", lambda: conditions.adjustment(next(departures), 0))
    row("One `observe`", lambda: conditions.observe(0, 90, next(departures) % 7))
    for count in (50, len(network.segments)):
        for segment in range(count):
            conditions.observe(segment, 90, 0)
        row(f"`depart` with {count:,} segments observed", lambda: conditions.adjustment(600, 0))


if __name__ == "__main__":
    print_fits()
    print_requests()
