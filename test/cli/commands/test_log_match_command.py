import pytest
from drives import degrees_of, poses_through, street, write_bag

from sidewalk_robust_planner import load_times, save_network
from sidewalk_robust_planner.cli.main import main

STREET = street()
# Two whole segments, a failure on the third, and away across a field.
WAYPOINTS = [(0, 0, 0), (100, 100, 0), (130, 100, 0), (150, 80, 0), (200, 80, -50)]
POSES = poses_through(WAYPOINTS, 2)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_network(STREET, "n.geojson")
    rows = "".join("{},{},{}\n".format(at_s, *degrees_of(x, y)) for at_s, x, y in POSES.tolist())
    (tmp_path / "drive.csv").write_text("time,latitude,longitude\n" + rows)
    (tmp_path / "swapped.csv").write_text("time,longitude,latitude\n" + rows)


def run(capsys, line, status=0):
    assert main(["log", "match", "n.geojson", *line.split()]) == status
    return capsys.readouterr()


def test_a_track_becomes_a_log_with_reasons_and_a_picture(capsys, tmp_path):
    lines = run(capsys, "drive.csv -o log --robot-id r7 --plot drive.png").out.splitlines()
    assert lines[0] == "drive.csv: 2 times and 1 failures; 40% of 3.3 minutes matched"
    shares = {line[10:]: float(line[:7]) for line in lines[1:-1]}
    assert (shares["gave up and backed out"], shares["off the network"]) == pytest.approx((25, 23), abs=1.5)
    assert sum(shares.values()) == pytest.approx(60, abs=0.5)
    log = load_times("log", STREET)
    assert list(zip(log.segment, log.failed, strict=True)) == [("s0", False), ("s1", False), ("s2", True)]
    assert (log.seconds[:2], set(log.robot)) == (pytest.approx([40, 40], abs=0.1), {"r7"})
    assert (tmp_path / "drive.png").read_bytes().startswith(b"\x89PNG")


def test_the_same_drive_adds_nothing_again_in_any_format_but_another_robots_does(capsys, tmp_path):
    write_bag(tmp_path / "bag", "SQLITE3", {"/odom": ("map", poses_through(WAYPOINTS, 1))})
    assert "log: 3 new times (3 were there" in run(capsys, "drive.csv drive.csv -o log --robot-id a").out
    assert "log: 0 new times (6 were there already), 3 in all" in run(capsys, "bag drive.csv -o log").out
    assert "log: 2 new times, 5 in all" in run(capsys, "bag -o log --robot-id b --no-failures").out


def test_a_track_that_is_elsewhere_is_pointed_out(capsys):
    captured = run(capsys, "swapped.csv -o log --plot none.png")
    assert "100.0%  off the network" in captured.out
    assert "that latitude is not longitude" in captured.err


@pytest.mark.parametrize("line", ["drive.csv absent.gpx -o log", "drive.csv -o swapped.csv"])
def test_a_bad_track_or_output_changes_no_file(capsys, tmp_path, line):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    run(capsys, line, status=2)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
