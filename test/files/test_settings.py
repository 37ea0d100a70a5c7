from dataclasses import dataclass
from typing import Literal

import pytest
from small_tables import saved

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.settings import read_settings


@dataclass(frozen=True)
class Cart:
    speed_mps: float = 1.0
    name: str = ""
    lights: bool = False
    gait: Literal["calm", "brisk"] = "calm"
    wheels: int = 4
    surfaces: tuple[str, ...] = ()
    load_kg: float | None = 5

    def __post_init__(self):
        if self.wheels <= 0:
            raise InputError("wheels must be above 0")


def read(folder, content):
    return read_settings(saved(folder, content, "cart.yaml"), Cart)


def test_each_value_is_read_as_its_fields_type(tmp_path):
    text = (
        "speed_mps: 1e-1\nname: no\nlights: Wahr\ngait: BRISK\nwheels: 010\nsurfaces: asphalt\nload_kg: ~\n"
    )
    assert read(tmp_path, text) == Cart(0.1, "no", True, "brisk", 10, ("asphalt",), None)


@pytest.mark.parametrize(
    "content",
    [
        "speed_mps: 1.5".encode("utf-8-sig"),
        "# ä\r\nspeed_mps: 1.5\r\n".encode("utf-16"),
        "---\nSpeed-MPS:\xa0'1.5'  # quick\n",
        "speed_mps:\t1,5\t\n",
    ],
)
def test_settings_read_the_same_however_they_were_typed(tmp_path, content):
    assert read(tmp_path, content) == Cart(speed_mps=1.5)


WRONG = {
    "name: a\nsped_mps: 1": 'line 2: unknown key "sped_mps": did you mean "speed_mps"',
    "xyz: 1": "use one of speed_mps, name",
    "name: a\nName: b": "line 2: .* given twice",
    "speed_mps: 5 km/h": 'must be a number .* not "5 km/h"',
    "speed_mps: 1,500": "decimal point",
    "speed_mps: .nan": "must be a number",
    "speed_mps: true": "must be a number",
    "speed_mps:": "has no value",
    "speed_mps: [1]": "single value",
    "speed_mps:1": "space after the colon",
    "wheels: 2.5": "whole number",
    "wheels: 0": "wheels must be above 0",
    "lights: dim": 'must be true or false, not "dim"',
    "surfaces: [[a]]": "single value",
    "gait: brsk": "must be 'calm' or 'brisk'",
    "wheel:\n\tcount: 1": "line 2: .* not tabs",
    "name: !!python/object/apply:os.getcwd []": "single value",
    "name: a\n---\nname: b": "not valid YAML",
    "# nothing": "is empty",
}


@pytest.mark.parametrize("text", WRONG)
def test_wrong_settings_say_where_and_why(tmp_path, text):
    with pytest.raises(InputError, match=rf"cart\.yaml.*{WRONG[text]}"):
        read(tmp_path, text)
