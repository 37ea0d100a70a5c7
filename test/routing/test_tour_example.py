import itertools
import runpy
from pathlib import Path

import pytest
from small_problems import lattice, network_of, planner_of

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.network.example import example_path

TOUR = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "tour.py"))


def test_the_example_finds_the_quickest_of_all_orders():
    planner, doors = planner_of(*lattice(0, "independent")), ["3", "5", "10", "12", "15"]

    def driving_s(stops):
        return sum(round(planner.plan(*ends).mean_s) for ends in itertools.pairwise(["0", *stops, "0"]))

    (stops,) = TOUR["tours"](planner, "0", doors, robots=1, parcels=5)
    assert sorted(stops) == sorted(doors)
    assert driving_s(stops) == min(map(driving_s, itertools.permutations(doors)))


@pytest.mark.filterwarnings("ignore")
def test_the_example_refuses_a_door_with_no_way_back():
    planner = srp.Planner(network_of([(0, 1, 10), (1, 2, 10, True)]))
    with pytest.raises(SystemExit, match="cannot serve"):
        TOUR["tours"](planner, "0", ["1", "2"], robots=1, parcels=5)


def test_the_example_promises_a_time_for_each_robot(capsys):
    TOUR["main"](example_path())
    lines = capsys.readouterr().out.splitlines()
    assert [(line.count(" > "), "90% within" in line) for line in lines] == [(3, True), (3, True)]
