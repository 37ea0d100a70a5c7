"""A town of two streets: 100 m east along Mill Lane, over High Street, and 100 m on an assumed sidewalk."""

import json
import subprocess
import sys
from datetime import datetime

import gpxpy
import numpy as np
import pyogrio.raw
import pytest
import shapely

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.cli.main import main
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.surroundings import MappedLine, Surroundings
from sidewalk_robust_planner.observations.times import WideTimes

DEGREE_M = 55_800
"""Of longitude, at 60° north."""


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    places = {"Depot": (0, 0), "b": (100, 0), "c": (110, 0), "d": (210, 0), "x": (0, 900), "y": (9, 900)}
    lights = {"kind": "crossing", "crosses": "primary", "signal": "s", "name": "Mill Lane"}
    segments = [
        Segment(id="one", from_node="Depot", to_node="b", length_m=100),
        Segment(id="over", from_node="b", to_node="c", length_m=10, **lights),
        Segment(id="two", from_node="c", to_node="d", length_m=100, source="assumed", name="Quay <&\x1b"),
        Segment(id="isle", from_node="x", to_node="y", length_m=9),
    ]
    roads = [
        MappedLine("road", np.array([(0.0, -6), (105, -6)]), "residential", "Mill Lane", 6),
        MappedLine("road", np.array([(105.0, -50), (105, 50)]), "primary", "High Street", 8),
    ]
    network = Network(
        segments,
        positions=places,
        datum=srp.LatLon(60, 25),
        timezone="Europe/Helsinki",
        surroundings=Surroundings(roads),
    )
    srp.save_network(network, "n.geojson")
    seconds = np.tile([80.0, 20, 80, 8], (100, 1))
    seconds[::5, 1] = 60
    srp.fit(srp.load_network("n.geojson"), WideTimes(network.segment_ids, seconds, simulated=True)).save(
        "n.model"
    )


@pytest.fixture
def run(capsys):
    def run(words):
        return main(words.split()), *capsys.readouterr()

    return run


def test_the_text_opens_with_the_promise_and_names_streets_crossings_and_doubts(run):
    _, out, _ = run(f"route n.geojson n.model --from depot --to 60.00009,{25 + 200 / DEGREE_M}")
    labels = [line.partition(":")[0] for line in out.splitlines() if line[0] != " "]
    assert (labels[0], labels[-1]) == ("Promise", "Score")
    assert "Mill Lane (110 m), Quay <&  (90 m)" in out
    assert "at 100 m: High Street, lights" in out
    assert "10 m at the goal" in out
    assert "Unverified: 90 m" in out
    assert "Success" in labels


def test_without_a_model_the_answer_is_by_free_flow_and_says_so(run):
    status, out, err = run("route n.geojson --from Depot --via c --to b")
    # 120 m at 5 km/h.
    assert (status, out.partition(" by free flow")[0]) == (0, "Time:       1 min 26 s")
    assert "Promise" not in out
    assert "Next: sidewalk-planner simulate n.geojson" in err
    _, out, err = run("route n.geojson --from Depot --via c --to b --json")
    assert (json.loads(out)["segments"], "free flow" in err) == (["one", "over", "over"], True)


@pytest.mark.parametrize(("probability", "depart"), [(0.5, "17:28:20"), (0.95, "17:27:40")])
def test_the_departure_leaves_the_time_that_the_probability_needs(run, probability, depart):
    words = "route n.geojson n.model --from Depot --to c --arrive-by 2026-05-04T17:30"
    words += f" --probability {probability}"
    answer = json.loads(run(f"{words} --json")[1])
    late = datetime.fromisoformat(answer["depart"]) - datetime.fromisoformat(f"2026-05-04T{depart}+03:00")
    assert (abs(late.total_seconds()) <= 1, answer["probability"]) == (True, probability)
    assert f"to arrive by 17:30:00 with a probability of {probability:.0%}" in run(words)[1]


