import math

import numpy as np
import pytest
import shapely

from sidewalk_robust_planner.errors import InputError, OffMap
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.legs import Spot
from sidewalk_robust_planner.network.snapping import Snapper


def drawn(*lines, oneway=False):
    segments = [
        Segment(
            id=str(index),
            from_node=str(points[0]),
            to_node=str(points[-1]),
            length_m=sum(map(math.dist, points, points[1:])),
            oneway=oneway,
            line=np.array(points, dtype=float) if len(points) > 2 else None,
        )
        for index, points in enumerate(lines)
    ]
    return Network(segments, positions={str(end): end for points in lines for end in (points[0], points[-1])})


def test_the_nearest_point_and_those_within_a_radius_are_shapelys():
    random = np.random.default_rng(0)
    ends = [tuple(place) for place in random.uniform(0, 400, (60, 2)).tolist()]
    lines = [[ends[i], *map(tuple, random.uniform(0, 400, (i % 3, 2))), ends[i + 1]] for i in range(59)]
    snapper, shapes = Snapper(drawn(*lines)), [shapely.LineString(points) for points in lines]
    for place in random.uniform(-100, 500, (200, 2)):
        distances = shapely.distance(shapes, shapely.Point(place))
        spot = snapper.nearest(place, 1000)[0]
        found = shapes[spot.segment].interpolate(spot.fraction, normalized=True)
        assert found.distance(shapely.Point(place)) == pytest.approx(distances.min())
        near = {spot.segment: distance for spot, distance in snapper.within(place, 15)}
        assert near == pytest.approx({index: distances[index] for index in np.flatnonzero(distances <= 15)})


def test_a_fraction_follows_the_bend_of_an_l():
    assert Snapper(drawn([(0, 0), (30, 0), (30, 10)])).nearest((31, 6), 50) == (Spot(0, pytest.approx(0.9)),)


def test_opposite_one_way_twins_are_both_offered():
    spots = Snapper(drawn([(0, 0), (40, 0)], [(40, 0), (0, 0)], oneway=True)).nearest((10, 1), 50)
    assert sorted(spots) == [Spot(0, 0.25), Spot(1, 0.75)]


def test_a_segment_of_no_length_gives_a_finite_spot():
    assert Snapper(drawn([(5, 5), (5, 5)])).nearest((6, 5), 50) == (Spot(0, 0.0),)


@pytest.mark.parametrize(
    ("island_y", "limit_m", "expected"), [(3, 50, 0), (30, 50, 1), (3, 2, 1)], ids=["near", "far", "limit"]
)
def test_the_network_wins_over_an_island_that_is_only_slightly_nearer(island_y, limit_m, expected):
    snapper = Snapper(drawn([(0, 0), (200, 0)], [(95, island_y), (105, island_y)]))
    assert [spot.segment for spot in snapper.nearest((100, island_y + 1), limit_m)] == [expected]


def test_the_other_half_of_a_divided_district_is_no_island():
    snapper = Snapper(drawn([(0, 0), (5000, 0)], [(0, 8), (1200, 8)]))
    assert snapper.nearest((100, 8), 50)[0].segment == 1


@pytest.mark.parametrize("place", [(0, 51), (math.nan, 0), (math.inf, 0), (1e300, 1e300)])
def test_a_place_beyond_the_limit_is_off_the_map(place):
    with pytest.raises(OffMap):
        Snapper(drawn([(0, 0), (10, 0)])).nearest(place, 50)


def test_an_edge_list_has_nothing_to_snap_to():
    with pytest.raises(InputError, match="without geometry"):
        Snapper(Network([Segment(id="a", from_node="1", to_node="2", length_m=1)]))
