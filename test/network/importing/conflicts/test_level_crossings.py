"""A path of 100 m from node 1 to node 3, over a line at its middle, and 300 m of sidewalk round it."""

import math

import pytest
from maps import CROSSING, FOOTWAY, SIDEWALK, distance_m, from_osm

from sidewalk_robust_planner.network.robot import Robot

NODES = {1: (0, 0), 2: (50, 0), 3: (100, 0), 4: (0, 100), 5: (100, 100), 8: (50, -30), 9: (50, 30)}
ROUND = {3: ([1, 4, 5, 3], SIDEWALK)}
PRIMARY = {"highway": "primary", "width": "10"}
SHAPES = {
    "one way": ({1: [1, 2, 3]}, [8, 2, 9]),
    "two ways": ({1: [1, 2], 2: [2, 3]}, [8, 2, 9]),
    "no shared node": ({1: [1, 3]}, [8, 9]),
}
LIGHT = {"highway": "crossing", "crossing": "traffic_signals"}


def over(tmp_path, line, shape="one way", path=FOOTWAY, node=None, **robot):
    paths, crossed = SHAPES[shape]
    ways = (
        ROUND | {way: (nodes, path) for way, nodes in paths.items()} | ({9: (crossed, line)} if line else {})
    )
    return from_osm(tmp_path, NODES | {2: (50, 0, node or {})}, ways, robot=Robot(**robot)).network


def crossings(network):
    return [segment for segment in network.segments if segment.kind == "crossing"]


def way_m(network):
    return round(distance_m(network, 1, 3))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_plain_path_is_a_crossing_from_a_metre_before_the_road_to_a_metre_after(tmp_path, shape):
    network = over(tmp_path, PRIMARY, shape)
    assert {segment.crosses for segment in crossings(network)} == {"primary"}
    assert sum(segment.length_m for segment in crossings(network)) == pytest.approx(12, abs=0.25)
    assert way_m(network) == 100


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "road", [{"highway": "motorway"}, {"highway": "trunk", "foot": "no"}, {**PRIMARY, "motorroad": "yes"}]
)
def test_none_leads_over_a_road_that_is_closed_to_walkers(tmp_path, shape, road):
    network = over(tmp_path, road, shape)
    assert (way_m(network), crossings(network)) == (300, [])


@pytest.mark.parametrize("mapped", [{"node": {"highway": "crossing"}}, {"path": CROSSING}])
def test_unless_a_crossing_is_mapped(tmp_path, mapped):
    network = over(tmp_path, {"highway": "trunk", "foot": "no"}, **mapped)
    assert (way_m(network), [segment.crosses for segment in crossings(network)]) == (100, ["trunk"])


@pytest.mark.parametrize(
    ("path", "road", "layer"),
    [
        ({"bridge": "yes"}, {}, 1),
        ({"tunnel": "yes"}, {}, -1),
        ({"tunnel": "yes", "layer": "-2"}, {}, -2),
        ({"layer": "1"}, {}, 1),
        ({}, {"bridge": "viaduct"}, 0),
        ({}, {"tunnel": "yes"}, 0),
    ],
)
def test_a_way_on_another_level_crosses_nothing_and_keeps_its_id(tmp_path, path, road, layer):
    network = over(tmp_path, {"highway": "motorway", **road}, "no shared node", FOOTWAY | path)
    segment = network.segments[network.index_of("w1:1-3")]
    assert (segment.kind, segment.layer) == ("footway", layer)


@pytest.mark.parametrize(("railway", "crosses"), [("rail", "rail"), ("light_rail", "rail"), ("tram", "tram")])
def test_a_level_crossing_is_named_and_open_only_to_a_robot_that_crosses_rails(tmp_path, railway, crosses):
    assert [segment.crosses for segment in crossings(over(tmp_path, {"railway": railway}))] == [crosses]
    assert way_m(over(tmp_path, {"railway": railway}, crosses_rails=False)) == 300


def test_rails_in_a_street_count_too(tmp_path):
    street = {**PRIMARY, "railway": "tram"}
    assert [segment.crosses for segment in crossings(over(tmp_path, street))] == ["primary"]
    assert way_m(over(tmp_path, street, crosses_rails=False)) == 300


def test_a_railway_is_not_crossed_where_nothing_joins_it_and_a_lifted_one_is_no_railway(tmp_path):
    assert way_m(over(tmp_path, {"railway": "rail"}, "no shared node")) == 300
    assert crossings(over(tmp_path, {"railway": "abandoned"}, "no shared node")) == []


@pytest.mark.parametrize(
    ("node", "crosses"), [({"railway": "crossing"}, "rail"), ({"highway": "crossing"}, "road")]
)
def test_a_node_marks_the_crossing_where_the_extract_has_only_walkways(tmp_path, node, crosses):
    assert [segment.crosses for segment in crossings(over(tmp_path, None, node=node))] == [crosses]


