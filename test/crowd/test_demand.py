"""Where the number of people comes from: counts, the weekly profile, YAML profiles and the map."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from crowds import strips

from sidewalk_robust_planner.crowd.counts import with_counts
from sidewalk_robust_planner.crowd.demand import people_per_day
from sidewalk_robust_planner.crowd.profile import CrowdProfile, load_crowd
from sidewalk_robust_planner.crowd.weekly_profile import load_week
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.robot import Robot, load_robot

CONFIG = Path(__file__).parents[2] / "config"
UNKNOWN = {"pedestrians_per_day": None}
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


@pytest.fixture
def write(tmp_path):
    def file_of(text, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return file_of


def week_text(days=DAYS, value=lambda day, hour: 1):
    rows = [[name, *(value(place, hour) for hour in range(24))] for place, name in enumerate(days)]
    return "\n".join(",".join(map(str, row)) for row in [["day", *range(24)], *rows])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("segment,pedestrians_per_day\na,1200.5\nb,\nc,0\n", "utf-8"),
        ("Count;Note;ID\r\n1200,5;café; a \r\n\r\n0;;c\r\n", "utf-16"),
    ],
)
def test_counts_replace_the_networks_own_and_leave_the_rest(write, text, encoding):
    network = with_counts(
        strips(UNKNOWN, *[{"pedestrians_per_day": 7.0}] * 2), write(text, encoding=encoding)
    )
    assert people_per_day(network).tolist() == [1200.5, 7, 0]


def test_counts_of_segments_that_the_network_lacks_are_left_out_with_a_warning(write):
    with pytest.warns(InputWarning, match='left out 1 counts .* such as "zz"'):
        assert people_per_day(with_counts(strips({}), write("segment,count\nzz,5\na,9\n"))).tolist() == [9]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("segment,count\na,-5\n", "row 2"),
        ("segment,count\na,many\n", 'row 2.*"many"'),
        ("segment,count\na,1e9\n", "over the limit"),
        ("segment,count\na,1\na,2\n", "row 3.*already has another count"),
        ("segment,count\nzz,1\n", "no count for any segment"),
        ("segment,people\na,1\n", "pedestrians_per_day"),
    ],
)
def test_bad_counts_are_named(write, text, message):
    with pytest.raises(InputError, match=message):
        with_counts(strips({}), write(text))


def test_a_weekly_profile_in_any_unit_and_order_becomes_shares_from_monday(write):
    sunday_first = ["SUNDAY", "monday", "Tues.", "We", "Thu", "Fri", "Sat"]
    expected = np.zeros((7, 24))
    expected[6, 9], expected[0, 9] = 7 / 4, 21 / 4
    text = week_text(sunday_first, lambda day, hour: {(0, 9): 100, (1, 9): 300}.get((day, hour), 0))
    np.testing.assert_allclose(load_week(write(text)), expected)


def test_the_bundled_profile_has_the_shape_of_another_made_from_the_same_counters(shared):
    other = load_week(shared / "pedestrians" / "weekly_profile.csv")
    assert np.corrcoef(load_week().ravel(), other.ravel())[0, 1] > 0.98


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (week_text(DAYS[:6]), "no row for Sunday"),
        (week_text([*DAYS, "Monday"]), "given twice"),
        (week_text(["S", *DAYS[1:]]), '"S" is not a day'),
        (week_text(value=lambda day, hour: 0), "sum to 0"),
        (week_text(value=lambda day, hour: "" if hour == 3 else 1), "row 2, column 3"),
        (week_text(value=lambda day, hour: -1), "row 2"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_bad_weekly_profile_is_named(write, text, message):
    with pytest.raises(InputError, match=message):
        load_week(write(text))


def test_the_estimate_rises_with_centrality_shops_and_kind():
    row = people_per_day(strips(*[UNKNOWN] * 9))
    assert row[4] > 2 * max(row[0], row[8])
    plain, shops, street = (
        people_per_day(strips({**UNKNOWN, **own}))[0]
        for own in ({}, {"attractions": 12}, {"kind": "pedestrian"})
    )
    assert (plain, shops, street) == pytest.approx((1500, 1500 * 3.5, 1500 * 2))


def test_the_estimate_for_central_helsinki_is_in_the_range_of_a_city_centres_counters():
    # Auckland's sensors count 1,200 to 18,000 people a day.
    low, high = np.quantile(people_per_day(load_network(example_path())), [0.1, 0.95])
    assert 1200 < low < high / 3 < 6000


def test_every_shipped_profile_loads_and_only_the_default_ones_are_the_defaults():
    for path in CONFIG.glob("crowds/*.yaml"):
        assert (load_crowd(path) == CrowdProfile()) == (path.stem == "default")
    for path in CONFIG.glob("robots/*.yaml"):
        robot = load_robot(path)
        rounded = replace(robot, speed_mps=round(robot.speed_mps, 3))
        assert (rounded == Robot(speed_mps=1.389)) == (path.stem == "normal")
    assert load_crowd(CONFIG / "crowds" / "bad_weather.yaml").speed_factor == 0.9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("volume: -1", "volume must be from 0"),
        ("volum: 2", "volum"),
        ("forces: strong", "one of paper, calibrated"),
        ("signal_green_s: 90", "over signal_cycle_s"),
        ("from_hour: 22", "before until_hour"),
    ],
)
def test_a_bad_crowd_profile_is_named(write, text, message):
    with pytest.raises(InputError, match=f"crowd.yaml.*{message}"):
        load_crowd(write(text, "crowd.yaml"))
