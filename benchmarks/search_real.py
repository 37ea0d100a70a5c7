"""The search on the Helsinki map with simulated times, and on the times measured in Aarhus."""

import time
import warnings
from pathlib import Path

import numpy as np
from meters import dijkstra_s

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.crowd.campaign.simulation import simulate
from sidewalk_robust_planner.evaluation.crossvalidation.pairs import DRAWN_PER_KEPT, draw_pairs
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.importing.maps import import_map
from sidewalk_robust_planner.observations.times import Times

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
METHODS = ("budgeted", "ellipsoidal", "svc", "wasserstein")
PAIRS = 200


def report(name: str, network: Network, times: Times) -> None:
    model = srp.fit(network, times, methods=METHODS)
    planner = srp.Planner(network, model)
    drawn = draw_pairs(network, model.robot, model.scenarios.seconds.T, count=PAIRS // DRAWN_PER_KEPT, seed=0)
    pairs = [(network.node_ids[a], network.node_ids[b]) for a, b, *_ in drawn.drawn]
    peer_s = dijkstra_s(network, [start for start, _ in pairs])
    segments, rows = model.scenarios.seconds.shape
    for method in METHODS:
        planner.plan(*pairs[0], method)
        times_ms, proven = [], 0
        for pair in pairs:
            start = time.perf_counter()
            proven += planner.plan(*pair, method, time_limit_s=1).optimal
            times_ms.append(1000 * (time.perf_counter() - start))
        median_ms, slow_ms = np.quantile(times_ms, [0.5, 0.99])
        speed = f"{median_ms:.2f} | {slow_ms:.2f} | {median_ms / 1000 / peer_s:.1f}"
        print(
            f"| {name}, {segments:,} × {rows:,} | `{method}` | {speed} | {proven} of {len(pairs)} |",
            flush=True,
        )


def main() -> None:
    if not DATA.is_dir():
        print("Left out: the data folder ../shared/data is absent.")
        return
    warnings.simplefilter("ignore", srp.InputWarning)
    print("| Segments × scenarios | Method | Median, ms | 99%, ms | Median in Dijkstra searches | Optimal |")
    print("|---|---|--:|--:|--:|--:|")
    helsinki = import_map(DATA / "maps" / "helsinki.osm.pbf")
    report("Helsinki", helsinki, simulate(helsinki, scenarios=168).times)
    aarhus = srp.load_network(DATA / "aarhus" / "network.csv")
    report("Aarhus", aarhus, srp.load_times(DATA / "aarhus" / "times.csv", aarhus))


if __name__ == "__main__":
    main()
