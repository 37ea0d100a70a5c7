import re
import sys
from dataclasses import replace

import demo
import numpy as np
import pytest
from crowds import streets
from demo_delivery import Answer, timed
from demo_example import Example

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.formats.geojson import save_network
from sidewalk_robust_planner.observations.times import WideTimes


def save_street(path, length_m):
    save_network(streets({"a": (0.0, 0.0), "b": (length_m, 0.0)}, ab={"pedestrians_per_day": 9000.0}), path)


@pytest.fixture
def street(tmp_path):
    save_street(tmp_path / "street.geojson", 20.0)
    return Example(network=tmp_path / "street.geojson", folder=tmp_path / "out", scenarios=6)


def simulates(example, capsys):
    example.prepare()
    return "Simulating" in capsys.readouterr().err


def test_the_model_has_the_first_half_of_the_scenarios_and_none_of_the_unseen(street):
    network = street.prepare()
    seen, unseen = (srp.load_times(path, network) for path in (street.times, street.unseen))
    assert len(seen) == len(unseen) == 6
    assert not set(seen.at_s) & set(unseen.at_s)
    assert set(srp.load_model(street.model).scenarios.seconds[0]) == set(seen.seconds[:, 0])


def test_times_are_simulated_once_and_again_when_they_are_out_of_date(street, capsys):
    assert simulates(street, capsys)
    assert not simulates(street, capsys)
    save_street(street.network, 25.0)
    assert simulates(street, capsys)
    assert simulates(replace(street, scenarios=7), capsys)


@pytest.mark.parametrize("name", ["times.csv", "unseen.csv", "times.sha256", "district.model"])
def test_a_cut_garbled_or_missing_file_is_made_again(street, name):
    street.prepare()
    path = street.folder / name
    whole = path.read_bytes()
    for damaged in (whole[: whole.rfind(b"\n", 0, -1) + 1], b"\xff\xfe\0", None):
        path.unlink() if damaged is None else path.write_bytes(damaged)
        street.prepare()
        assert path.read_bytes() == whole


def test_a_route_is_timed_by_its_share_of_each_segment():
    times = WideTimes(("a", "b", "c"), np.array([[10.0, 99.0, 20.0], [30.0, 99.0, 40.0]]))
    route = timed(Answer(["c", "a"], [0.5, 1.0], 0.0, []), times)
    assert route.seconds.tolist() == [20, 50]
    assert (route.mean_s, route.quantile_s(0.9)) == (35, 47)


def test_without_ros_the_demo_plans_and_draws_and_says_what_it_left_out(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    monkeypatch.setitem(sys.modules, "demo_nodes", None)
    assert demo.main(Example(network=example_path(), folder=tmp_path, scenarios=3)) == 0
    output = capsys.readouterr().out
    assert output.count("left out") == 1
    rows = re.findall(r"(robust|mean-time|shortest) +(\d+) m +(\d+) s +(\d+) s", output)
    assert [row[0] for row in rows] == ["robust", "mean-time", "shortest"]
    lengths_m, means_s, quantiles_s = np.array([row[1:] for row in rows], dtype=float).T
    assert lengths_m[2] == lengths_m.min()
    assert (lengths_m / (5 / 3.6) < means_s).all()
    assert (means_s <= quantiles_s).all()
    assert (tmp_path / "routes.png").read_bytes().startswith(b"\x89PNG")


def test_a_broken_ros_fails_the_demo_and_is_not_left_out(street, monkeypatch, capsys):
    monkeypatch.setenv("AMENT_PREFIX_PATH", "/opt/ros/jazzy")
    monkeypatch.setitem(sys.modules, "demo_nodes", None)
    assert demo.main(street) == 1
    output, errors = capsys.readouterr()
    assert not output
    assert errors.startswith("error: ")
