"""How long `study --quick` takes, and the main comparison once the times exist.

The targets are absolute, for two cores. This takes several minutes.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sidewalk_robust_planner.crowd.campaign import simulate
from sidewalk_robust_planner.evaluation.grids import EVERY_VARIANT
from sidewalk_robust_planner.evaluation.sensitivity import PAPER_CROWD
from sidewalk_robust_planner.evaluation.validation import evaluate
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.load import load_network


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = ["study", str(example_path()), "-o", folder, "--quick"]
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "sidewalk_robust_planner", *command], check=True, capture_output=True
        )
        quick_s = time.perf_counter() - started
        network = load_network(Path(folder) / "studied-part.geojson")

    times = simulate(network, design="paper", crowd=PAPER_CROWD).times
    started = time.perf_counter()
    evaluation = evaluate(network, times, methods=EVERY_VARIANT)
    main_s = time.perf_counter() - started

    size = f"{len(network.segments)} segments, {len(times):,} scenarios, {len(evaluation.methods)} settings"
    print("| Task | Time | Target |\n|---|---|---|")
    print(f"| `study --quick` on the bundled example | {quick_s:.0f} s | under 180 s |")
    print(f"| Main comparison: {size}, 100 pairs, 5 folds | {main_s:.0f} s | under 900 s |")


if __name__ == "__main__":
    main()
