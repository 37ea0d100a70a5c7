"""Robust routes and matrices on real networks, beside plain routes by networkx and rustworkx."""

import statistics
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import rustworkx as rx

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.times import Times

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
QUICK = "--quick" in sys.argv
METHODS = ("ellipsoidal",) if QUICK else ("ellipsoidal", "budgeted", "svc", "wasserstein")
SCENARIOS = {"The example": 24 if QUICK else 168, "Helsinki": 42}
PAIRS, DEPOTS, DOORS, ROUNDS = 300, 10, 200, 3 if QUICK else 7


def peers(network: Network, model: Model) -> tuple[rx.PyDiGraph[str, float], "nx.DiGraph[int]"]:
    """The network for each library, built beforehand, with mean times as weights."""
    ends = zip(network.tails.tolist(), network.heads.tolist(), model.scenarios.mean_s.tolist(), strict=True)
    arcs = [
        arc for k, (a, b, s) in enumerate(ends) for arc in [(a, b, s), (b, a, s)][: 2 - network.oneway[k]]
    ]
    rust: rx.PyDiGraph[str, float] = rx.PyDiGraph()
    rust.add_nodes_from(network.node_ids)
    rust.add_edges_from(arcs)
    plain: nx.DiGraph[int] = nx.DiGraph()
    plain.add_weighted_edges_from(sorted(arcs, key=lambda arc: -arc[2]))
    return rust, plain


def best_times_s(rivals: Sequence[Sequence[Callable[[], object]]]) -> list[list[float]]:
    """Each call's best time. Rivals take turns, and no call is repeated at once, which would flatter it."""
    times_s = [[np.inf] * len(calls) for calls in rivals]
    for _ in range(ROUNDS):
        for calls, best_s in zip(rivals, times_s, strict=True):
            for place, call in enumerate(calls):
                start = time.perf_counter()
                call()
                best_s[place] = min(best_s[place], time.perf_counter() - start)
    return times_s


def route_rows(network: Network, model: Model, nodes: list[int]) -> Iterator[str]:
    planner, ids, (rust, plain) = srp.Planner(network, model), network.node_ids, peers(network, model)
    pairs = [np.random.default_rng(seed).choice(nodes, 2, replace=False).tolist() for seed in range(PAIRS)]
    rivals: dict[str, list[Callable[[], object]]] = {
        "rustworkx": [partial(rx.dijkstra_shortest_paths, rust, a, b, float) for a, b in pairs],
        "networkx": [partial(nx.bidirectional_dijkstra, plain, a, b) for a, b in pairs],
    }
    proven = {}
    for method in METHODS:
        plans = [partial(planner.plan, ids[a], ids[b], method) for a, b in pairs]
        rivals[method], proven[method] = [*plans], sum(plan().optimal for plan in plans)
    times_s = best_times_s(list(rivals.values()))
    for name, each_s in zip(rivals, times_s, strict=True):
        ratios = (f"{mean(each_s) / mean(times_s[0]):.2f}" for mean in (statistics.median, statistics.fmean))
        yield " | ".join([name, f"{1e6 * statistics.median(each_s):.0f}", *ratios, f"{proven.get(name, '')}"])


def matrix_rows(network: Network, model: Model, nodes: list[int]) -> Iterator[str]:
    planner = srp.Planner(network, model)
    chosen = np.random.default_rng(0).choice(nodes, DEPOTS + DOORS)
    kinds: dict[str, Sequence[str | srp.LatLon]] = {"node ids": [network.node_ids[node] for node in chosen]}
    if network.xy is not None and not QUICK:
        kinds["positions"] = [
            srp.LatLon(*p) for p in network.frame.to_lat_lon(network.xy[chosen] + 2).tolist()
        ]

    def together(places: Sequence[str | srp.LatLon]) -> object:
        matrix = planner.matrix(places[:DEPOTS], places[DEPOTS:])
        return matrix.mean_s, matrix.quantile_s(0.9)

    def singly(places: Sequence[str | srp.LatLon]) -> object:
        routes = [planner.plan(depot, door) for depot in places[:DEPOTS] for door in places[DEPOTS:]]
        return [route.mean_s for route in routes], [route.quantile_s(0.9) for route in routes]

    for kind, places in kinds.items():
        if not np.allclose(
            np.ravel(np.array(together(places))), np.ravel(np.array(singly(places))), 1e-12, 0
        ):
            raise SystemExit("a cell of the matrix differs from the single request")
        (ours_s,), (single_s,) = best_times_s([[partial(together, places)], [partial(singly, places)]])
        yield f"{kind} | {1000 * ours_s:.0f} | {1000 * single_s:.0f} | {single_s / ours_s:.1f}"


def report(cases: dict[str, tuple[Network, Model]]) -> None:
    tables = {
        f"Router | Median, µs | Over rustworkx's | The same for means | Proven, of {PAIRS}": route_rows,
        f"{DEPOTS} × {DOORS} | Matrix, ms | Single requests, ms | Ratio": matrix_rows,
    }
    for heading, rows in tables.items():
        print(f"\n| Segments × scenarios | {heading} |\n|---|---|{'--:|' * heading.count('|')}")
        for name, (network, model) in cases.items():
            nodes = sorted(max(nx.strongly_connected_components(peers(network, model)[1]), key=len))
            for row in rows(network, model, nodes):
                print(
                    "| {}, {:,} × {:,} | {} |".format(name, *model.scenarios.seconds.shape, row), flush=True
                )


def main() -> None:
    warnings.simplefilter("ignore", srp.InputWarning)
    networks = {"The example": srp.load_network(example_path())}
    if DATA.is_dir() and not QUICK:
        networks["Helsinki"] = srp.import_map(DATA / "maps" / "helsinki.osm.pbf")
    times: dict[str, Times] = {
        name: srp.simulate(network, scenarios=SCENARIOS[name]) for name, network in networks.items()
    }
    if DATA.is_dir() and not QUICK:
        networks["Aarhus"] = srp.load_network(DATA / "aarhus" / "network.csv")
        times["Aarhus"] = srp.load_times(DATA / "aarhus" / "times.csv", networks["Aarhus"])
    report({name: (each, srp.fit(each, times[name], methods=METHODS)) for name, each in networks.items()})


if __name__ == "__main__":
    main()
