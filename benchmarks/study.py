"""How long `study --quick` takes, and the main comparison once the times exist.

The targets are absolute, for two cores. Where the CPU time is under a target, one free core meets it.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from sidewalk_robust_planner.crowd.campaign.simulation import simulate
from sidewalk_robust_planner.evaluation.crossvalidation.grids import EVERY_VARIANT
from sidewalk_robust_planner.evaluation.crossvalidation.validation import evaluate
from sidewalk_robust_planner.evaluation.sensitivity import PAPER_CROWD
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.formats.load import load_network


def clocks_s() -> np.ndarray:
    """The wall clock, and the CPU time of this process and its finished children."""
    return np.array([time.perf_counter(), sum(os.times()[:4])])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = ["study", str(example_path()), "-o", folder, "--quick"]
        started = clocks_s()
        subprocess.run(
            [sys.executable, "-m", "sidewalk_robust_planner", *command], check=True, capture_output=True
        )
        quick_s = clocks_s() - started
        network = load_network(Path(folder) / "studied-part.geojson")

    times = simulate(network, design="paper", crowd=PAPER_CROWD).times
    started = clocks_s()
    evaluation = evaluate(network, times, methods=EVERY_VARIANT)
    main_s = clocks_s() - started

    size = f"{len(network.segments)} segments, {len(times):,} scenarios, {len(evaluation.methods)} settings"
    print("| Task | Time | CPU time | Target |\n|---|---|---|---|")
    for task, (wall_s, cpu_s), target_s in (
        ("`study --quick` on the bundled example", quick_s, 180),
        (f"Main comparison: {size}, 100 pairs, 5 folds", main_s, 900),
    ):
        print(f"| {task} | {wall_s:.0f} s | {cpu_s:.0f} s | under {target_s} s |")


if __name__ == "__main__":
    main()
