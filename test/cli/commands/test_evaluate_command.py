import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from comparisons import as_log, blocks, jams, three_ways_times

from sidewalk_robust_planner.cli.main import main
from sidewalk_robust_planner.network.formats.geojson import save_network
from sidewalk_robust_planner.observations.load import save_times


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ways.csv").write_text(
        "segment,from,to,length_m\nshort,a,b,100\nquick,a,b,104\nsafe,a,b,112\n"
    )
    (tmp_path / "robot.yaml").write_text("speed_mps: 1\n")
    (tmp_path / "pairs.csv").write_text("from,to\na,b\n")
    save_times(three_ways_times(), tmp_path / "times.csv")
    return tmp_path


def evaluate(options):
    return main(["evaluate", "ways.csv", "times.csv", "--robot", "robot.yaml", *options.split()])


def test_json_is_a_list_of_the_criteria_for_this_robot_with_the_baselines_first(capsys):
    assert evaluate("--pairs pairs.csv --method budgeted:gamma=1 --method mean_time --json") == 0
    printed = capsys.readouterr()
    found = [
        (row["method"], [row["average"], row["worst"], row["worst_5"]]) for row in json.loads(printed.out)
    ]
    assert [method.partition(":")[0] for method, _ in found] == ["free_flow", "mean_time", "budgeted"]
    np.testing.assert_allclose([figures for _, figures in found], [[0.3] * 3, [0.1, 0.64, 0.64], [0.12] * 3])
    assert "each on 200 of 200 rows" in printed.err


def test_without_methods_it_compares_the_grids_and_recommends_one(capsys, folder):
    assert evaluate("--folds 2 -o out/report.html") == 0
    printed = capsys.readouterr().out
    assert all(name in printed for name in ("free_flow", "mean_time", "ellipsoidal", "svc", "wasserstein"))
    assert "64.0 ± 0.0" in printed
    assert "Robust routing pays here. Use budgeted" in printed
    assert len((folder / "out" / "report-methods.csv").read_text().splitlines()) == 1 + 2 + 40
    assert "Plan with <code>--method budgeted" in (folder / "out" / "report.html").read_text(encoding="utf-8")


def test_a_sparse_log_is_scored_where_it_can_be_and_gets_a_report(capsys, folder):
    network = blocks(5)
    times = jams(network, 150)
    save_network(network, "grid.geojson")
    save_times(as_log(times, np.random.default_rng(0).random(times.seconds.shape) < 0.6), "log.csv")
    command = "evaluate grid.geojson log.csv --method ellipsoidal --pairs 10 --json -o r.html"
    assert main(command.split()) == 0
    printed = capsys.readouterr()
    assert 0 < json.loads(printed.out, parse_constant=pytest.fail)[0]["rows"] < 30
    assert "of the table is gaps" in printed.err
    assert "of the table is gaps" in (folder / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ("--pairs 0", "1 or more"),
        ("--pairs absent.csv", "absent.csv"),
        ("--folds 1", "--folds"),
        ("--folds 201", "there are 200"),
        ("--split sideways", "sideways"),
        ("--method elipsoid", "elipsoid"),
        ("--prior times.csv", "would show every fit the test rows"),
        ("-o times.csv", "ends in .html"),
        ("--replay", "needs a trip log"),
        ("--replay --method svc", "no --method"),
    ],
)
def test_bad_input_is_named_and_gives_status_2(capsys, options, problem):
    assert evaluate(options) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert problem in printed.err


@pytest.mark.parametrize("pairs", ["town-pairs.csv", "pairs.csv"], ids=["an input", "another kind"])
def test_a_side_file_of_the_report_replaces_nothing_of_the_users(capsys, folder, pairs):
    (folder / "town-pairs.csv").write_text("from,to\na,b\n")
    assert evaluate(f"--pairs {pairs} -o town.html") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: town-pairs.csv: is a")
    assert [path.read_text() for path in folder.glob("town*")] == ["from,to\na,b\n"]


def test_times_simulated_for_another_robot_are_said_to_be_so_in_the_text_and_the_report(capsys, folder):
    at_s = datetime(2024, 1, 15, tzinfo=UTC).timestamp() + 60 * np.arange(200)
    save_times(replace(three_ways_times(), at_s=at_s, simulated=True, simulated_speed_mps=0.5), "times.csv")
    assert evaluate("--pairs pairs.csv --method mean_time -o r.html") == 0
    out, err = capsys.readouterr()
    page = (folder / "r.html").read_text(encoding="utf-8")
    assert out.startswith("These times are simulated")
    assert page.index("These times are simulated") < page.index("<h1>")
    assert all("simulated for a slower robot" in text for text in (err, page))
    assert "--default free_flow" in err.splitlines()[-1]


def test_a_replay_predicts_each_trip_from_the_earlier_ones(capsys, folder):
    trips = (f"2024-03-{day:02} 10:00,t{day},short,150" for day in range(1, 13))
    (folder / "times.csv").write_text("\n".join(["time,trip,segment,seconds", *trips]))
    assert evaluate("--replay --json -o trips.csv") == 0
    first, *_, last = json.loads(capsys.readouterr().out)["trips"]
    assert (first["mean_s"], last["mean_s"]) == (pytest.approx(100), pytest.approx(150, rel=0.1))
    assert evaluate("--replay -o trips.csv") == 0
    assert "of the 12 trips" in capsys.readouterr().out
    assert len((folder / "trips.csv").read_text().splitlines()) == 13
