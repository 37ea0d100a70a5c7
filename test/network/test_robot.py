import pytest

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.robot import Robot, load_robot


def test_a_profile_sets_the_limits_it_names(tmp_path):
    (tmp_path / "robot.yaml").write_text("max_kerb_m: 0.15\nsurfaces: [Asphalt, gravel]\nbehaviour: Normal\n")
    assert load_robot(tmp_path / "robot.yaml") == Robot(max_kerb_m=0.15, surfaces=("asphalt", "gravel"))


@pytest.mark.parametrize("text", ["max_kerb_m: 3", "max_slope_percent: 0.08", "worst_smoothness: rough"])
def test_a_limit_in_the_wrong_unit_is_refused_by_name(tmp_path, text):
    (tmp_path / "robot.yaml").write_text(text)
    with pytest.raises(InputError, match=f"robot.yaml.*{text.partition(':')[0]} must be"):
        load_robot(tmp_path / "robot.yaml")
