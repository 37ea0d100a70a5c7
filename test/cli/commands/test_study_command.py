import csv
import json
from contextlib import contextmanager

import pytest
from comparisons import blocks

from sidewalk_robust_planner.cli.main import main
from sidewalk_robust_planner.crowd.campaign import simulation
from sidewalk_robust_planner.evaluation.sensitivity import levels_for
from sidewalk_robust_planner.evaluation.study import Study
from sidewalk_robust_planner.network.formats.geojson import save_network
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.load import load_times


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def resumed(tmp_path_factory):
    """A quick study, interrupted in its third case, and how many tiles each of its two runs simulated."""
    folder = tmp_path_factory.mktemp("study")
    save_network(blocks(6, step_m=12), folder / "grid.geojson")

    @contextmanager
    def interrupting(title):
        def progress(done, _):
            if title.startswith("3/12") and title.endswith("evaluating") and done == 4:
                raise KeyboardInterrupt

        yield progress

    network = load_network(folder / "grid.geojson")
    tiles, simulate_tile = [], simulation.simulate_tile
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(simulation, "simulate_tile", lambda tile: tiles.append(tile) or simulate_tile(tile))
        with pytest.raises(KeyboardInterrupt):
            Study(network=network, folder=folder, robot=Robot(), quick=True, segments=20, scenarios=30).run(
                "", interrupting
            )
        before = len(tiles)
        assert not (folder / "report.html").exists()
        options = ["--quick", "--segments", "20", "--scenarios", "30"]
        assert main(["study", str(folder / "grid.geojson"), "-o", str(folder), *options]) == 0
    return folder, before, len(tiles) - before


def test_an_interrupted_study_simulates_only_the_cases_that_it_had_not_reached(resumed):
    assert resumed[1:] == (3, 9)


def test_the_report_has_every_variant_and_every_level_and_says_what_it_is(resumed):
    folder = resumed[0]
    methods = " ".join(row["method"] for row in rows_of(folder / "report-methods.csv"))
    assert all(part in methods for part in ("kernel=multiple", "grouping=random", "norm=1", "norm=inf"))
    assert len({(row["factor"], row["level"]) for row in rows_of(folder / "report-sensitivity.csv")}) == 15
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert all(
        part in page
        for part in ("Other robots", "simulated, and nothing was measured", "quick study", "network&#39;s 60")
    )
    assert page.count("<img") >= 7 + 2 * 5


def test_each_case_simulates_its_own_robot_and_crowd(resumed):
    network = load_network(resumed[0] / "studied-part.geojson")
    mean_s = {
        file.stem: load_times(file, network).seconds.mean() for file in (resumed[0] / "times").iterdir()
    }
    assert len(set(mean_s.values())) == 12
    assert mean_s["speed-10"] < mean_s["speed-7.5"] < mean_s["base"] < mean_s["volume-2"]


def test_evaluate_on_the_studys_own_files_gives_its_figures(resumed, capsys):
    folder = resumed[0]
    files = [str(folder / "studied-part.geojson"), str(folder / "times" / "main.csv")]
    assert main(["evaluate", *files, "--method", "ellipsoidal:size=3", "--pairs", "30", "--json"]) == 0
    studied = {row["method"]: float(row["worst"]) for row in rows_of(folder / "report-methods.csv")}
    for row in json.loads(capsys.readouterr().out):
        assert row["worst"] == pytest.approx(studied[row["method"]], abs=1e-6)


def test_the_levels_are_the_papers_and_another_robot_is_its_own_base():
    assert [level.label for level in levels_for(Robot())][:6] == [
        *("5 km/h", "7.5 km/h", "10 km/h", "0.538 m", "0.75 m", "1 m")
    ]
    own = Robot(width_m=0.75, behaviour="conservative")
    levels = levels_for(own)
    assert [level.label for level in levels if level.case.name == "base"][1:3] == ["0.75 m", "conservative"]
    assert {level.case.robot for level in levels if level.case.name == "base"} == {own}
    assert {level.case.crowd.obstacle_placement for level in levels} == {"edge"}


def test_a_file_in_place_of_the_folder_is_refused(tmp_path, capsys):
    save_network(blocks(2), tmp_path / "grid.geojson")
    assert main(["study", str(tmp_path / "grid.geojson"), "-o", str(tmp_path / "grid.geojson")]) == 2
    assert "needs a folder" in capsys.readouterr().err
