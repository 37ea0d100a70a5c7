import json

import pytest
from small_tables import NETWORK, saved, segment_time

from sidewalk_robust_planner.cli.main import main
from sidewalk_robust_planner.observations.load import load_times
from sidewalk_robust_planner.observations.log.trip_log import TripLog


@pytest.fixture(autouse=True)
def logs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with TripLog("a", write=True) as log:
        log.append([segment_time(60.0, seconds=20.0), segment_time(120.0, trip="=1+1", seconds=40.0)])
    with TripLog("b", write=True) as log:
        log.append(
            [segment_time(60.0, seconds=20.0), segment_time(90.0, robot="r2", segment="ä2", seconds=15.0)]
        )
    TripLog("empty", write=True).close()


def run(capsys, line, status=0):
    assert main(["log", *line.split()]) == status
    captured = capsys.readouterr()
    return captured.err if status else captured.out


def test_merging_twice_changes_nothing(capsys, tmp_path):
    assert run(capsys, "merge a b -o fleet") == "fleet: 3 new times, 3 in all\n"
    before = (tmp_path / "fleet").read_bytes()
    assert run(capsys, "merge b a fleet -o fleet") == "fleet: 0 new times, 3 in all\n"
    assert (tmp_path / "fleet").read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b", "empty", "fleet"]


def test_merging_into_a_log_keeps_its_own_times(capsys):
    assert run(capsys, "merge b -o a") == "a: 1 new times, 3 in all\n"


@pytest.mark.parametrize("target", ["a", "new"])
def test_one_bad_log_stops_the_whole_merge(capsys, tmp_path, target):
    saved(tmp_path, b"junk" * 100, "junk")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "junk: is not a trip log" in run(capsys, f"merge b junk -o {target}", status=2)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_summary_counts_times_trips_and_coverage(capsys, tmp_path):
    saved(tmp_path, "segment,from,to,length_m\n17,a,b,30\n18,b,c,30\n", "edges.csv")
    assert json.loads(run(capsys, "summary a --json --network edges.csv")) == {
        "times": 2,
        "failures": 0,
        "most_failed": [],
        "trips": 2,
        "robots": 1,
        "segments": 1,
        "first": "1970-01-01T00:01:00+00:00",
        "last": "1970-01-01T00:02:00+00:00",
        "most_variable": [{"segment": "17", "times": 2, "median_s": 30, "p95_s": 39, "longest_s": 40}],
        "network_segments": 2,
        "network_segments_seen": 1,
    }
    assert run(capsys, "summary a").splitlines()[-1].split() == ["2", "30.0", "39.0", "40.0", "17"]
    assert run(capsys, "summary empty").split()[:2] == ["times", "0"]


def test_an_export_is_a_safe_long_table_that_loads_as_the_log_does(capsys, tmp_path):
    run(capsys, "export a -o a.csv")
    assert (tmp_path / "a.csv").read_text() == run(capsys, "export a")
    assert "1970-01-01T00:02:00+00:00,'=1+1,17,40.0,r1,2" in run(capsys, "export a")
    for name, values in vars(load_times("a", NETWORK)).items():
        assert getattr(load_times("a.csv", NETWORK), name).tolist() == values.tolist()


def test_a_failure_is_counted_apart_and_survives_merge_and_export(capsys):
    with TripLog("b", write=True) as log:
        log.append([segment_time(200.0, seconds=900.0, failed=True)])
    run(capsys, "merge a b -o fleet")
    facts = json.loads(run(capsys, "summary fleet --json"))
    assert (facts["times"], facts["failures"], facts["most_variable"][0]["longest_s"]) == (3, 1, 40)
    assert facts["most_failed"] == [{"segment": "17", "failures": 1, "attempts": 3}]
    assert ["1", "3", "17"] in [line.split() for line in run(capsys, "summary fleet").splitlines()]
    run(capsys, "export fleet -o fleet.csv")
    assert load_times("fleet.csv", NETWORK).failed.tolist() == [False, False, False, True]


def test_an_export_never_replaces_a_log(capsys):
    assert "would replace" in run(capsys, "export a -o a", status=2)


def test_a_wrong_table_option_names_the_choices(capsys):
    assert "seconds, minutes" in run(capsys, "summary a --unit weeks", status=2)
