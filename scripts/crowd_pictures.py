"""Draw docs/images/crowd.gif and, where the measurements are present, docs/images/calibration.png."""

import sys
from pathlib import Path

import numpy as np

from sidewalk_robust_planner.crowd.live.crowd import LiveCrowd
from sidewalk_robust_planner.crowd.live.driver import Driver
from sidewalk_robust_planner.drawing.animation import draw_animation
from sidewalk_robust_planner.drawing.calibration import draw_calibration
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.legs import Leg, line_of

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
MEASURED = ROOT.parent / "shared" / "data" / "pedestrians" / "corridor_one_way.csv"
FRIDAY_AT_FIVE_S = 1_705_676_400.0
REACH_M = 11.0


def animate() -> None:
    """Past an obstacle on the example's busiest ordinary sidewalk that has one well away from its ends."""
    network = load_network(example_path())
    crowd = LiveCrowd(network, at_s=FRIDAY_AT_FIVE_S)
    pavement = crowd.pavement
    drawn = pavement.pieces[pavement.forward]
    scenes = [
        (piece.per_day, piece.segment, piece.start_m + obstacle.along)
        for piece in drawn[drawn.half_width < 1.6]
        for obstacle in pavement.obstacles[piece.first_obstacle : piece.last_obstacle]
        if REACH_M < piece.start_m + obstacle.along < network.length_m[piece.segment] - REACH_M
    ]
    _, segment, along_m = max(scenes)
    legs = [Leg(segment, *np.add(along_m, [-REACH_M, REACH_M]) / network.length_m[segment])]
    draw_animation(crowd, Driver(network, *line_of(network, legs)[0]), legs, IMAGES / "crowd.gif")


def main() -> None:
    animate()
    if not MEASURED.exists():
        sys.exit(f"{MEASURED} is absent, so calibration.png was not drawn")
    measured = np.loadtxt(MEASURED, delimiter=",", skiprows=1, usecols=(3, 4))
    draw_calibration(measured, "Measured one way (Forschungszentrum Jülich)", IMAGES / "calibration.png")


if __name__ == "__main__":
    main()
