import numpy as np
import pytest

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.cli.main import main
from sidewalk_robust_planner.crowd.campaign import simulation
from sidewalk_robust_planner.crowd.campaign.tile import simulate_tile

FREE_FLOW_S = 25 / (5 / 3.6)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ways.csv").write_text("segment,from,to,length_m\nleft,a,b,25\nright,b,c,25\n")
    (tmp_path / "bare.yaml").write_text("obstacles_per_100_m: 0\n")
    return tmp_path


def simulate(options="", output="times.csv"):
    return main(["simulate", "ways.csv", "-o", output, "--scenarios", "20", *options.split()])


def table():
    return np.loadtxt("times.csv", delimiter=",", skiprows=1, usecols=(1, 2))


def test_it_writes_a_table_that_fits_and_reports_delay_and_capped_runs(folder, capsys):
    assert simulate() == 0
    printed = capsys.readouterr()
    assert "Wrote 20 scenarios of 2 segments to times.csv" in printed.out
    assert f"Mean delay over free flow: {table().mean() / FREE_FLOW_S - 1:.1%}" in printed.out
    assert "Runs that did not get through: 0.000%" in printed.out
    assert "Simulating" in printed.err
    network = srp.load_network("ways.csv")
    route = srp.Planner(network, srp.fit(network, srp.load_times("times.csv", network))).plan("a", "c")
    assert route.mean_s == pytest.approx(table().sum(axis=1).mean())
    assert sorted(path.name for path in folder.iterdir()) == ["bare.yaml", "times.csv", "ways.csv"]


def test_the_same_seed_writes_the_same_file_on_any_number_of_workers(folder):
    files = []
    for options in ("--seed 3 --workers 1", "--seed 3 --workers 4", "--seed 4"):
        assert simulate(f"{options} --scenarios 100") == 0
        files.append((folder / "times.csv").read_bytes())
    assert files[0] == files[1] != files[2]


def test_volume_robot_counts_and_weekly_profile_reach_the_simulator(folder):
    (folder / "robot.yaml").write_text("speed_mps: 2.5\n")
    (folder / "counts.csv").write_text("segment,pedestrians_per_day\nleft,0\nright,20000\n")
    nights = [f"{day},1" + ",0" * 23 for day in ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")]
    (folder / "nights.csv").write_text("\n".join([",".join(["day", *map(str, range(24))]), *nights]))

    assert simulate("--crowd bare.yaml --volume 0 --robot robot.yaml") == 0
    np.testing.assert_allclose(table(), 10, rtol=0.01)
    assert simulate("--crowd bare.yaml --counts counts.csv") == 0
    np.testing.assert_allclose(table()[:, 0], FREE_FLOW_S, rtol=0.01)
    assert table()[:, 1].mean() > 1.2 * FREE_FLOW_S
    assert simulate("--crowd bare.yaml --counts counts.csv --weekly-profile nights.csv") == 0
    np.testing.assert_allclose(table(), FREE_FLOW_S, rtol=0.01)


def test_a_segment_that_the_robot_never_passes_is_named(folder, capsys):
    (folder / "ways.csv").write_text("segment,from,to,length_m,width_m\nleft,a,b,25,2\nslit,b,c,25,0.4\n")
    assert simulate() == 0
    printed = capsys.readouterr()
    assert "Runs that did not get through: 50.000%" in printed.out
    assert 'such as "slit"' in printed.err


def test_after_ctrl_c_the_same_command_does_only_the_rest(folder, monkeypatch, capsys):
    started = []

    def interrupted_at_the_eighth(tile):
        started.append(tile)
        if len(started) == 8:
            raise KeyboardInterrupt
        return simulate_tile(tile)

    assert simulate(output="whole.csv") == 0
    monkeypatch.setattr(simulation, "TILE_ROWS", 2)
    monkeypatch.setattr(simulation, "simulate_tile", interrupted_at_the_eighth)
    assert simulate("--workers 1") == 130
    assert "run the same command again to resume" in capsys.readouterr().err
    assert not (folder / "times.csv").exists()
    before = len(started)
    assert simulate() == 0
    assert len(started) - before <= 5
    assert (folder / "times.csv").read_bytes() == (folder / "whole.csv").read_bytes()
    assert not (folder / "times.csv.partial").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--scenarios 0", "scenarios must be from 1"),
        ("--workers 0", "workers must be from 1"),
        ("--volume nan", "volume must be from 0"),
        ("--counts absent.csv", "absent.csv"),
        ("--crowd absent.yaml", "absent.yaml"),
        ("-o ways.csv", "is also an input"),
        ("-o .", "it is a folder"),
        ("-o times.xlsx", "written as CSV"),
        ("-o ways.csv/times.csv", "ways.csv/times.csv"),
    ],
)
def test_bad_input_is_one_line_and_leaves_no_file(folder, capsys, options, message):
    assert simulate(options) == 2
    (line,) = capsys.readouterr().err.strip().splitlines()
    assert message in line
    assert sorted(path.name for path in folder.iterdir()) == ["bare.yaml", "ways.csv"]
