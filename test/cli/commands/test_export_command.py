import json
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from maps import DATUM, line, write_geojson

from sidewalk_robust_planner.cli.main import main
from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.observations.times import WideTimes

HOSTILE = '</world><x a="&"/>'
LINES = [
    line((0, 0), (50, 0), ends="AB", id="ab"),
    line((50, 0), (50, 25), ends="BC", id=HOSTILE, oneway=True),
]


@pytest.fixture
def network(tmp_path):
    return write_geojson(tmp_path / "network.geojson", LINES, **DATUM)


def exported_times(network, *options):
    output = network.with_name("graph.geojson")
    assert main(["export", str(network), "--format", "nav2", "-o", str(output), *map(str, options)]) == 0
    edges = [
        f["properties"] for f in json.loads(output.read_text())["features"] if "startid" in f["properties"]
    ]
    return [(edge["metadata"]["segment"], edge["metadata"]["abs_time_taken"]) for edge in edges]


def test_nav2_gets_free_flow_times_without_a_model(network):
    assert exported_times(network) == [("ab", 36), ("ab", 36), (HOSTILE, 18)]


def test_nav2_gets_the_models_mean_times(network, tmp_path):
    times = WideTimes((HOSTILE, "ab"), np.array([[20.0, 40], [22, 50], [30, 45]]), None)
    fit(load_network(network), times).save(tmp_path / "m.model")
    assert exported_times(network, "--model", tmp_path / "m.model") == [("ab", 45), ("ab", 45), (HOSTILE, 24)]


def test_gazebo_gets_a_world_in_which_an_id_stays_text(network, tmp_path):
    assert main(["export", str(network), "--format", "gazebo", "-o", str(tmp_path / "world.sdf")]) == 0
    assert HOSTILE in ET.parse(tmp_path / "world.sdf").getroot().itertext()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("segment,from,to,length_m\na,1,2,10\n", "without geometry"),
        (json.dumps({"features": LINES}), "--datum"),
    ],
    ids=["edge list", "no datum"],
)
def test_a_network_without_a_map_frame_is_refused(tmp_path, capsys, text, message):
    (tmp_path / "network").write_text(text)
    assert main(["export", str(tmp_path / "network"), "--format", "nav2", "-o", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
