import numpy as np
import pytest
from crowds import BARE, EVEN_WEEK, NOON_S, streets
from matplotlib.colors import to_rgb
from PIL import Image, ImageSequence

from sidewalk_robust_planner.crowd.live.crowd import LiveCrowd
from sidewalk_robust_planner.crowd.live.driver import Driver
from sidewalk_robust_planner.drawing.animation import ROBOT, draw_animation
from sidewalk_robust_planner.drawing.calibration import draw_calibration
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.legs import Leg


def animate(path):
    network = streets({"a": (0.0, 0.0), "b": (0.0, -30.0)}, ab={"pedestrians_per_day": 9000.0})
    crowd = LiveCrowd(network, at_s=NOON_S, week=EVEN_WEEK, crowd=BARE)
    draw_animation(crowd, Driver(network, 0, 0, crowd=BARE), [Leg(0, 0, 0.1)], path)


def test_the_animation_shows_the_robot_going_rightward_whichever_way_the_street_runs(tmp_path):
    animate(tmp_path / "trip.gif")
    with Image.open(tmp_path / "trip.gif") as film:
        frames = [np.asarray(frame.convert("RGB")) / 255 for frame in ImageSequence.Iterator(film)]
    fronts = [np.nonzero(abs(frame - to_rgb(ROBOT)).sum(axis=2) < 0.1)[1].max() for frame in frames]
    assert len(fronts) > 10
    assert (np.diff(fronts) >= 0).all()
    assert fronts[-1] - fronts[0] > 300


def test_an_animation_must_be_a_gif(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.gif"):
        animate(tmp_path / "trip.mp4")


def test_the_calibration_picture_names_both_sets_of_forces_and_the_measurements(tmp_path):
    draw_calibration(np.array([(0.1, 1.4)]), "Ours", tmp_path / "c.svg", densities=np.array([0.1]), seeds=1)
    picture = (tmp_path / "c.svg").read_text()
    assert all(text in picture for text in ("Calibrated, two way", "forces, one way", "Ours"))
