import math

import networkx as nx
import numpy as np
import pytest
from small_problems import KINDS, formula, lattice, network_of, planner_of, simple_paths, tangle

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.observations.times import WideTimes
from sidewalk_robust_planner.routing.solvers import worst_case_s

BY_FORMULA = [
    srp.FreeFlow(),
    srp.MeanTime(),
    *(srp.Budgeted(gamma=gamma) for gamma in (0, 1, 3, 50)),
    *(srp.Ellipsoidal(size=size, covariance="sample") for size in (0, 3, 100)),
    *(srp.Wasserstein(epsilon=0, alpha=alpha) for alpha in (0.01, 0.33, 1)),
]
# The values of these are checked against the paper's programs in test/uncertainty.
BY_SET = [
    srp.Ellipsoidal(size=10, covariance="factor"),
    *(srp.Wasserstein(epsilon=epsilon, norm=norm) for epsilon in (0.05, 2) for norm in (1, 2, math.inf)),
    srp.Svc(),
    srp.Svc(grouping="random"),
    srp.Svc(kernel="multiple", nu=0.16),
    srp.Svc(grouping="none"),
]


def problems(kind):
    return [*(tangle(seed, kind) for seed in range(6)), lattice(0, kind), lattice(1, kind, 3, 5)]


def values_of_all_paths(method, model, network, seconds, paths):
    if method in BY_FORMULA:
        count = len(network.segments)
        routes = (np.bincount(path, minlength=count) for path in paths)
        return [formula(method, seconds, network.free_flow_s(), x) for x in routes]
    return [worst_case_s(model.fitted(method), np.array(p, np.int32), np.ones(len(p))) for p in paths]


@pytest.mark.parametrize("kind", KINDS)
def test_every_method_finds_the_best_of_all_simple_paths_and_never_bounds_above_it(kind):
    routed = cut_short = 0
    for number, (network, seconds) in enumerate(problems(kind)):
        model = srp.fit(network, WideTimes(network.segment_ids, seconds))
        planner, goal = srp.Planner(network, model), str(len(network.node_ids) - 1)
        closed = ["e2"] if number % 2 else []
        paths = simple_paths(network, "0", goal, closed)
        if not paths:
            with pytest.raises(srp.NoRoute):
                planner.plan("0", goal, closed=closed)
            continue
        routed += 1
        for method in BY_FORMULA + BY_SET:
            values = dict(
                zip(paths, values_of_all_paths(method, model, network, seconds, paths), strict=True)
            )
            best, where = min(values.values()), f"problem {number}, {method}"
            route = planner.plan("0", goal, method, closed=closed)
            assert route.optimal, where
            assert route.lower_bound_s == route.objective_s == pytest.approx(best, rel=1e-9), where
            for found in (route, planner.plan("0", goal, method, closed=closed, time_limit_s=1e-9)):
                path = tuple(map(network.index_of, found.segments))
                assert found.objective_s == pytest.approx(values[path], rel=1e-9), where
                assert found.lower_bound_s <= best * (1 + 1e-9), where
                assert not found.optimal or found.objective_s == pytest.approx(best, rel=1e-9), where
                cut_short += not found.optimal
    assert routed >= 5
    assert cut_short


@pytest.mark.parametrize("kind", ["independent", "negative", "heavy"])
def test_the_search_is_exact_among_thousands_of_near_equal_routes(kind):
    network, seconds = lattice(2, kind, 5, 5)
    paths = simple_paths(network, "0", "24")
    routes = np.array([np.bincount(path, minlength=len(network.segments)) for path in paths])
    totals, planner = routes @ seconds.T, planner_of(network, seconds)
    deviations = np.sort(routes * np.ptp(seconds, axis=0))
    expected = {
        "ellipsoidal:size=50": totals.mean(axis=1) + math.sqrt(50) * totals.std(axis=1),
        "budgeted:gamma=4": routes @ seconds.min(axis=0) + deviations[:, -4:].sum(axis=1),
        "wasserstein:epsilon=0,alpha=0.1": np.sort(totals)[:, -4:].mean(axis=1),
    }
    assert len(paths) == 8512
    for method, values in expected.items():
        assert planner.plan("0", "24", method).objective_s == pytest.approx(values.min(), rel=1e-9)


def test_a_cycle_that_would_cancel_the_variance_is_not_driven():
    network = network_of([(0, 1, 10), (1, 2, 10), (1, 3, 1), (3, 1, 1)])
    seconds = np.array([[10, 10, 6, 6], [20, 10, 1, 1]], dtype=float)
    planner, method = planner_of(network, seconds), srp.Ellipsoidal(size=100)
    route = planner.plan("0", "2", method)
    assert (route.segments, route.objective_s) == (["e0", "e1"], pytest.approx(25 + 10 * 5))
    assert planner.objective_s(network.segment_ids, method) == pytest.approx(32)


def test_a_longer_route_wins_when_its_delays_cancel():
    network = network_of([(0, 2, 18), (0, 1, 5), (1, 2, 5)])
    seconds = np.array([[18, 5, 17], [22, 17, 5]], dtype=float)
    planner = planner_of(network, seconds)
    assert planner.plan("0", "2", "mean_time").segments == ["e0"]
    assert planner.plan("0", "2", "ellipsoidal").segments == ["e1", "e2"]


@pytest.mark.parametrize("seed", range(4))
def test_shortest_times_match_networkx_among_free_arcs_and_times_of_every_size(seed):
    rng = np.random.default_rng(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(14, 14))
    seconds = 10.0 ** rng.uniform(-3, 5, len(grid.edges)) * (rng.random(len(grid.edges)) > 0.3)
    edges = [(a, b, s, rng.random() < 0.2) for (a, b), s in zip(grid.edges, seconds, strict=True)]
    peer = nx.DiGraph()
    peer.add_weighted_edges_from([e[:3] for e in edges] + [(b, a, s) for a, b, s, one in edges if not one])
    planner, nodes = srp.Planner(network_of(edges)), [str(node) for node in range(196)]
    for start in (0, 100):
        expected = nx.single_source_dijkstra_path_length(peer, start)
        row = planner.matrix([str(start)], nodes, "free_flow").mean_s[0]
        assert row == pytest.approx([expected.get(node, math.inf) for node in range(196)])
        for goal in list(expected)[::9]:
            route = planner.plan(str(start), str(goal), "free_flow")
            assert route.objective_s == pytest.approx(expected[goal])
            assert len(set(route.nodes)) == len(route.nodes)
