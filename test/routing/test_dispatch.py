from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from small_problems import lattice, network_of, planner_of, tangle
from streets import street

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.observations.times import WideTimes
from sidewalk_robust_planner.routing.departure import latest_departure

MONDAY = datetime(2026, 5, 4, tzinfo=UTC)


def rush_hour(network, factor=3):
    """A planner for four weeks in which the hour from 17:00 is slower."""
    at_s = MONDAY.timestamp() + 3600 * np.arange(4 * 168)
    delay = np.random.default_rng(0).uniform(1, 1.2, (len(at_s), len(network.segments)))
    seconds = network.free_flow_s() * delay * np.where(at_s // 3600 % 24 == 17, factor, 1)[:, None]
    return srp.Planner(network, srp.fit(network, WideTimes(network.segment_ids, seconds, at_s)))


def assert_cells_equal_single_requests(planner, origins, destinations, **options):
    matrix = planner.matrix(origins, destinations, **options)
    expected = np.full((2, len(origins), len(destinations)), np.inf)
    for row, column in np.ndindex(expected.shape[1:]):
        try:
            route = planner.plan(origins[row], destinations[column], **options)
        except srp.NoRoute:
            continue
        expected[:, row, column] = route.mean_s, route.quantile_s(0.9)
    assert np.array([matrix.mean_s, matrix.quantile_s(0.9)]) == pytest.approx(expected, rel=1e-12)
    assert matrix.optimal.all()
    return expected[0]


@pytest.mark.parametrize("method", ["free_flow", "budgeted", "ellipsoidal", "svc", "wasserstein"])
def test_each_cell_of_a_matrix_equals_the_single_request_even_among_ties(method):
    unreached = 0
    for network, seconds in (lattice(0, "ties"), tangle(1, "negative"), tangle(2, "heavy", extra=3)):
        nodes, planner = network.node_ids, planner_of(network, seconds)
        means_s = assert_cells_equal_single_requests(planner, nodes[:5], nodes, method=method, closed=["e2"])
        unreached += np.isinf(means_s).sum()
    assert unreached


def test_a_matrix_takes_positions_the_hour_and_fresh_measurements():
    corners = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]
    network = street(*({"points": corners[k : k + 2], "oneway": k == 0} for k in range(4)))
    planner, depart = rush_hour(network), MONDAY + timedelta(hours=17.5)
    planner.observe("s1", 900, at=depart - timedelta(minutes=1))
    points = [(70, -2), (20, 1), (100, 30), (101, 80), (0, 0), (70, -2)]
    places = [*(srp.LatLon(*network.frame.to_lat_lon(xy).tolist()) for xy in points), "0,100"]
    assert_cells_equal_single_requests(planner, places, places, depart=depart)
    assert_cells_equal_single_requests(planner, places, places, closed=["s1"])


def test_a_matrix_of_no_places_is_empty_and_a_bad_place_is_named():
    network = street({"points": [(0, 0), (100, 0)]})
    planner = srp.Planner(network)
    assert planner.matrix([], ["0,0"]).quantile_s(0.9).shape == (0, 1)
    with pytest.raises(srp.InputError, match="destination 2 is off the map"):
        planner.matrix(["0,0"], ["100,0", srp.LatLon(50.1, 8)])
    with pytest.raises(srp.InputError, match="from 0 to 1"):
        planner.matrix([], []).quantile_s(90)


def test_a_trip_through_a_via_place_has_the_quantiles_of_the_whole():
    planner = planner_of(network_of([(0, 1, 10), (1, 2, 10)]), np.array([[10.0, 30], [30, 10]]))
    assert planner.plan("0", "1").quantile_s(0.9) + planner.plan("1", "2").quantile_s(0.9) == 60
    assert planner.plan("0", "2", via=["1"]).quantile_s(0.9) == 40
    back = planner.plan("0", "0", via=["1"])
    assert (back.segments, back.nodes, back.quantile_s(0.9)) == (["e0", "e0"], ["0", "1", "0"], 60)


def test_given_segments_become_a_route_in_the_directions_that_join_them():
    network = network_of([(0, 1, 10), (2, 1, 20), (2, 3, 30, True)])
    planner = planner_of(network, np.array([[10.0, 20, 30], [14, 22, 30]]))
    route = planner.along(["e0", "e1", "e2"])
    assert (route.nodes, route.mean_s, route.quantile_s(1), route.optimal) == (list("0123"), 63, 66, False)
    assert route.objective_s == pytest.approx(63 + 3 * 3**0.5)
    assert planner.along(["e1", "e0"]).nodes == ["2", "1", "0"]
    for segments, message in (
        (["e0", "e2"], '"e2" does not lead on'),
        (["e2", "e1"], "one-way"),
        ([], "one"),
    ):
        with pytest.raises(srp.InputError, match=message):
            planner.along(segments)


@pytest.mark.parametrize(
    "minutes", [16 * 60 + 50, 17 * 60 + 5, 17 * 60 + 20, 17 * 60 + 50, 18 * 60 + 5, 1100]
)
def test_the_latest_departure_is_the_last_second_that_arrives_in_time(minutes):
    network, arrive_by = network_of([(0, 1, 600)]), MONDAY + timedelta(minutes=minutes)
    planner = rush_hour(network)
    by_hour = [planner.plan("0", "1", depart=MONDAY + timedelta(hours=h)).quantile_s(0.9) for h in range(24)]
    expected_s = max(s for s in range(60 * minutes) if s + by_hour[s // 3600] <= 60 * minutes)
    depart, route = latest_departure(network, lambda at: planner.plan("0", "1", depart=at), arrive_by, 0.9)
    assert (depart - MONDAY).total_seconds() == expected_s
    assert route.quantile_s(0.9) == by_hour[depart.hour]
