"""Simulated walking speed against density, over measurements."""

from pathlib import Path

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.corridor import corridor_speed
from sidewalk_robust_planner.drawing.figure import INK, new_figure, picture_format, plain, save_figure

DENSITIES = np.arange(0.25, 3.01, 0.25)
_CURVES = (
    ("Calibrated, one way", "calibrated", False, "#1668b3", "-"),
    ("Calibrated, two way", "calibrated", True, "#1668b3", "--"),
    ("The paper's forces, one way", "paper", False, "#d9730d", "-"),
    ("The paper's forces, two way", "paper", True, "#d9730d", "--"),
)


def draw_calibration(
    measured: Floats, label: str, path: str | Path, *, densities: Floats = DENSITIES, seeds: int = 3
) -> None:
    """Draw both sets of forces in a 3 m corridor. `measured` has rows of density and speed."""
    picture_format(path)
    figure = new_figure(7, 4.2)
    axes = figure.add_subplot()
    for name, forces, two_way, colour, style in _CURVES:
        speeds = [
            np.mean(
                [corridor_speed(density, two_way=two_way, forces=forces, seed=seed) for seed in range(seeds)]
            )
            for density in densities
        ]
        axes.plot(densities, speeds, style, color=colour, label=name)
    axes.plot(*measured.T, "o", color=INK, markersize=4, label=plain(label, 80))
    axes.set(xlabel="People per m²", ylabel="Mean speed, m/s", xlim=(0, None), ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#ececec")
    axes.legend(frameon=False, loc="lower left", fontsize=9)
    save_figure(figure, path)