@pytest.mark.parametrize("node", [{"button_operated": "yes"}, {"crossing_ref": "pelican"}])
def test_a_crossing_with_a_button_needs_a_robot_that_presses_it(tmp_path, node):
    halves = crossings(over(tmp_path, PRIMARY, "two ways", node=LIGHT | node))
    assert [(half.button, half.signal) for half in halves] == [(True, halves[0].id)] * 2
    assert way_m(over(tmp_path, PRIMARY, node=LIGHT | node, presses_buttons=False)) == 300
    assert way_m(over(tmp_path, PRIMARY, node=LIGHT, presses_buttons=False)) == 100


def test_a_driveway_does_not_cut_a_sidewalk(tmp_path):
    network = over(tmp_path, {"highway": "service", "foot": "no"}, path=SIDEWALK)
    assert network.segment_ids == ("w1:1-3", "w3:1-3")


def test_a_short_way_becomes_a_crossing_whole_and_keeps_its_id(tmp_path):
    nodes = NODES | {1: (41, 0), 3: (59, 0)}
    network = from_osm(tmp_path, nodes, ROUND | {1: ([1, 2, 3], FOOTWAY), 9: ([8, 2, 9], PRIMARY)}).network
    assert [(segment.id, segment.crosses) for segment in crossings(network)] == [("w1:1-3", "primary")]


def test_a_path_past_the_end_of_a_street_crosses_nothing(tmp_path):
    ways = {1: ([1, 2, 3], FOOTWAY), 9: ([8, 2], {"highway": "residential"})}
    assert [(s.id, s.kind) for s in from_osm(tmp_path, NODES, ways).network.segments] == [
        ("w1:1-3", "footway")
    ]


@pytest.mark.parametrize(
    ("end", "road"),
    [((50, 0), [8, 2, 9]), ((49.5, 0), [8, 9]), ((51, 0), [8, 9])],
    ids=["on", "short", "past"],
)
def test_a_path_to_the_centre_line_ends_at_the_roads_edge(tmp_path, end, road):
    network = from_osm(tmp_path, NODES | {2: end}, {1: ([1, 2], FOOTWAY), 9: (road, PRIMARY)}).network
    assert [(segment.id, segment.kind) for segment in network.segments] == [("w1:1-2", "footway")]
    assert network.line(0)[-1] == pytest.approx([45, 0], abs=0.12)


def test_a_mapped_crossing_that_ends_on_a_second_road_still_leads_over_the_first(tmp_path):
    ways = {1: ([1, 2, 3], CROSSING), 8: ([3, 5], PRIMARY), 9: ([8, 2, 9], {"highway": "motorway_link"})}
    network = from_osm(tmp_path, NODES, ways).network
    assert [segment.crosses for segment in crossings(network)] == ["motorway_link"]
    assert network.length_m.sum() == pytest.approx(95, abs=0.12)


def test_a_path_that_goes_on_only_by_steps_ends_at_the_edge_too(tmp_path):
    ways = {1: ([1, 2], FOOTWAY), 2: ([2, 3], {"highway": "steps"}), 9: ([8, 2, 9], PRIMARY)}
    assert from_osm(tmp_path, NODES, ways).network.length_m == pytest.approx([45], abs=0.12)


def test_a_footway_drawn_along_a_centre_line_is_not_driven(tmp_path):
    ways = {1: ([1, 2, 9, 5], FOOTWAY), 9: ([8, 2, 9], PRIMARY)}
    assert distance_m(from_osm(tmp_path, NODES, ways).network, 1, 5) == math.inf


def test_a_shared_way_is_driven_by_the_robots_that_may_and_joined_at_its_centre_line(tmp_path):
    ways = {1: ([1, 2], FOOTWAY), 2: ([9, 5], FOOTWAY), 9: ([8, 2, 9], {"highway": "service"})}
    assert distance_m(from_osm(tmp_path, NODES, ways).network, 1, 5) == math.inf
    network = from_osm(tmp_path, NODES, ways, robot=Robot(shared_ways=("service",))).network
    assert distance_m(network, 1, 5) == pytest.approx(80 + math.hypot(50, 70), abs=0.05)
    assert {(s.osm_way, s.source, s.crosses) for s in network.segments} == {
        (1, "drawn", ""),
        (2, "drawn", ""),
        (9, "shared", ""),
    }


def test_a_shared_street_leads_over_a_main_road_only_at_a_mapped_crossing(tmp_path):
    street, robot = {"highway": "residential"}, {"shared_ways": ("residential",)}
    assert way_m(over(tmp_path, PRIMARY, path=street, **robot)) == 300
    network = over(tmp_path, PRIMARY, path=street, node={"highway": "traffic_signals"}, **robot)
    assert [(s.crosses, s.source, bool(s.signal)) for s in crossings(network)] == [
        ("primary", "shared", True)
    ]
