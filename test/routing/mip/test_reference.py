import numpy as np
import pytest
from small_problems import network_of, planner_of, tangle

import sidewalk_robust_planner as srp

METHODS = [
    "mean_time",
    "budgeted:gamma=2",
    "ellipsoidal:size=5",
    "ellipsoidal:size=5,covariance=factor",
    "svc",
    "svc:kernel=multiple,grouping=random",
    "svc:grouping=none",
    "wasserstein:epsilon=1,norm=1,samples=8",
    "wasserstein:epsilon=1,norm=2,samples=5",
    "wasserstein:epsilon=1,norm=inf,samples=8",
]


@pytest.mark.parametrize("method", METHODS)
def test_the_search_and_the_papers_program_reach_the_same_optimum(method):
    for seed, kind in enumerate(["independent", "negative", "few_rows", "constant"]):
        planner = planner_of(*tangle(seed, kind, nodes=5, extra=6))
        ours = planner.plan("0", "4", method)
        theirs = planner.plan("0", "4", method, solver="reference", time_limit_s=120)
        assert theirs.optimal
        assert theirs.objective_s == pytest.approx(ours.objective_s, rel=1e-5)
        assert planner.objective_s(theirs, method) == pytest.approx(ours.objective_s, rel=1e-5)


def test_the_reference_gives_a_simple_path_where_the_papers_program_prefers_a_cycle():
    network = network_of([(0, 1, 10), (1, 2, 10), (1, 3, 1), (3, 1, 1)])
    planner = planner_of(network, np.array([[10, 10, 6, 6], [20, 10, 1, 1]], dtype=float))
    route = planner.plan("0", "2", "ellipsoidal:size=100", solver="reference", time_limit_s=120)
    assert (route.segments, route.objective_s) == (["e0", "e1"], pytest.approx(75, rel=1e-5))


def test_the_reference_respects_closures_and_says_when_no_route_is_left():
    planner = srp.Planner(network_of([(0, 1, 10), (0, 1, 20)]))
    assert planner.plan("0", "1", "budgeted", closed=["e0"], solver="reference").segments == ["e1"]
    with pytest.raises(srp.NoRoute):
        planner.plan("0", "1", closed=["e0", "e1"], solver="reference")


def test_out_of_time_the_reference_returns_a_route_with_a_true_bound():
    planner = planner_of(*tangle(0, "independent"))
    route = planner.plan("0", "6", solver="reference", time_limit_s=1e-9)
    assert not route.optimal
    assert route.lower_bound_s <= planner.plan("0", "6").objective_s <= route.objective_s


def test_the_reference_refuses_a_city():
    planner = srp.Planner(network_of([(k, k + 1, 1) for k in range(5001)]))
    with pytest.raises(srp.InputError, match="at most 5000 segments"):
        planner.plan("0", "9", solver="reference")
