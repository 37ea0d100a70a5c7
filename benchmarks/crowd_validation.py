"""The simulated crowd against measurements that it was not tuned to, and its flow through a gap."""

import itertools
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.corridor import MEASURING_S, SETTLING_S, Corridor
from sidewalk_robust_planner.crowd.physics.agents import PEOPLE, Forces

ONE_WAY = Path(__file__).resolve().parents[2] / "shared" / "data" / "pedestrians" / "corridor_one_way.csv"
FREE_MPS, DENSEST = 1.45, 2.5
# Width in m, people per m² and m/s in the two-way HERMES corridor runs of Forschungszentrum Jülich
# (CC BY 4.0): means over the central 2 m, while the middle half of each run's people pass.
TWO_WAY = np.array([
    (3.6, 0.43, 1.49), (3.6, 0.55, 1.42), (3.6, 0.87, 1.24), (3.6, 1.61, 0.81), (3.6, 1.98, 0.63),
    (3.0, 0.70, 1.31), (3.0, 0.88, 1.14), (3.0, 0.85, 1.23), (3.0, 1.36, 0.92), (3.0, 1.67, 0.76),
    (3.0, 0.58, 1.40), (3.0, 0.72, 1.31), (3.0, 0.97, 1.19), (3.0, 1.26, 0.96), (3.0, 1.85, 0.73),
    (3.6, 0.44, 1.48), (3.6, 0.67, 1.26), (3.6, 1.02, 1.13), (3.6, 1.50, 0.86), (3.6, 2.24, 0.53),
])  # fmt: skip


def speed_mps(
    forces: Forces, width_m: float, density: float, *, two_way: bool, gap_m: float | None = None
) -> float:
    corridor = Corridor(density, width_m, forces, two_way, FREE_MPS, 0, gap_m)
    corridor.walk(SETTLING_S)
    return corridor.walk(MEASURING_S)


def errors(forces: Forces, runs: Floats, *, two_way: bool) -> Floats:
    return np.array(
        [speed_mps(forces, width, density, two_way=two_way) / speed - 1 for width, density, speed in runs]
    )


def held_out(runs: Floats) -> float:
    """Calibrate anew from the paper's forces on two corridor widths, and score the third."""
    grid = itertools.product((1, 2, 4, 8), (0.5, 0.75, 1), (0, 1), (0, 1))
    paper = PEOPLE["paper"]
    candidates = [
        replace(
            paper,
            a_iso=a * paper.a_iso,
            b_iso=b * paper.b_iso,
            anisotropy=c * paper.anisotropy,
            a_mean=d * paper.a_mean,
        )
        for a, b, c, d in grid
    ]
    table = np.abs([errors(forces, runs, two_way=False) for forces in candidates])
    folds = [runs[:, 0] == width for width in np.unique(runs[:, 0])]
    return float(
        np.concatenate([table[table[:, ~fold].mean(axis=1).argmin(), fold] for fold in folds]).mean()
    )


def main() -> None:
    if not ONE_WAY.exists():
        print(f"Skipped: {ONE_WAY} is absent.")
        return
    names = np.loadtxt(ONE_WAY, delimiter=",", skiprows=1, usecols=0, dtype=str)
    measured = np.loadtxt(ONE_WAY, delimiter=",", skiprows=1, usecols=(1, 3, 4))
    runs = measured[measured[:, 1] <= DENSEST]
    print("| Forces | Runs | Mean absolute error of speed | Range |\n|---|---|---|---|")
    for (name, forces), two_way in itertools.product(PEOPLE.items(), (False, True)):
        found = errors(forces, TWO_WAY if two_way else runs, two_way=two_way)
        title = f"{len(found)} {'two' if two_way else 'one'}-way"
        print(f"| {name} | {title} | {np.abs(found).mean():.1%} | {found.min():+.0%} to {found.max():+.0%} |")
    if "--quick" not in sys.argv:
        print(f"| Calibrated anew | Each width held out in turn | {held_out(runs):.1%} | |")

    print("\n| Gap, m | People an hour, measured | Simulated | Simulated two ways |\n|---|---|---|---|")
    for name, (width_m, density, speed) in zip(names, measured, strict=True):
        # A run is named for its entrance, corridor and exit in centimetres.
        if (gap_m := int(name[-3:]) / 100) <= 1.2:
            real = 3600 * width_m * density * speed
            flows = (
                3600
                * 2.5
                * crowding
                * speed_mps(PEOPLE["calibrated"], 2.5, crowding, two_way=two_way, gap_m=gap_m)
                for two_way, crowding in ((False, 1.2), (True, 0.6))
            )
            print(f"| {gap_m} | {' | '.join(f'{f:,.0f}' for f in (real, *flows))} |")


if __name__ == "__main__":
    main()
