import pytest
from streets import mapped, street

from sidewalk_robust_planner.network.crossings import crossings_on
from sidewalk_robust_planner.network.legs import Leg


def crossing(*points, crosses="residential", **fields):
    return {"points": points, "kind": "crossing", "crosses": crosses, **fields}


def driven(*ways, around=()):
    return crossings_on(street(*ways, around=around), [Leg(index, 0.0, 1.0) for index in range(len(ways))])


def test_the_two_halves_of_a_crossing_are_one_with_its_place_and_lights():
    halves = crossing((30, 0), (34, 0)), crossing((34, 0), (38, 0), signal="a", button=True)
    (found,) = driven({"points": [(0, 0), (30, 0)]}, *halves, {"points": [(38, 0), (60, 0)]})
    assert (found.segments, found.along_m, found.length_m, found.x, found.y) == (("s1", "s2"), 30, 8, 30, 0)
    assert (found.crosses, found.signal, found.button) == ("residential", True, True)
    # At 50° N a degree of longitude is 71,696 m.
    assert (found.lat, found.lon) == pytest.approx((50, 8 + 30 / 71_696), abs=1e-7)


def test_crossings_that_meet_at_a_corner_are_two():
    assert [each.along_m for each in driven(crossing((0, 0), (9, 0)), crossing((9, 0), (9, 9)))] == [0, 9]


def test_a_bend_in_the_middle_of_the_road_does_not_end_a_crossing():
    road = mapped("road", (9, -50), (9, 50), width_m=8)
    assert len(driven(crossing((0, 0), (9, 0)), crossing((9, 0), (14, 9)), around=[road])) == 1


def test_a_road_and_the_tramway_beside_it_are_both_listed():
    found = driven(crossing((0, 0), (9, 0)), crossing((9, 0), (15, 0), crosses="tram"))
    assert [each.crosses for each in found] == ["residential", "tram"]
