import json

import numpy as np
import pytest
from streets import mapped, street

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.errors import OffMap
from sidewalk_robust_planner.network.surroundings import MappedLine
from sidewalk_robust_planner.network.trip_ends import TripEnds

ROAD = mapped("road", (0, 0), (200, 0), value="primary", name="High Street", width_m=12)
NORTH = {"points": [(0, 8), (200, 8)]}


def snap(network, xy, *, arriving=True, **options):
    return TripEnds(network).options(xy, 50, arriving=arriving, **options).best()


def test_a_door_snaps_to_its_own_side_of_the_road_though_the_other_is_nearer():
    network = street(NORTH, {"points": [(0, -50), (200, -50)]}, around=[ROAD])
    found = snap(network, (100, -8))
    assert (found.spots[0].segment, found.gap_m, found.obstruction) == (1, 42, None)


def test_a_door_with_no_sidewalk_on_its_side_says_what_is_in_the_way():
    found = snap(street(NORTH, around=[ROAD]), (100, -20))
    assert (found.gap_m, found.obstruction.reason) == (28, 'crosses the road (primary) "High Street"')
    assert found.obstruction.unsafe


@pytest.mark.parametrize(
    ("line", "goal", "reason"),
    [
        (mapped("rail", (0, 15), (200, 15), value="tram"), (100, 20), "crosses a railway (tram)"),
        (mapped("barrier", (90, 15), (110, 15), value="fence"), (100, 20), "crosses a fence"),
        (mapped("barrier", (90, 15), (110, 15), value="fence"), (111, 20), None),
        (mapped("road", (0, 15), (200, 15), layer=-1), (100, 20), None),
        (mapped("road", (0, 0), (200, 0), width_m=12), (100, 2), "enters a road"),
        (mapped("road", (0, 0), (200, 0), width_m=12), (100, 6), None),
        # The width is an estimate, and here too great: the sidewalk is there all the same.
        (mapped("road", (0, 0), (200, 0), width_m=20), (100, 11), None),
    ],
)
def test_the_last_stretch_is_checked_against_what_is_mapped_at_its_level(line, goal, reason):
    found = snap(street(NORTH, around=[line]), goal).obstruction
    assert (found and found.reason) == reason


def test_a_robot_may_drive_out_of_a_carriageway_but_not_across_it():
    network = street(NORTH, around=[ROAD])
    assert snap(network, (100, 2), arriving=False).obstruction is None
    assert snap(network, (100, -2), arriving=False).obstruction.kind == "road"


def test_the_road_that_a_shared_segment_runs_on_is_not_in_its_way():
    network = street({"points": [(0, 0), (200, 0)], "source": "shared"}, around=[ROAD])
    assert snap(network, (100, -9)).obstruction is None


def test_a_door_is_reached_from_its_own_front_and_not_through_the_house_behind():
    def house(south, north):
        return mapped("building", (90, south), (110, south), (110, north), (90, north), (90, south))

    network = street(NORTH, {"points": [(0, 50), (200, 50)]}, around=[house(10, 18), house(20, 30)])
    found = snap(network, (100, 25))
    assert (found.spots[0].segment, found.obstruction) == (1, None)


def test_a_goal_over_a_tunnel_is_at_street_level_and_a_robot_in_it_stays_there():
    network = street({"points": [(0, 0), (200, 0)]}, {"points": [(100, -60), (100, 60)], "layer": -1})
    assert snap(network, (101, 5)).spots[0].segment == 0
    assert snap(network, (104, 40)).spots[0].segment == 0
    assert snap(network, (101, 5), arriving=False).spots[0].segment == 1
    assert snap(network, (100, 0.5), arriving=False).spots[0].segment == 0
    assert snap(network, (103, 0.5), arriving=False, layer=-1).spots[0].segment == 1


def test_a_goal_beside_a_crossing_stays_on_the_sidewalk():
    network = street(NORTH, {"points": [(100, 8), (100, -8)], "kind": "crossing"})
    assert snap(network, (101.5, 6)).spots[0].segment == 0
    assert snap(network, (100, 0)).spots[0].segment == 1


def test_both_ends_snap_to_a_part_that_joins_them():
    network = street({"points": [(0, 0), (600, 0)]}, {"points": [(480, 35), (520, 35)]})
    ends = TripEnds(network)
    far, near, goal = (ends.options(xy, 50, arriving=True) for xy in [(0, 0), (485, 30), (500, 25)])
    assert [(end.spots[0].segment, end.gap_m) for end in ends.joined(far, goal)] == [(0, 0), (0, 25)]
    assert [end.spots[0].segment for end in ends.joined(near, goal)] == [1, 1]
    assert ends.joined(0, goal)[1].gap_m == 25
    assert ends.joined(far, ends.options((500, 60), 50, arriving=True))[1].spots[0].segment == 1


def test_a_segment_that_is_not_usable_is_not_snapped_to():
    ends = TripEnds(street(NORTH, {"points": [(0, 30), (200, 30)]}), np.array([False, True]))
    assert ends.options((50, 9), 50, arriving=True).best().spots == ((1, 0.25),)
    with pytest.raises(OffMap, match=r"21\.0 m away"):
        ends.options((50, 9), 10, arriving=True)


def test_surroundings_and_segment_properties_survive_the_file_outside_its_features(tmp_path):
    crossing = {
        "points": [(0, 8), (0, -8)],
        "source": "tagged",
        "crosses": "primary",
        "button": True,
        "layer": 1,
    }
    network = street(NORTH, crossing, around=[ROAD, mapped("barrier", (5, 20), (9, 21), (9, 30), height_m=2)])
    srp.save_network(network, tmp_path / "n.geojson")
    loaded = srp.load_network(tmp_path / "n.geojson")
    assert loaded.segments == network.segments
    for saved, read in zip(network.surroundings, loaded.surroundings, strict=True):
        assert saved._replace(line=None) == read._replace(line=None)
        assert read.line == pytest.approx(saved.line, abs=0.02)
    features = json.loads((tmp_path / "n.geojson").read_text())["features"]
    assert sum(feature["geometry"]["type"] == "LineString" for feature in features) == 2


def test_a_damaged_road_in_the_file_is_refused_and_not_overlooked(tmp_path):
    path = tmp_path / "n.geojson"
    srp.save_network(street(NORTH, around=[ROAD, MappedLine("raod", ROAD.line)]), path)
    with pytest.raises(srp.InputError, match="entry 2 of surroundings"):
        srp.load_network(path)
