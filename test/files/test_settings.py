from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pytest
from small_tables import saved

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.settings import read_settings


@dataclass(frozen=True)
class Wheel:
    radius_m: float
    count: int = 4

    def __post_init__(self):
        if self.radius_m <= 0:
            raise InputError("radius_m must be above 0")


@dataclass(frozen=True)
class Cart:
    speed_mps: float = 1.0
    name: str = ""
    lights: bool = False
    gait: Literal["calm", "brisk"] = "calm"
    counts: Path | None = None
    surfaces: frozenset[str] = frozenset()
    range_m: tuple[float, float] = (0, 1)
    widths_m: Mapping[str, float] = field(default_factory=dict)
    wheel: Wheel = Wheel(0.1, 6)
    spare: Wheel | None = None


def read(folder, content):
    return read_settings(saved(folder, content, "cart.yaml"), Cart)


def test_each_value_is_read_as_its_fields_type(tmp_path):
    text = "speed_mps: 1e-1\nname: no\nlights: Yes\ngait: BRISK\ncounts: a.csv\nsurfaces: asphalt\n"
    text += "range_m: [010, 2]\nwidths_m: {007: 3}\nwheel:\n  radius_m: 2\nspare: ~\n"
    assert read(tmp_path, text) == Cart(
        0.1, "no", True, "brisk", tmp_path / "a.csv", frozenset({"asphalt"}), (10, 2), {"007": 3}, Wheel(2, 6)
    )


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
    "wheel: {radius: 1}": 'did you mean "radius_m"',
    "xyz: 1": "use one of speed_mps, name",
    "name: a\nName: b": "line 2: .* given twice",
    "speed_mps: 5 km/h": 'must be a number .* not "5 km/h"',
    "speed_mps: 1,500": "decimal point",
    "speed_mps: .nan": "must be a number",
    "speed_mps: true": "must be a number",
    "speed_mps:": "has no value",
    "speed_mps: [1]": "single value",
    "speed_mps:1": "space after the colon",
    "wheel: {count: 2.5}": "whole number",
    "wheel: {radius_m: 0}": "radius_m must be above 0",
    "spare: {count: 1}": 'lacks the key "radius_m"',
    "range_m: [1]": "list of 2 values",
    "gait: brsk": 'did you mean "brisk"',
    "wheel:\n\tcount: 1": "line 2: .* not tabs",
    "name: !!python/object/apply:os.getcwd []": "single value",
    "name: a\n---\nname: b": "not valid YAML",
    "# nothing": "is empty",
}


@pytest.mark.parametrize("text", WRONG)
def test_wrong_settings_say_where_and_why(tmp_path, text):
    with pytest.raises(InputError, match=rf"cart\.yaml.*{WRONG[text]}"):
        read(tmp_path, text)