@pytest.mark.parametrize(("goal", "east_m"), [("d", 210), ("Depot", 0)])
def test_other_libraries_read_the_files_and_a_second_run_replaces_them(run, goal, east_m):
    for name in ("r.geojson", "r.gpx") * 2:
        assert run(f"route n.geojson n.model --from Depot --to {goal} -o {name}")[0] == 0
    expected = pytest.approx([25, 60, 25 + east_m / DEGREE_M, 60], abs=2e-6)
    meta, _, (wkb,), fields = pyogrio.raw.read("r.geojson")
    line = shapely.get_coordinates(shapely.from_wkb(wkb))
    assert (meta["geometry_type"], meta["crs"], [*line[0], *line[-1]]) == (
        "LineString",
        "EPSG:4326",
        expected,
    )
    assert dict(zip(meta["fields"], fields, strict=True))["length_m"] == pytest.approx([east_m])
    with open("r.gpx", encoding="utf-8") as file:  # noqa: PTH123
        gpx = gpxpy.parse(file)
    first, *_, last = gpx.tracks[0].segments[0].points
    assert [first.longitude, first.latitude, last.longitude, last.latitude] == expected
    assert [each.name for each in gpx.waypoints][1:-1] == ["Cross High Street, lights"] * (east_m > 0)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("-o n.geojson", "also an input"),
        ("-o r.kml", ".geojson or .gpx"),
        ("--plot n.model", "must end in .png"),
        ("--depart now --arrive-by 17:30", "not both"),
        ("--arrive-by 25:00", "--arrive-by"),
        ("--probability 95", "such as 0.95"),
        ("--via 139.7,35.6", "--via: 139.7 is no latitude"),
        ("--via 25,60", "look swapped"),
    ],
)
def test_a_bad_request_is_one_line(run, more, message):
    status, out, err = run(f"route n.geojson n.model --from Depot --to d {more}")
    assert (status, out, len(err.splitlines()), message in err) == (2, "", 1, True)


def test_a_route_loads_no_heavy_library():
    code = "import sys; from sidewalk_robust_planner.cli.main import main; "
    code += "main('route n.geojson --from Depot --to d'.split()); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "Streets:" in loaded
    assert not {"pandas", "matplotlib", "rich", "networkx", "cvxpy"} & set(loaded)


def test_a_matrix_has_a_row_for_each_pair_of_named_places(run, tmp_path):
    (tmp_path / "from.csv").write_text("Node\nDepot\n")
    lon = f"{25 + 50 / DEGREE_M:.7f}".replace(".", ",")
    (tmp_path / "to.csv").write_text(
        f"Name;Latitude;Longitude;Node\n=shop;60,000;{lon};\nKerb;;;c\nIsle;;;x\n"
    )
    for _ in range(2):
        status, _, err = run("matrix n.geojson n.model --from from.csv --to to.csv -o m.csv")
    header, *rows = (line.split(",") for line in (tmp_path / "m.csv").read_text().splitlines())
    assert (status, header[:5]) == (0, ["from", "to", "mean_s", "p50_s", "p90_s"])
    assert [row[:2] for row in rows] == [["Depot", "'=shop"], ["Depot", "Kerb"], ["Depot", "Isle"]]
    assert [float(row[2]) for row in rows] == pytest.approx([40, 108, np.inf], abs=0.1)
    assert float(rows[1][4]) == pytest.approx(140, abs=1)
    assert '1 of 3 pairs have no route, such as "Depot" to "Isle"' in err


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,lat,lon\nShop,25,60", 'origin "Shop" is off the map'),
        ("name,lat,lon\nShop,60 S,25", 'origin "Shop" is off the map'),
        ("name,lat,lon\nShop,60,", 'row 2: "Shop" needs a node'),
        ("name,lat,lon\nShop,sixty,25", "row 2, column lat"),
        ("name,node\nShop,q", '"q" is not a node'),
        ("name,node\nShop,b\nShop,c", "row 3: the name"),
        ("name,x,y\nShop,1,2", 'needs a column "lat"'),
    ],
)
def test_a_wrong_place_is_named(run, tmp_path, table, message):
    (tmp_path / "p.csv").write_text(table)
    status, _, err = run("matrix n.geojson --from p.csv --to p.csv -o m.csv")
    assert (status, message in err, (tmp_path / "m.csv").exists()) == (2, True, False)
