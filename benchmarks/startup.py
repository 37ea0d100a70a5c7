"""What comes before a route: starting the command, loading a city, and a short trip's share of that city."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import grids
import numpy as np
from meters import alone

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.times import WideTimes

QUICK = "--quick" in sys.argv
TOWN, CITY, METROPOLIS = (30, 70, 70) if QUICK else (30, 251, 317)
"""Nodes along a side."""
MONDAY = datetime(2026, 5, 4, tzinfo=UTC)


def process_s(cache: Path, *arguments: object) -> float:
    """The CPU seconds of a Python process and its children."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    variables = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    subprocess.run([sys.executable, *map(str, arguments)], env=variables, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def starts(folder: Path) -> None:
    network, model = srp.load_network(example_path()), folder / "example.model"
    srp.fit(network, grids.times(network, 168)).save(model)
    nodes = [0, int(np.hypot(*(network.lines[0][network.lines[1][:-1]] - network.line(0)[0]).T).argmax())]
    ends = {
        "node ids": [network.segments[k].from_node for k in nodes],
        "positions": ["{},{}".format(*network.frame.to_lat_lon(network.line(k)[0] + 1)) for k in nodes],
    }
    print("| `route` between | `import numba, scipy.sparse`, CPU s | First start over that | Later starts |")
    print("|---|--:|--:|--:|")
    for kind, (start, goal) in ends.items():
        route = (
            "-m",
            "sidewalk_robust_planner",
            "route",
            example_path(),
            model,
            "--from",
            start,
            "--to",
            goal,
        )
        commands = (("-c", "import numba, scipy.sparse"), route, route)
        runs = [
            [process_s(folder / f"{kind}{k}", *each) for each in commands] for k in range(1 if QUICK else 5)
        ]
        peer_s, first_s, later_s = np.median(runs, axis=0)
        print(f"| {kind} | {peer_s:.2f} | {first_s / peer_s:.1f} | {later_s / peer_s:.1f} |", flush=True)


def with_week(network: Network, rows: int) -> Model:
    """A model whose times depend on the hour."""
    at_s = MONDAY.timestamp() + 6 * 3600.0 * np.arange(rows)
    seconds = grids.times(network, rows).seconds * (1 + 0.3 * (at_s // 3600 % 24 == 12))[:, None]
    return srp.fit(network, WideTimes(network.segment_ids, seconds, at_s))


def short_trips(side: int) -> dict[str, list[Callable[[], object]]]:
    """Routes of 20 segments near the middle of a grid, after one live measurement."""
    network = grids.grid(side, side)
    planner, middle = srp.Planner(network, with_week(network, 56)), (side // 2 - 8) * (side + 1)
    firsts = [middle + across + down * side for across in range(7) for down in range(7)]
    plans = [partial(planner.plan, str(first), str(first + 10 * side + 10)) for first in firsts]
    driven = plans[0]().segments
    planner.observe(driven[5], 90)
    planner.observe(driven[5], 90, at=MONDAY)
    hours = [MONDAY + timedelta(hours=6 * k) for k in range(len(plans))]
    return {
        "a live measurement": [*plans],
        "and `depart`": [partial(plan, depart=hour) for plan, hour in zip(plans, hours, strict=True)],
        "and closures": [partial(plan, depart=MONDAY, closed=driven[8:11]) for plan in plans],
    }


def trips() -> None:
    town, city = short_trips(TOWN), short_trips(CITY)
    sizes = " | ".join(f"On {2 * side * (side - 1):,} segments, µs" for side in (TOWN, CITY))
    print(f"\n| 20 segments, with | {sizes} | Ratio |\n|---|--:|--:|--:|")
    for kind in town:
        rounds = [[median_s(each[kind]) for each in (town, city)] for _ in range(9)]
        small_s, large_s = np.min(rounds, axis=0)
        print(f"| {kind} | {1e6 * small_s:.0f} | {1e6 * large_s:.0f} | {large_s / small_s:.2f} |", flush=True)


def median_s(calls: list[Callable[[], object]]) -> float:
    times_s = []
    for call in calls:
        start = time.perf_counter()
        call()
        times_s.append(time.perf_counter() - start)
    return statistics.median(times_s)


def save_city(folder: Path) -> int:
    grid = Network(replace(s, length_m=50.0) for s in grids.grid(METROPOLIS, METROPOLIS).segments)
    positions = {
        node: (50.0 * (int(node) % METROPOLIS), 50.0 * (int(node) // METROPOLIS)) for node in grid.node_ids
    }
    srp.save_network(
        Network(grid.segments, positions=positions, datum=srp.LatLon(60, 25)), folder / "city.geojson"
    )
    with_week(grid, 168).save(folder / "city.model")
    return len(grid.segments)


def load_city(folder: Path) -> list[float]:
    """CPU seconds for the network, for the model, and for the planner."""
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "loading")
    load_network, load_model, planner_of = srp.load_network, srp.load_model, srp.Planner
    marks = [time.process_time()]
    network = load_network(folder / "city.geojson")
    marks.append(time.process_time())
    model = load_model(folder / "city.model")
    marks.append(time.process_time())
    planner_of(network, model)
    return np.diff([*marks, time.process_time()]).tolist()


def loads(folder: Path) -> None:
    print(
        f"\n| Loading {alone(save_city, folder):,} segments × 168, CPU s | Network | Model | Planner | All |"
    )
    print("|---|--:|--:|--:|--:|")
    for name in ("The first time", "Later"):
        parts_s = alone(load_city, folder)
        print(f"| {name} | {' | '.join(f'{s:.2f}' for s in [*parts_s, sum(parts_s)])} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        starts(Path(scratch))
        trips()
        loads(Path(scratch))
