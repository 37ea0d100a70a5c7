import numpy as np
import pytest
from maps import FOOTWAY, ORIGIN, write_osm

from sidewalk_robust_planner.network.formats.geojson import save_network
from sidewalk_robust_planner.network.importing.maps import import_map


def square(first, x, y, side):
    return {
        first + k: (x + dx, y + dy) for k, (dx, dy) in enumerate([(0, 0), (side, 0), (side, side), (0, side)])
    }


@pytest.fixture
def network(tmp_path):
    nodes = {1: (0, 0), 2: (50, 0, {"barrier": "entrance"}), 3: (100, 0), 8: (50, -5), 9: (50, 9)}
    nodes |= {10 + k: (100 * k, -12) for k in range(10)} | {21: (0, -30), 22: (100, -30)}
    nodes |= square(30, 10, 5, 10) | square(40, 10, 500, 10) | square(50, 60, 5, 30) | square(60, 70, 15, 5)
    ways = {
        1: ([1, 2, 3], FOOTWAY),
        2: (range(10, 20), {"highway": "primary", "width": "11", "name": "High Street"}),
        3: ([21, 22], {"railway": "subway", "tunnel": "yes"}),
        4: ([8, 2, 9], {"barrier": "wall", "height": "2"}),
        5: ([30, 31, 32, 33, 30], {"building": "yes", "building:levels": "4"}),
        6: ([40, 41, 42, 43, 40], {"building": "yes"}),
        7: ([50, 51, 52, 53, 50], {}),
        8: ([60, 61, 62, 63, 60], {}),
    }
    relations = {1: ({7: "outer", 8: "inner"}, {"type": "multipolygon", "building": "yes", "height": "20 m"})}
    return import_map(write_osm(tmp_path, nodes, ways, relations), datum=ORIGIN)


def of_kind(network, kind):
    return [one for one in network.surroundings if one.kind == kind]


def length_m(one):
    return np.hypot(*np.diff(one.line, axis=0).T).sum()


def test_roads_and_railways_are_kept_as_far_as_they_are_near(network):
    (road,), (rail,) = of_kind(network, "road"), of_kind(network, "rail")
    assert (road.value, road.name, road.width_m) == ("primary", "High Street", 11)
    assert (length_m(road), rail.layer) == (pytest.approx(200, abs=0.1), -1)


def test_near_buildings_are_kept_with_their_courtyards_and_heights(network):
    found = sorted((round(length_m(one)), one.height_m) for one in of_kind(network, "building"))
    assert found == [(20, 20), (40, 12), (120, 20)]


def test_a_wall_is_open_where_the_path_goes_through_it(network):
    assert sorted(map(length_m, of_kind(network, "barrier"))) == pytest.approx([4, 8], abs=0.1)


def test_they_survive_the_import_of_the_network_file(network, tmp_path):
    save_network(network, tmp_path / "network.geojson")
    again = import_map(tmp_path / "network.geojson")
    assert (again.segments, again.surroundings.details) == (network.segments, network.surroundings.details)
