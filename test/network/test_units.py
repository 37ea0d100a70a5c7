import pytest

from sidewalk_robust_planner.network.units import metres, slope_percent


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "2": 2, "2 m": 2, "2.5m": 2.5, "2,5": 2.5, ".8": 0.8, "150 cm": 1.5, "900mm": 0.9, "3 Metres": 3,
        "6'": 1.8288, "6'6\"": 1.9812, "6′ 6″": 1.9812, "6 ft 6 in": 1.9812, "5 ft": 1.524, '36"': 0.9144,
        "1-2": 1, "80-120 cm": 0.8, "2;1.5": 1.5, "~2": 2, "<1": 1, "ca. 3 m": 3, "1 to 2 m": 1,
        "": None, "wide": None, "2 horses": None, "-1": None, "nan": None, "1.2.3": None, "9" * 400: None,
    }.items(),
)  # fmt: skip
def test_a_length_is_read_in_any_unit(text, expected):
    assert metres(text) == (expected and pytest.approx(expected))


def test_a_range_of_heights_can_be_read_at_its_largest():
    assert metres("3-7 cm", largest=True) == 0.07


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "8%": 8, "-8 %": 8, "+8,5%": 8.5, "12": 12, "0.15": 15, "0.5%": 0.5, "10°": 17.63, "-45 deg": 100,
        "1:12": 8.33, "1 in 5": 20, "80‰": 8, "5-10%": 10, "4%;-9%": 9, "up": None, "": None,
    }.items(),
)  # fmt: skip
def test_a_slope_is_read_in_any_unit(text, expected):
    assert slope_percent(text) == (expected and pytest.approx(expected, abs=0.01))
