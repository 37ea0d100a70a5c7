import json
import re

import numpy as np
import pytest
from small_problems import network_of

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.cli.main import main
from sidewalk_robust_planner.observations.times import WideTimes

PLACES = {"0": (0, 0), "1": (100, 0), "2": (50, 22.913), "3": (0, 300), "4": (100, 300)}


@pytest.fixture
def route(tmp_path, capsys):
    """e0 takes 100 s, but 160 s one time in ten. The way round takes 110 s. e3 is an island."""
    edges = [(0, 1, 100), (0, 2, 55), (2, 1, 55), (3, 4, 100)]
    srp.save_network(network_of(edges, positions=PLACES, datum=srp.LatLon(60, 25)), tmp_path / "n.geojson")
    network = srp.load_network(tmp_path / "n.geojson")
    seconds = np.tile([100.0, 55, 55, 100], (100, 1))
    seconds[::10, 0] = 160
    srp.fit(network, WideTimes(network.segment_ids, seconds)).save(tmp_path / "n.model")

    def run(*more, network="n.geojson", model="n.model"):
        status = main(["route", str(tmp_path / network), str(tmp_path / model), "--from=0", "--to=1", *more])
        out, err = capsys.readouterr()
        return status, out, re.sub("Compiling.*\n", "", err)

    return run


def test_the_default_route_avoids_the_risky_segment_and_says_that_it_is_proven(route):
    status, out, err = route("--deadline", "200")
    assert (status, err) == (0, "")
    assert "110.0 s under ellipsoidal:size=3 (proven optimal)" in out
    assert "100.0% within 200 s" in out
    assert out.endswith("e1 e2\n")


def test_json_has_the_routes_fields_and_four_quantiles(route):
    answer = json.loads(route("--json", "--closed", "e1", "--method", "ellipsoidal:size=4")[1])
    assert (answer["segments"], answer["nodes"], answer["shares"]) == (["e0"], ["0", "1"], [1])
    assert (answer["method"], answer["optimal"]) == ("ellipsoidal:size=4", True)
    assert [answer["mean_s"], answer["objective_s"], answer["lower_bound_s"]] == pytest.approx(
        [106, 142, 142]
    )
    assert list(answer["quantiles_s"]) == ["0.5", "0.9", "0.95", "0.99"]
    assert [answer["quantiles_s"][share] for share in ("0.5", "0.99")] == pytest.approx([100, 160])
    assert np.array(answer["geometry"]) == pytest.approx(np.array([(0, 0), (100, 0)]), abs=0.02)


def test_a_place_may_be_a_latitude_and_longitude_and_the_route_can_be_drawn(route, tmp_path):
    out = route("--json", "--to", "60,25.000896", "--method", "free_flow", "--plot", str(tmp_path / "r.png"))[
        1
    ]
    assert json.loads(out)["shares"] == pytest.approx([0.5], abs=0.002)
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("more", "files", "status", "message"),
    [
        ([], {"network": "absent.geojson"}, 2, "absent.geojson"),
        ([], {"model": "absent.model"}, 2, "absent.model"),
        ([], {"model": "n.geojson"}, 2, "n.geojson"),
        ([], {"network": "other.csv"}, 2, "another network"),
        (["--to", "9"], {}, 2, "no node '9'"),
        (["--to", "25,60"], {}, 2, "nearest sidewalk"),
        (["--to", "1.2.3,4"], {}, 2, "neither a node id nor LAT,LON"),
        (["--closed", "e7"], {}, 2, "no segment 'e7'"),
        (["--depart", "teatime"], {}, 2, "--depart"),
        (["--deadline", "nan"], {}, 2, "deadline"),
        (["--time-limit", "-1"], {}, 2, "time limit"),
        (["--to", "4"], {}, 1, 'no route leads from node "0" to node "4"'),
        (["--closed", "e0", "--closed", "e2"], {}, 1, "closed"),
    ],
)
def test_a_failure_is_one_line_and_the_right_exit_status(route, tmp_path, more, files, status, message):
    (tmp_path / "other.csv").write_text("segment,from,to,length_m\nx,0,1,10\n")
    found, out, err = route(*more, **files)
    assert (found, out, len(err.splitlines())) == (status, "", 1)
    assert message in err
