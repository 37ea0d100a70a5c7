import math
from itertools import combinations

import pytest
import shapely
from maps import FOOTWAY, SQUARE, distance_m, from_osm

CORNERS = {1: (0, 0), 2: (80, 0), 3: (80, 60), 4: (0, 60)}
OUTSIDE = {11: (-10, 0), 13: (90, 60)}
APPROACHES = {11: ([11, 1], FOOTWAY), 13: ([3, 13], FOOTWAY)}
OUTLINE = {1: ([1, 2, 3, 4, 1], SQUARE)}
BLOCK = {21: (30, 20), 22: (50, 20), 23: (50, 40), 24: (30, 40)}


def crossing_m(tmp_path, nodes, ways, relations=None):
    network = from_osm(tmp_path, CORNERS | OUTSIDE | nodes, APPROACHES | ways, relations).network
    return distance_m(network, 1, 3)


def test_a_square_is_crossed_not_walked_round(tmp_path):
    assert crossing_m(tmp_path, {}, OUTLINE) == pytest.approx(100, abs=0.05)


def test_a_multipolygon_in_several_ways_is_crossed_round_its_hole(tmp_path):
    ways = {1: ([1, 2, 3], {}), 2: ([1, 4, 3], {}), 3: ([21, 22, 23, 24, 21], {})}
    relations = {7: ({1: "outer", 2: "outer", 3: "inner"}, {"type": "multipolygon", "highway": "pedestrian"})}
    assert crossing_m(tmp_path, BLOCK, ways, relations) == pytest.approx(50 + math.hypot(50, 20), abs=0.05)


@pytest.mark.parametrize(
    ("obstacle", "expected_m"),
    [
        (([21, 22, 23, 24, 21], {"building": "kiosk"}), 140),
        (([22, 24], {"barrier": "fence"}), 140),
        (([22, 24], {"highway": "steps"}), 140),
        (([22, 24], {"highway": "residential"}), 140),
        (([22, 24], {"highway": "primary", "tunnel": "yes"}), 100),
        (([21, 22, 23, 24, 21], {"building": "roof"}), 100),
    ],
)
def test_no_line_across_a_square_goes_through_an_obstacle(tmp_path, obstacle, expected_m):
    assert crossing_m(tmp_path, BLOCK, {**OUTLINE, 5: obstacle}) == pytest.approx(expected_m, abs=0.05)


@pytest.mark.parametrize(("tags", "expected_m"), [({}, math.hypot(30, 20)), ({"tunnel": "yes"}, math.inf)])
def test_a_way_that_ends_within_a_square_joins_it_unless_it_is_below(tmp_path, tags, expected_m):
    ways = {**OUTLINE, **APPROACHES, 5: ([30, 21], {**FOOTWAY, **tags})}
    network = from_osm(tmp_path, CORNERS | OUTSIDE | BLOCK | {30: (30, -20)}, ways).network
    assert distance_m(network, 1, 21) == pytest.approx(expected_m, abs=0.05)


def test_an_outline_that_is_glued_to_a_road_is_not_driven(tmp_path):
    network = from_osm(tmp_path, CORNERS, {**OUTLINE, 2: ([1, 2], {"highway": "primary"})}).network
    lowest_m = min(network.line(index)[:, 1].min() for index in range(len(network.segments)))
    assert 2.5 < lowest_m < 6
    assert network.length_m.sum() == pytest.approx(200 - 2 * lowest_m, abs=0.05)


def test_a_square_clipped_by_the_extract_keeps_only_its_outline(tmp_path):
    assert crossing_m(tmp_path, {}, {1: ([1, 2, 3, 999, 1], SQUARE)}) == pytest.approx(140, abs=0.05)


def test_an_l_shaped_square_is_crossed_within_its_outline(tmp_path):
    ring = {1: (0, 0), 2: (80, 0), 3: (80, 60), 4: (60, 60), 5: (60, 20), 6: (0, 20)}
    network = from_osm(tmp_path, ring | OUTSIDE, {**APPROACHES, 1: ([*ring, 1], SQUARE)}).network
    assert distance_m(network, 1, 3) == pytest.approx(math.hypot(60, 20) + math.hypot(20, 40), abs=0.05)
    room = shapely.Polygon(ring.values()).buffer(0.1)
    assert all(
        room.covers(shapely.LineString(network.line(i)))
        for i, s in enumerate(network.segments)
        if s.kind == "square"
    )


def test_many_entrances_get_nearly_straight_ways_from_few_lines(tmp_path):
    def circle(radius, first):
        return {
            first + n: (radius * math.cos(n * math.tau / 24), radius * math.sin(n * math.tau / 24))
            for n in range(24)
        }

    ring = circle(50, 1)
    ways = {99: ([*ring, 1], SQUARE), **{n: ([n, n + 100], FOOTWAY) for n in ring}}
    network = from_osm(tmp_path, ring | circle(60, 101), ways).network
    assert all(
        distance_m(network, a, b) <= 1.1 * math.dist(ring[a], ring[b]) + 2.1 for a, b in combinations(ring, 2)
    )
    assert sum("x" in name for name in network.segment_ids) < math.comb(24, 2) / 3


@pytest.mark.parametrize(("kerb", "passable"), [("raised", False), ("flush", True)])
def test_a_kerb_between_two_squares_parts_them(tmp_path, kerb, passable):
    nodes = {1: (0, 0), 2: (20, 0), 3: (20, 20), 4: (0, 20), 5: (40, 0), 6: (40, 20), 7: (-9, 0), 8: (49, 0)}
    ways = {
        1: ([1, 2, 3, 4, 1], SQUARE),
        2: ([2, 5, 6, 3, 2], SQUARE),
        3: ([7, 1], FOOTWAY),
        4: ([5, 8], FOOTWAY),
    }
    network = from_osm(tmp_path, nodes, {**ways, 5: ([2, 3], {"barrier": "kerb", "kerb": kerb})}).network
    assert (distance_m(network, 7, 8) < 60) is passable
