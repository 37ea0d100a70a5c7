"""The study's main comparison in CPU seconds, beside scipy's Dijkstra run once for each route it plans."""

import argparse
from functools import partial

from meters import cpu_s, dijkstra_s

from sidewalk_robust_planner.crowd.campaign.simulation import simulate
from sidewalk_robust_planner.evaluation.crossvalidation.grids import BASELINES, EVERY_VARIANT
from sidewalk_robust_planner.evaluation.crossvalidation.validation import evaluate
from sidewalk_robust_planner.evaluation.district import central_district
from sidewalk_robust_planner.evaluation.sensitivity import PAPER_CROWD
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.formats.load import load_network

FOLDS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="Few scenarios, pairs and settings.")
    quick = parser.parse_args().quick
    scenarios, pairs, methods = (168, 20, EVERY_VARIANT[2::10]) if quick else (2016, 100, EVERY_VARIANT)

    network = central_district(load_network(example_path()), 100)
    times = simulate(network, scenarios=scenarios, design="paper", crowd=PAPER_CROWD).times
    # Compiling is no part of the comparison.
    evaluate(network, times.take(slice(40)), methods=EVERY_VARIANT[2::10], pairs=2, folds=2)
    ours_s = cpu_s(partial(evaluate, network, times, methods=methods, pairs=pairs, folds=FOLDS))
    routes = FOLDS * pairs * (len(methods) + len(BASELINES))
    peer_s = routes * dijkstra_s(network, network.node_ids)
    print("| Segments | Scenarios | Settings | Routes | CPU time, fits included | Ratio to Dijkstra |")
    print("|---|---|---|---|---|---|")
    size = f"{len(network.segments)} | {scenarios:,} | {len(methods)} | {routes:,}"
    print(f"| {size} | {ours_s:.1f} s | {ours_s / peer_s:.0f} |")


if __name__ == "__main__":
    main()
