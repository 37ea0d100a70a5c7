"""A path of 100 m from node 1 to node 3, a barrier at its middle, and 300 m of sidewalk round it."""

import math

import pytest
from maps import CROSSING, FOOTWAY, SIDEWALK, SQUARE, distance_m, from_osm

from sidewalk_robust_planner.network.robot import Robot

NODES = {1: (0, 0), 2: (50, 0), 3: (100, 0), 4: (0, 100), 5: (100, 100), 8: (50, -30), 9: (50, 30)}
ROUND = {3: ([1, 4, 5, 3], SIDEWALK)}
FENCE, KERB = {"barrier": "fence"}, {"barrier": "kerb"}
RAISED = KERB | {"kerb": "raised"}


def way_m(tmp_path, ways, nodes=None, relations=None, **robot):
    network = from_osm(tmp_path, NODES | (nodes or {}), ROUND | ways, relations, robot=Robot(**robot)).network
    return round(distance_m(network, 1, 3))


@pytest.mark.parametrize(("path", "line"), [([1, 2, 3], [8, 2, 9]), ([1, 3], [8, 9]), ([1, 2, 3], [8, 9])])
@pytest.mark.parametrize(
    ("tags", "expected_m"),
    [
        *((tags, 300) for tags in (FENCE, KERB, RAISED, {"barrier": "hedge"}, {"natural": "cliff"})),
        (KERB | {"height": "0.15"}, 300),
        (FENCE | {"amenity": "school", "wheelchair": "yes"}, 300),
        (KERB | {"kerb": "lowered"}, 100),
        ({"barrier": "bollard"}, 100),
    ],
)
def test_a_line_across_the_path_decides_with_or_without_a_shared_node(tmp_path, path, line, tags, expected_m):
    assert way_m(tmp_path, {1: (path, FOOTWAY), 9: (line, tags)}) == expected_m


@pytest.mark.parametrize(
    ("line", "node", "expected_m"),
    [
        (FENCE, {"barrier": "entrance"}, 100),
        (FENCE, {"barrier": "gate", "foot": "yes"}, 100),
        (FENCE, {"barrier": "gate"}, 300),
        (FENCE, {"highway": "street_lamp"}, 300),
        (KERB, {"kerb": "flush"}, 100),
        (RAISED, KERB | {"kerb": "lowered"}, 100),
        (RAISED, {"highway": "crossing"}, 300),
        (RAISED, {"barrier": "bollard"}, 300),
        (RAISED, {"highway": "bus_stop"}, 300),
        (KERB | {"kerb": "lowered"}, KERB, 100),
    ],
)
def test_only_an_opening_at_the_node_lets_the_robot_through(tmp_path, line, node, expected_m):
    assert way_m(tmp_path, {1: ([1, 2, 3], FOOTWAY), 9: ([8, 2, 9], line)}, {2: (50, 0, node)}) == expected_m


@pytest.mark.parametrize(("aside_m", "expected_m"), [(1, 100), (5, 300)])
def test_an_opening_just_beside_the_path_is_the_paths_own(tmp_path, aside_m, expected_m):
    nodes = {2: (50, aside_m, {"barrier": "entrance"})}
    assert way_m(tmp_path, {1: ([1, 3], FOOTWAY), 9: ([8, 2, 9], FENCE)}, nodes) == expected_m


def test_the_robot_says_how_high_a_kerb_of_no_type_is(tmp_path):
    for line, expected_m in ((KERB, 100), (RAISED, 300)):
        assert (
            way_m(tmp_path, {1: ([1, 2, 3], FOOTWAY), 9: ([8, 2, 9], line)}, unknown_kerb_m=0.02)
            == expected_m
        )


def test_a_crossings_own_kerb_tag_speaks_for_a_line_of_no_type(tmp_path):
    assert way_m(tmp_path, {1: ([1, 2, 3], CROSSING | {"kerb": "lowered"}), 9: ([8, 2, 9], KERB)}) == 100


def test_two_paths_and_two_fences_that_all_end_at_one_node_are_no_opening(tmp_path):
    ways = {1: ([1, 2], FOOTWAY), 2: ([2, 3], FOOTWAY), 8: ([8, 2], FENCE), 9: ([9, 2], {"barrier": "wall"})}
    assert way_m(tmp_path, ways) == 300


@pytest.mark.parametrize("fence", [[8, 2], [8, 2, 7], [1, 2, 3]], ids=["ends", "touches", "runs along"])
def test_a_fence_that_stays_on_one_side_stops_nothing(tmp_path, fence):
    assert way_m(tmp_path, {1: ([1, 2, 3], FOOTWAY), 9: (fence, FENCE)}, {7: (70, -30)}) == 100


def test_a_path_that_follows_a_fence_and_leaves_on_its_other_side_is_stopped(tmp_path):
    assert way_m(tmp_path, {1: ([1, 2, 7, 3], FOOTWAY), 9: ([8, 2, 7, 9], FENCE)}, {7: (50, 9)}) == 300


def test_a_bridge_passes_over_a_fence_and_a_tunnel_through_the_wall_at_its_mouth(tmp_path):
    assert way_m(tmp_path, {1: ([1, 3], FOOTWAY | {"bridge": "yes"}), 9: ([8, 9], FENCE)}) == 100
    ways = {1: ([1, 2], FOOTWAY), 2: ([2, 3], FOOTWAY | {"tunnel": "yes"})}
    assert way_m(tmp_path, ways | {9: ([8, 2, 9], {"barrier": "retaining_wall"})}) == 100
    assert way_m(tmp_path, ways | {9: ([8, 2, 9], FENCE)}) == 300


def test_a_fence_round_a_multipolygon_counts(tmp_path):
    ways = {1: ([1, 3], FOOTWAY), 9: ([8, 9, 7, 8], {})}
    relations = {1: ({9: "outer"}, {"type": "multipolygon", **FENCE})}
    assert way_m(tmp_path, ways, {7: (70, 5)}, relations) == 300


def test_a_fence_right_across_a_square_cuts_its_outline_too(tmp_path):
    nodes = {
        1: (0, 0),
        2: (40, 0),
        3: (40, 20),
        4: (0, 20),
        8: (20, -5),
        9: (20, 25),
        11: (-9, 0),
        13: (49, 20),
    }
    ways = {1: ([1, 2, 3, 4, 1], SQUARE), 9: ([8, 9], FENCE), 11: ([11, 1], FOOTWAY), 13: ([3, 13], FOOTWAY)}
    assert distance_m(from_osm(tmp_path, nodes, ways).network, 11, 13) == math.inf
