import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from small_problems import formula, lattice, network_of, planner_of

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.network.graph import Network, Segment

CORNERS = {"0": (0, 0), "1": (100, 0), "2": (100, 100), "3": (0, 100)}
DATUM = srp.LatLon(60.17, 24.94)


def block(oneway=False):
    """A square of 100 m, at one metre a second. e0 is its south side, and the others follow to the left."""
    edges = [(0, 1, 100, oneway), (1, 2, 100), (2, 3, 100), (3, 0, 100)]
    return network_of(edges, positions=CORNERS, datum=DATUM)


def at(x, y):
    return srp.LatLon(*map(float, np.ravel(block().frame.to_lat_lon((x, y)))))


def test_ends_snap_to_the_nearest_point_and_pay_their_share():
    route = srp.Planner(block()).plan(at(70, -5), at(103, 40))
    assert (route.segments, route.nodes) == (["e0", "e1"], ["1"])
    assert route.shares == pytest.approx([0.3, 0.4], abs=1e-4)
    assert (route.length_m, route.mean_s, route.objective_s) == pytest.approx((70, 70, 70), abs=0.01)
    assert np.array(route.geometry) == pytest.approx(np.array([(70, 0), (100, 0), (100, 40)]), abs=0.01)


@pytest.mark.parametrize("method", [srp.Budgeted(), srp.Ellipsoidal(), srp.Wasserstein(epsilon=0)], ids=str)
def test_partial_segments_enter_the_worst_case_by_their_share(method):
    network = block()
    seconds = 100 + np.random.default_rng(0).exponential(20, (50, 4))
    planner = planner_of(network, seconds)
    route = planner.plan(at(70, 0), at(100, 40), method)
    expected = formula(method, seconds, network.free_flow_s(), np.array([*route.shares, 0, 0]))
    assert route.objective_s == pytest.approx(expected) == planner.objective_s(route, method)


def test_a_trip_within_one_segment_passes_no_node():
    route = srp.Planner(block()).plan(at(70, 0), at(20, 0))
    assert (route.segments, route.nodes, route.length_m) == (["e0"], [], pytest.approx(50, abs=0.01))
    assert route.geometry[0][0] > route.geometry[-1][0]


def test_a_goal_behind_the_start_on_a_one_way_segment_is_reached_round_the_block():
    network = block(oneway=True)
    seconds = 100 + np.random.default_rng(0).exponential(20, (50, 4))
    route = planner_of(network, seconds).plan(at(70, 0), at(20, 0))
    assert route.segments == ["e0", "e1", "e2", "e3", "e0"]
    x = np.array([route.shares[0] + route.shares[-1], 1, 1, 1])
    assert route.objective_s == pytest.approx(formula(srp.Ellipsoidal(), seconds, None, x))


@pytest.mark.parametrize("method", ["mean_time", "budgeted", "ellipsoidal", "svc", "wasserstein"])
def test_going_nowhere_is_an_empty_route_of_no_time(method):
    planner = planner_of(block(), 100 + np.random.default_rng(0).exponential(20, (50, 4)))
    for place in ("1", at(30, 0)):
        route = planner.plan(place, place, method)
        assert (route.segments, route.objective_s, route.length_m, route.optimal) == ([], 0, 0, True)
        assert (route.quantile_s(0.9), route.on_time_probability(0), len(route.geometry)) == (0, 1, 1)


def test_the_route_names_which_of_two_parallel_segments_it_takes():
    planner = planner_of(network_of([(0, 1, 10), (0, 1, 12)]), np.array([[10.0, 12], [30, 13]]))
    assert planner.plan("0", "1", "free_flow").segments == ["e0"]
    assert planner.plan("1", "0").segments == ["e1"]


def test_the_geometry_follows_a_bend_in_the_direction_driven():
    bend = np.array([(0, 0), (100, 0), (100, 100)], dtype=float)
    network = Network(
        [Segment(id="l", from_node="0", to_node="2", length_m=200, line=bend)], positions=CORNERS
    )
    assert srp.Planner(network).plan("2", "0").geometry == [(100, 100), (100, 0), (0, 0)]


def test_a_closed_segment_is_avoided_but_a_robot_on_it_may_leave():
    planner = srp.Planner(block())
    assert planner.plan("0", "1", closed=["e0"]).segments == ["e3", "e2", "e1"]
    assert planner.plan(at(70, 0), "2", closed=["e0"]).segments == ["e0", "e1"]
    with pytest.raises(srp.NoRoute, match="closed"):
        planner.plan("2", at(70, 0), closed=["e0"])


def test_threads_may_share_a_planner():
    planner = planner_of(*lattice(0, "independent", 6, 6))
    requests = [(str(node), "35", method) for node in range(30) for method in ("budgeted", "wasserstein")]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda request: planner.plan(*request), requests))
    assert together == [planner.plan(*request) for request in requests]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": "nowhere"}, "no node 'nowhere'"),
        ({"start": 0}, "a place is a node id"),
        ({"goal": srp.LatLon(24.94, 60.17)}, "nearest sidewalk is"),
        ({"closed": ["e9"]}, "no segment 'e9'"),
        ({"time_limit_s": 0}, "time limit"),
        ({"time_limit_s": math.nan}, "time limit"),
        ({"depart": "noon"}, "must be a datetime"),
        ({"method": srp.Budgeted}, "a method is a value"),
        ({"solver": "gurobi"}, "solver must be"),
    ],
)
def test_a_bad_request_names_its_cause(change, message):
    with pytest.raises(srp.InputError, match=message):
        srp.Planner(block()).plan(**{"start": "0", "goal": "2"} | change)


@pytest.mark.parametrize("metres", [-1, math.nan, "far"])
def test_a_snapping_limit_must_be_a_distance(metres):
    with pytest.raises(srp.InputError, match="max_snap_m"):
        srp.Planner(block(), max_snap_m=metres)
