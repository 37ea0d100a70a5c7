import itertools

import numpy as np
import pytest
import shapely
from maps import FOOTWAY, ORIGIN, write_osm
from towns import MAIN_ROAD, STREET, Town, box, east

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.importing.maps import import_map
from sidewalk_robust_planner.network.importing.sidewalks import derive
from sidewalk_robust_planner.network.robot import Robot

KINDS = (
    *[STREET] * 4,
    MAIN_ROAD,
    STREET | {"oneway": "yes", "sidewalk": "right"},
    STREET | {"sidewalk": "no"},
    {"highway": "service"},
    FOOTWAY,
)


def crooked_town(seed, size=5):
    """A grid of bent lines of random kinds with some missing, as (points, tags), and a few houses."""
    rng = np.random.default_rng(seed)
    at = {
        cell: tuple((np.array(cell) * 45 + rng.uniform(-14, 14, 2)).round(2))
        for cell in np.ndindex(size, size)
    }
    lines = []
    for (x, y), step in itertools.product(at, ((1, 0), (0, 1))):
        if (other := (x + step[0], y + step[1])) in at and rng.random() < 0.8:
            bend = tuple((np.add(at[x, y], at[other]) / 2 + rng.uniform(-3, 3, 2)).round(2))
            lines.append(([at[x, y], bend, at[other]], KINDS[rng.integers(len(KINDS))]))
    corners = rng.uniform(0, 45 * (size - 1), (12, 2)).round(2)
    return lines, [box(x, y, x + 9, y + 7, {"building": "yes"}) for x, y in corners]


@pytest.mark.parametrize("seed", range(12))
def test_in_any_town_nothing_derived_is_on_a_street_in_a_house_or_over_a_main_road(tmp_path, seed):
    lines, houses = crooked_town(seed)
    town = Town(tmp_path, *lines, *houses)
    streets = [(points, tags) for points, tags in lines if tags["highway"] in ("residential", "primary")]
    assert town.derived().length > shapely.MultiLineString([points for points, _ in streets]).length
    assert town.derived().distance(shapely.MultiLineString([points for points, _ in streets])) > 1.5
    everything = town.derived().union(town.derived("crossing"))
    assert not everything.intersects(shapely.MultiLineString([p for p, tags in streets if tags is MAIN_ROAD]))
    assert not any(everything.intersects(shapely.Polygon(points).buffer(-0.2)) for points, _ in houses)


def test_ids_do_not_depend_on_the_order_of_the_file_the_datum_the_robot_or_distant_streets(tmp_path):
    lines, houses = crooked_town(1)
    ids = {}
    ways = {
        k: ([ids.setdefault(p, len(ids) + 1) for p in ps], tags)
        for k, (ps, tags) in enumerate(lines + houses, 1)
    }
    nodes = {node: point for point, node in ids.items()}

    def lengths_m(nodes, ways, **options):
        network = import_map(write_osm(tmp_path, nodes, ways), sidewalks="assumed", **options)
        return {s.id: pytest.approx(s.length_m, abs=0.02) for s in network.segments if s.osm_way != 999}

    first = lengths_m(nodes, ways, datum=ORIGIN)
    assert len(first) > 50
    assert first == lengths_m(dict(reversed(nodes.items())), dict(reversed(ways.items())), datum=ORIGIN)
    assert first.keys() == lengths_m(nodes, ways, datum=LatLon(60.2, 24.9), robot=Robot(width_m=0.8)).keys()
    distant = {901: (900, 0), 902: (900, 200)}
    assert first.keys() == lengths_m(nodes | distant, {999: ([901, 902], STREET)} | ways).keys()


def test_doubled_ways_doubled_points_and_missing_nodes_do_no_harm(tmp_path):
    nodes = {1: (0, 0), 2: (50, 0), 3: (50, 0), 4: (100, 0)}
    ways = {1: ([1, 2, 2, 3, 4, 77], STREET), 2: ([2, 1], STREET), 3: ([88, 4], STREET)}
    network = import_map(write_osm(tmp_path, nodes, ways), datum=ORIGIN, sidewalks="assumed")
    sidewalks_m = sum(s.length_m for s in network.segments if s.kind == "sidewalk")
    assert sidewalks_m == pytest.approx(200, abs=15)


def test_a_street_too_tangled_for_any_sidewalk_leaves_the_rest_of_the_map_as_it_is(tmp_path):
    tangle = [(0, 0), (2, 2), (2, 0), (0, 2), (0, 0)], STREET | {"sidewalk": "no"}
    assert Town(tmp_path, tangle, east(FOOTWAY, 50)).network.length_m.sum() == pytest.approx(200, abs=0.1)


def test_too_many_streets_are_refused_before_any_is_worked_on(tmp_path, monkeypatch):
    monkeypatch.setattr(derive, "MAX_STREET_KM", 1)
    monkeypatch.delattr(derive, "Stations")
    with pytest.raises(InputError, match=r"limit of 1 km of streets .*--bbox"):
        Town(tmp_path, *(east(STREET, y) for y in range(0, 1100, 100)))
