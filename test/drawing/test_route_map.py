import subprocess
import sys

import numpy as np
import pytest
from comparisons import blocks, jams
from matplotlib import rc_context
from matplotlib.image import imread
from towns import STREET, Town, box, east, north

from sidewalk_robust_planner.drawing.base_map import base_map, round_length_m
from sidewalk_robust_planner.drawing.route_map import draw_routes
from sidewalk_robust_planner.drawing.surroundings import BUILDING_COLOUR
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.routing.planner import Planner

ROUTE_BLUE, RISK_RED = (0x15, 0x65, 0xD8), (0xC2, 0x2F, 0x2A)


def pixels_of(path, colour):
    """The rows and columns that have a colour."""
    return np.nonzero(np.abs(imread(path)[..., :3] * 255 - colour).max(axis=2) < 3)


def test_the_scale_bar_is_as_long_as_it_says_and_the_map_keeps_its_credit():
    axes = base_map(blocks(5), names=False)
    axes.figure.canvas.draw()
    (bar,) = axes.lines
    ends = (bar.get_transform() - axes.transData).transform(bar.get_xydata())
    assert [text.get_text() for text in axes.texts] == ["20 m", "© OpenStreetMap contributors"]
    assert np.ptp(ends[:, 0]) == pytest.approx(20)
    assert [round_length_m(view_m) for view_m in (4, 49, 50, 2600)] == [0.5, 5, 10, 500]


def test_a_map_that_is_not_from_openstreetmap_does_not_credit_it():
    street = Segment(id="s", from_node="a", to_node="b", length_m=50)
    axes = base_map(Network([street], positions={"a": (0, 0), "b": (50, 0)}))
    assert [text.get_text() for text in axes.texts] == ["10 m"]


def test_the_route_is_drawn_where_it_runs_and_a_model_colours_the_streets(tmp_path):
    network = blocks(4)
    model = fit(network, jams(network))
    northward = {"Robust": Planner(network, model).plan("1.0n", "1.3n", method="free_flow")}
    draw_routes(network, northward, tmp_path / "plain.png")
    rows, columns = pixels_of(tmp_path / "plain.png", ROUTE_BLUE)
    in_map = rows < 0.9 * rows.max()
    assert np.ptp(rows[in_map]) > 8 * np.ptp(columns[in_map]) > 0
    assert len(pixels_of(tmp_path / "plain.png", RISK_RED)[0]) == 0
    draw_routes(network, northward, tmp_path / "risk.png", model=model)
    assert len(pixels_of(tmp_path / "risk.png", RISK_RED)[0]) > 0


def test_a_doorstep_route_shows_what_it_crosses_what_is_estimated_and_what_is_around(tmp_path):
    flyover = north(STREET | {"bridge": "yes", "sidewalk": "no"}, 40)
    house = box(-70, 10, -50, 20, {"building": "yes"})
    network = Town(tmp_path, east(STREET, 0, 0), north(STREET, 0, 0), flyover, house).network
    doors = [(-60, 9), (70, 9)]
    route = Planner(network).plan(*(LatLon(*network.frame.to_lat_lon(door)) for door in doors))
    with rc_context({"svg.fonttype": "none"}):
        draw_routes(network, {"Route": route}, tmp_path / "map.svg", doors=doors)
    text = (tmp_path / "map.svg").read_text(encoding="utf-8")
    for shown in (
        "Crossing (1)",
        "Bridge or underpass (1)",
        "Estimated from the road",
        "Door",
        BUILDING_COLOUR,
    ):
        assert shown in text
    assert "with lights" not in text


def test_three_routes_on_one_sidewalk_all_show(tmp_path):
    network = blocks(4)
    route = Planner(network).plan("1.0n", "1.3n")
    draw_routes(network, dict.fromkeys("abc", route), tmp_path / "map.png")
    height = len(imread(tmp_path / "map.png"))
    for colour in (ROUTE_BLUE, (0x3F, 0xD0, 0xA4), (0x1F, 0x29, 0x33)):
        rows, _ = pixels_of(tmp_path / "map.png", colour)
        assert (np.abs(rows / height - 0.5) < 0.1).sum() > 100


def test_hostile_names_stay_text_and_an_empty_route_is_drawn_too(tmp_path, recwarn):
    prefix = "$\\bad{$ <b> 東\0"
    network = blocks(3, prefix=prefix)
    stay, across = (Planner(network).plan(f"{prefix}0.0n", f"{prefix}{goal}") for goal in ("0.0n", "2.2n"))
    with rc_context({"svg.fonttype": "none"}):
        draw_routes(network, {"_$x^$": across, "Stay": stay}, tmp_path / "map.svg")
    text = (tmp_path / "map.svg").read_text(encoding="utf-8")
    assert ">_$x^$</text>" in text
    assert base_map(network).texts[0].get_text().startswith("\\$\\bad{\\$ <b> 東 Street")
    assert not [warning for warning in recwarn if warning.category is UserWarning]


def test_an_edge_list_and_an_unknown_format_are_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(InputError, match="without geometry"):
        draw_routes(blocks(2, geometry=False), {}, tmp_path / "map.png")
    with pytest.raises(InputError, match=r"must end in \.png"):
        draw_routes(blocks(2), {}, tmp_path / "map.txt")
    assert list(tmp_path.iterdir()) == []


def test_drawing_does_not_load_pyplot():
    script = (
        "import sys, sidewalk_robust_planner.drawing.route_map; sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
