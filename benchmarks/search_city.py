"""The search at 20,000 and 200,000 segments, corner to corner, beside scipy's Dijkstra."""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import grids
import numpy as np
from meters import alone, dijkstra_s, peak_mb

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.routing.route import Route

QUICK = "--quick" in sys.argv
ROWS, GRIDS = 500, 1 if QUICK else 5
CITY, METROPOLIS = 41 if QUICK else 101, 317
"""Nodes along a side."""
METHODS = (
    "budgeted",
    "ellipsoidal",
    "svc",
    "wasserstein:norm=1",
    "wasserstein:norm=2",
    "wasserstein:norm=inf",
)
DIJKSTRAS = 60
CASES = {
    "Shared demand": (0.35, False),
    "Independent": (0.0, False),
    "Equal blocks, shared demand": (0.35, True),
    "Equal blocks, independent": (0.0, True),
}


def timed(plan: Callable[[], Route], repeats: int) -> tuple[float, float]:
    """The median seconds, and the median proven gap as a share of the route's value."""
    times_s, gaps = [], []
    for _ in range(repeats):
        start = time.perf_counter()
        route = plan()
        times_s.append(time.perf_counter() - start)
        gaps.append(1 - route.lower_bound_s / route.objective_s)
    return statistics.median(times_s), statistics.median(gaps)


def corner_to_corner(
    planner: srp.Planner, side: int, method: str, limit_s: float, repeats: int
) -> tuple[float, float]:
    planner.plan("0", "1", method)
    return timed(lambda: planner.plan("0", str(side**2 - 1), method, time_limit_s=limit_s), repeats)


def proof(gap: float) -> str:
    return f"gap {gap:.3%}" if gap else "optimal"


def city(side: int, shared: float, equal_blocks: bool, seed: int = 0) -> tuple[Network, srp.Planner]:
    network = grids.grid(side, side, seed)
    if equal_blocks:
        network = Network(replace(s, length_m=50 + (s.length_m - 50) / 30) for s in network.segments)
    model = srp.fit(network, grids.times(network, ROWS, shared=shared, seed=seed))
    return network, srp.Planner(network, model)


def city_column(shared: float, equal_blocks: bool) -> list[str]:
    """The slowest and the least proven of several grids. Hard cases differ a lot from one to the next."""
    trials = [city_trial(shared, equal_blocks, seed) for seed in range(GRIDS)]
    peer_s = statistics.median(peer_s for peer_s, _ in trials)
    worst = np.max([results for _, results in trials], axis=0)
    return [f"{1000 * peer_s:.2f} ms", *(f"{searches:.1f}, {proof(gap)}" for searches, gap in worst)]


def city_trial(shared: float, equal_blocks: bool, seed: int) -> tuple[float, list[tuple[float, float]]]:
    network, planner = city(CITY, shared, equal_blocks, seed)
    peer_s = dijkstra_s(network, ["0"] * 21)
    results = [corner_to_corner(planner, CITY, method, DIJKSTRAS * peer_s, 3) for method in METHODS]
    return peer_s, [(took_s / peer_s, gap) for took_s, gap in results]


def fit(side: int, method: str) -> tuple[float, float]:
    """CPU seconds to fit one method to a complete table, and the process's peak."""
    srp.fit(small := grids.grid(3, 3), grids.times(small, ROWS), default=method)
    network = grids.grid(side, side)
    times, start = grids.times(network, ROWS), time.process_time()
    srp.fit(network, times, default=method)
    return time.process_time() - start, peak_mb()


def save(path: Path) -> None:
    network = grids.grid(CITY, CITY)
    srp.fit(network, grids.times(network, ROWS), methods=METHODS).save(path)


def serve(path: Path) -> float:
    """The peak of a process that loads a model and routes with every method."""
    planner = srp.Planner(grids.grid(CITY, CITY), srp.load_model(path))
    for method in METHODS:
        corner_to_corner(planner, CITY, method, 1.0, 1)
    return peak_mb()


def metropolis_column(shared: float, equal_blocks: bool) -> list[str]:
    network, planner = city(METROPOLIS, shared, equal_blocks)
    peer_s = dijkstra_s(network, ["0"] * 5)
    results = [corner_to_corner(planner, METROPOLIS, method, 1.0, 3) for method in METHODS]
    return [f"{1000 * peer_s:.0f} ms", *(f"{took_s:.3f} s, {proof(gap)}" for took_s, gap in results)]


def print_table(column: Callable[[float, bool], list[str]], cases: list[str]) -> None:
    columns = [alone(column, *CASES[case]) for case in cases]
    print(f"| Method | {' | '.join(cases)} |\n|{'---|' * (len(cases) + 1)}")
    for cells in zip(["One Dijkstra search", *(f"`{m}`" for m in METHODS)], *columns, strict=True):
        print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    print(f"{2 * CITY * (CITY - 1):,} segments: time in scipy's Dijkstra searches, {DIJKSTRAS} at most.\n")
    if QUICK:
        print_table(city_column, ["Shared demand", "Equal blocks, independent"])
        return
    print_table(city_column, list(CASES))
    with tempfile.TemporaryDirectory() as scratch:
        alone(save, path := Path(scratch, "city.model"))
        print(f"\nThe planner's process peaks at {alone(serve, path):.0f} MB.", flush=True)

    print("\n200,344 segments with a limit of 1 s.\n")
    print_table(metropolis_column, ["Shared demand", "Equal blocks, independent"])

    print("\n| Fit | CPU s at 20,200 | At 200,344 | Ratio | Peak MB at 20,200 | At 200,344 | Ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for method in ("ellipsoidal", "svc"):
        (small_s, small_mb), (large_s, large_mb) = (alone(fit, side, method) for side in (CITY, METROPOLIS))
        seconds = f"{small_s:.1f} | {large_s:.1f} | {large_s / small_s:.1f}"
        print(
            f"| `{method}` | {seconds} | {small_mb:.0f} | {large_mb:.0f} | {large_mb / small_mb:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
