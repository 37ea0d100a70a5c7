"""Faults that users of other routers reported, each followed from a map to the route."""

import numpy as np
import pytest
from maps import DATUM, FOOTWAY, SIDEWALK, from_osm, line, lon_lat, write_geojson

import sidewalk_robust_planner as srp


@pytest.fixture
def plan(tmp_path):
    def plan(lines, start, goal):
        network = srp.load_network(write_geojson(tmp_path / "network.geojson", lines, **DATUM))
        return srp.Planner(network).plan(start, goal)

    return plan


def test_a_route_through_a_segment_of_no_length_is_finite(plan):
    lines = [
        line((0, 0), (10, 0), ends="AB", id="ab"),
        line((10, 0), (10, 0), ends="BC", id="bc"),
        line((10, 0), (20, 0), ends="CD", id="cd"),
    ]
    route = plan(lines, "A", "D")
    assert list(route.segments) == ["ab", "bc", "cd"]
    assert route.mean_s == pytest.approx(20 * 0.72, abs=0.01)
    assert np.diff(route.geometry, axis=0) == pytest.approx(np.array([[10, 0], [10, 0]]), abs=0.01)


def test_of_two_segments_between_two_nodes_the_route_names_one_and_follows_its_bend(plan):
    lines = [
        line((0, 0), (0, 90), (30, 40), ends="AB", id="far"),
        line((0, 0), (30, 0), (30, 40), ends="AB", id="l"),
    ]
    route = plan(lines, "B", "A")
    assert (list(route.segments), route.length_m) == (["l"], pytest.approx(70, abs=0.01))
    assert np.array(route.geometry) == pytest.approx(np.array([[30, 40], [30, 0], [0, 0]]), abs=0.01)


def test_a_route_to_its_own_start_is_empty(plan):
    route = plan([line((0, 0), (10, 0), ends="AB", id="ab")], "A", "A")
    assert (list(route.segments), route.length_m, route.mean_s) == ([], 0, 0)


def test_a_start_beside_an_island_is_taken_to_the_network(plan):
    lines = [line((0, 0), (100, 0), ends="AB", id="street"), line((35, 3), (45, 3), ends="CD", id="island")]
    route = plan(lines, srp.LatLon(*lon_lat(40, 4)[::-1]), "B")
    assert (list(route.segments), route.length_m) == (["street"], pytest.approx(60, abs=0.01))


def test_a_route_goes_round_a_raised_kerb(tmp_path):
    nodes = {1: (0, 0), 2: (10, 0, {"kerb": "raised"}), 3: (20, 0), 4: (0, 50), 5: (20, 50)}
    network = from_osm(tmp_path, nodes, {1: ([1, 2, 3], FOOTWAY), 2: ([1, 4, 5, 3], SIDEWALK)}).network
    assert list(srp.Planner(network).plan("1", "3").segments) == ["w2:1-3"]
