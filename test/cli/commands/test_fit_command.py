import shlex

import numpy as np
import pytest
from measured import diamond, ordinary, trips, wide

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.cli.main import main
from sidewalk_robust_planner.observations.load import save_times

NETWORK = diamond()


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (f"{s.id},{s.from_node},{s.to_node},{s.length_m}\n" for s in NETWORK.segments)
    (tmp_path / "net.csv").write_text("segment,from,to,length_m\n" + "".join(rows))
    save_times(wide(NETWORK, ordinary(NETWORK, 300)), "times.csv")
    save_times(trips(["a1", "a2"], [[130, 40]] * 4), "log.csv")


def fit(arguments):
    return main(["fit", "net.csv", *arguments.split()])


def planned():
    return srp.Planner(NETWORK, srp.load_model("m")).plan("s", "t")


def test_a_log_over_a_prior_changes_the_route_and_the_summary_says_what_was_seen(capsys):
    assert fit("times.csv -o m") == 0
    assert planned().segments[0] == "a1"
    assert "300 scenarios from 1,200 times on 4 of 4 segments" in capsys.readouterr().out
    assert fit("log.csv --prior times.csv -o m") == 0
    assert planned().segments[0] == "b1"
    assert "8 times on 2 of 4 segments\n  segments without a time keep their prior" in capsys.readouterr().out


def test_methods_and_the_robot_are_stored(tmp_path):
    (tmp_path / "robot.yaml").write_text("speed_mps: 2\n")
    assert fit("times.csv -o m --method svc --method budgeted:gamma=2 --robot robot.yaml") == 0
    model = srp.load_model("m")
    assert model.methods == (srp.Svc(), srp.Budgeted(gamma=2), srp.Ellipsoidal())
    assert model.robot.speed_mps == 2


def test_a_default_can_be_named_and_the_reference_solver_gives_the_same_set():
    save_times(wide(NETWORK, ordinary(NETWORK, 40)), "times.csv")
    assert fit("times.csv -o m --default svc") == 0
    ours = planned()
    assert fit("times.csv -o m --default svc --solver reference") == 0
    assert planned().method == srp.Svc()
    assert planned().objective_s == pytest.approx(ours.objective_s, rel=1e-4)


def test_it_says_what_was_corrected_and_ends_with_a_command_that_works(capsys):
    save_times(trips(NETWORK.segment_ids, 1.25 * ordinary(NETWORK, 20)), "log.csv")
    assert fit("log.csv --prior times.csv -o m") == 0
    said = capsys.readouterr()
    assert "corrected on all segments: driving x 1.2" in said.out
    _, _, *arguments = shlex.split(said.err.splitlines()[-1])
    assert arguments[:3] == ["route", "net.csv", "m"]
    assert main(arguments) == 0


@pytest.mark.filterwarnings("ignore::sidewalk_robust_planner.InputWarning")
@pytest.mark.parametrize("risky", [False, True])
def test_tuning_stores_the_winner_as_the_default(capsys, risky):
    seconds = ordinary(NETWORK, 1000)
    seconds[np.random.default_rng(1).random(1000) < 0.06, 0] += 120 * risky
    save_times(wide(NETWORK, seconds), "times.csv")
    assert fit("times.csv -o m --tune --method ellipsoidal:size=5") == 0
    assert planned().method == (srp.Ellipsoidal(size=5) if risky else srp.MeanTime())
    assert ("Nothing beats mean-time routing" in capsys.readouterr().out) != risky


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("missing.csv -o m", "missing.csv"),
        ("times.csv -o m --method elipsoidal", 'did you mean "ellipsoidal"'),
        ("log.csv --prior times.csv -o times.csv", "also an input"),
        ("times.csv -o log.csv", "would be replaced"),
        ("times.csv -o m --tune --default svc", "give one of them"),
        ("times.csv -o m --solver osqp", '"own" or "reference"'),
        ("times.csv -o .", "cannot be written"),
    ],
)
def test_a_mistake_gets_one_line_and_harms_no_file(tmp_path, capsys, arguments, said):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert fit(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert said in line
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
