import itertools

import numpy as np
import pytest
from small_problems import formula, lattice, network_of, planner_of, simple_paths, tangle
from streets import street

import sidewalk_robust_planner as srp

BY_FORMULA = [
    srp.MeanTime(),
    *(srp.Budgeted(gamma=gamma) for gamma in (0, 1, 3)),
    *(srp.Ellipsoidal(size=size, covariance="sample") for size in (3, 100)),
    srp.Wasserstein(epsilon=0),
]
BY_SET = ["ellipsoidal:size=10,covariance=factor", "svc", "svc:grouping=none", "wasserstein:epsilon=2"]


@pytest.mark.parametrize("kind", ["independent", "negative", "ties", "heavy"])
def test_a_trip_through_via_places_is_the_best_of_all_chains_of_simple_paths(kind):
    gains = []
    for (network, seconds), stops in (
        (lattice(0, kind, 3, 3), "080"),
        (lattice(1, kind, 3, 3), "071"),
        (lattice(2, kind, 2, 3), "0514"),
        (tangle(3, kind, nodes=5, extra=6), "024"),
    ):
        planner, (start, *via, goal) = planner_of(network, seconds), stops
        stretches = [simple_paths(network, *ends) for ends in itertools.pairwise(stops)]
        chains = [sum(paths, ()) for paths in itertools.product(*stretches)]
        for method in BY_FORMULA + BY_SET:
            if method in BY_FORMULA:
                routes = (np.bincount(chain, minlength=len(network.segments)) for chain in chains)
                values = [formula(method, seconds, None, x) for x in routes]
            else:
                values = [planner.objective_s([f"e{k}" for k in chain], method) for chain in chains]
            route = planner.plan(start, goal, method, via=via)
            assert route.optimal, (stops, method)
            assert route.objective_s == pytest.approx(min(values), rel=1e-9), (stops, method)
            assert route.objective_s == pytest.approx(values[chains.index(indexes(network, route))])
            hurried = planner.plan(start, goal, method, via=via, time_limit_s=1e-9)
            assert hurried.lower_bound_s <= route.objective_s * (1 + 1e-9) <= hurried.objective_s * (1 + 2e-9)
            apart = [
                name for ends in itertools.pairwise(stops) for name in planner.plan(*ends, method).segments
            ]
            gains.append(planner.objective_s(apart, method) - route.objective_s)
    assert max(gains) > 0.1


def indexes(network, route):
    return tuple(map(network.index_of, route.segments))


@pytest.mark.parametrize(
    "method", ["budgeted:gamma=2", "ellipsoidal:covariance=factor", "svc", "wasserstein"]
)
def test_the_bounds_hold_on_round_trips_with_too_many_chains_to_try(method):
    network, seconds = lattice(5, "independent", 4, 5)
    planner = planner_of(network, seconds)
    paths = sorted(simple_paths(network, "0", "19"), key=len)[:35]
    least_s = min(
        planner.objective_s([f"e{k}" for k in out + back], method)
        for out, back in itertools.combinations_with_replacement(paths, 2)
    )
    route = planner.plan("0", "0", method, via=["19"], time_limit_s=100)
    assert route.optimal
    assert route.objective_s <= least_s * (1 + 1e-9)


def test_the_way_back_differs_where_that_spreads_the_risk():
    seconds = np.array([[10.0, 11], [20, 11], [10, 21], [20, 21]])
    planner = planner_of(network_of([(0, 1, 10), (0, 1, 11)]), seconds)
    assert planner.plan("0", "1").segments == planner.plan("1", "0").segments == ["e0"]
    for solver in ("search", "reference"):
        route = planner.plan("0", "0", via=["1"], solver=solver, time_limit_s=100)
        assert (sorted(route.segments), route.optimal) == (["e0", "e1"], True)
        assert route.objective_s == pytest.approx(31 + (3 * 50) ** 0.5, rel=1e-5)


def test_a_via_place_within_a_segment_is_passed_or_turned_at():
    network = street({"points": [(0, 0), (100, 0)]}, {"points": [(100, 0), (200, 0)]})
    planner, door = srp.Planner(network), srp.LatLon(*network.frame.to_lat_lon((130, 2)).tolist())
    passing = planner.plan("0,0", "200,0", via=[door, door])
    assert (passing.segments, passing.shares) == (["s0", "s1"], [1, 1])
    turning = planner.plan("0,0", "0,0", via=door)
    assert turning.segments == ["s0", "s1", "s1", "s0"]
    assert turning.length_m == pytest.approx(260, abs=0.01)
    assert planner.plan(door, door, via=[door]).segments == []
    with pytest.raises(srp.NoRoute, match='by way of segment "s1"'):
        planner.plan("0,0", "100,0", via=[door], closed=["s1"])
