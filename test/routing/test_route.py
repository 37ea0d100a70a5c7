from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely.geometry
from streets import mapped, street

import sidewalk_robust_planner as srp

SHORT = {"points": [(0, 0), (100, 0)]}
ROUND = {"points": [(0, 0), (0, 30), (100, 30), (100, 0)]}


def at(network, x, y):
    return srp.LatLon(*network.frame.to_lat_lon((x, y)).tolist())


def test_the_gaps_at_the_ends_are_in_the_answer_and_a_long_one_is_warned_of():
    network = street(SHORT)
    with pytest.warns(srp.InputWarning, match="the goal is 40 m from the route$"):
        route = srp.Planner(network).plan(at(network, 10, 3), at(network, 90, -40))
    assert (route.start_gap_m, route.goal_gap_m) == pytest.approx((3, 40), abs=0.01)
    assert srp.Planner(network).plan("0,0", "100,0").goal_gap_m == 0


def test_a_goal_across_a_road_is_warned_of():
    network = street(SHORT, around=[mapped("road", (-50, -6), (150, -6), value="primary", width_m=8)])
    with pytest.warns(srp.InputWarning, match="the goal is 15 m from the route, .* crosses a road"):
        srp.Planner(network).plan("0,0", at(network, 90, -15))


def test_a_swapped_latitude_and_longitude_names_the_end_and_suggests_the_swap():
    planner = srp.Planner(street(SHORT))
    with pytest.raises(srp.InputError, match=r"the goal is off the map.*swapped: try 50,8\.001"):
        planner.plan("0,0", srp.LatLon(8.001, 50))
    with pytest.raises(srp.InputError, match=r"the start is off the map.*limit is 50 m$"):
        planner.plan(srp.LatLon(51, 8), "0,0")


def test_a_segment_narrower_than_the_robot_is_closed_with_a_warning():
    network = street(SHORT | {"width_m": 0.3}, ROUND | {"width_m": 0.538})
    with pytest.warns(srp.InputWarning, match=r'robot\'s 0.538 m are closed: "s0" \(0.3 m\)$'):
        planner = srp.Planner(network)
    for solver in ("search", "reference"):
        assert planner.plan("0,0", "100,0", "mean_time", solver=solver).segments == ["s1"]
    assert planner.plan("0,0", at(network, 50, 10)).segments == ["s1"]
    assert planner.matrix(["0,0"], ["100,0"]).mean_s[0, 0] == pytest.approx(160 / srp.Robot().speed_mps)
    with pytest.raises(srp.NoRoute):
        planner.along(["s0"])


@pytest.mark.parametrize("solver", ["search", "reference"])
def test_the_cost_of_failing_is_in_the_score_and_not_in_the_times(solver):
    network = street(SHORT | {"source": "assumed"})
    planner = srp.Planner(network)
    route = planner.plan("0,0", at(network, 50, 0), "mean_time", solver=solver)
    failing = 1 - planner.plan("0,0", "100,0").success_probability
    assert 0 < failing < 0.1
    assert route.objective_s == pytest.approx(route.mean_s + 0.5 * 600 * failing / (1 - failing), rel=1e-4)
    assert route.objective_s == pytest.approx(planner.objective_s(route, "mean_time"))
    assert route.unverified_m == pytest.approx(50, abs=0.01)

    beside = street(SHORT | {"source": "assumed"}, {"points": [(0, 0), (50, 15), (100, 0)]})
    drawn = srp.Planner(beside).plan("0,0", "100,0", "mean_time", solver=solver)
    assert (drawn.segments, drawn.success_probability, drawn.unverified_m) == (["s1"], 1, 0)


def test_a_route_lists_its_crossings_with_their_positions():
    network = street(SHORT, {"points": [(100, 0), (112, 0)], "kind": "crossing", "crosses": "primary"})
    (crossing,) = srp.Planner(network).plan("0,0", "112,0").crossings
    kerb = at(network, 100, 0)
    assert (crossing.crosses, crossing.lat, crossing.lon) == ("primary", kerb.lat, kerb.lon)


def test_routes_and_networks_are_shapes_in_longitude_and_latitude():
    network = street(SHORT, ROUND)
    planner, corner = srp.Planner(network), at(network, 0, 30)
    line = shapely.geometry.shape(planner.along(["s1"]))
    assert np.array(line.coords[:2]) == pytest.approx(np.array([(8, 50), (corner.lon, corner.lat)]))
    assert shapely.geometry.shape(planner.plan("0,0", "0,0")).geom_type == "Point"
    feature = network.__geo_interface__["features"][1]
    assert shapely.geometry.shape(feature) == line
    assert (feature["properties"]["id"], feature["properties"]["from"]) == ("s1", "0,0")


def test_a_notebook_gets_a_short_text_and_a_picture_where_there_is_geometry():
    network = street(SHORT | {"osm_way": 1}, ROUND)
    route = srp.Planner(network).plan("0,0", "100,0")
    assert repr(route) == "Route(1 segment, 100 m, mean 72 s, 90% within 72 s, ellipsoidal:size=3, optimal)"
    for shown, marks in ((network, 0), (route, 2)):
        picture = ElementTree.fromstring(shown._repr_svg_())
        assert len(picture.findall(".//{*}circle")) == marks
        assert "OpenStreetMap" in "".join(picture.itertext())
    bare = type(network)(replace(segment, line=None) for segment in network.segments)
    assert bare._repr_svg_() is srp.Planner(bare).plan("0,0", "100,0")._repr_svg_() is None
    assert bare.__geo_interface__["features"][0]["geometry"] is None
