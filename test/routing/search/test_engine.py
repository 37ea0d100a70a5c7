import subprocess
import sys
import textwrap
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from small_problems import KINDS, lattice, planner_of, simple_paths, tangle

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.observations.times import WideTimes
from sidewalk_robust_planner.routing.search import engine

METHODS = [
    "mean_time",
    "budgeted:gamma=2",
    "ellipsoidal",
    "svc",
    "svc:grouping=none",
    "wasserstein:epsilon=2",
]
PLANNING = """
    import sys, threading
    import sidewalk_robust_planner as srp
    from sidewalk_robust_planner.network.graph import Network, Segment
    from sidewalk_robust_planner.routing.router import Query, Router
    from sidewalk_robust_planner.routing.search.engine import few_requests
    network = Network(Segment(id=str(k), from_node="a", to_node="b", length_m=9 - k) for k in range(3))
"""


def on_a_new_computer(code, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    command = [sys.executable, "-c", textwrap.dedent(PLANNING) + textwrap.dedent(code)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split()


def answers(planner, goal):
    routes = [planner.plan("0", goal, method, via=via) for method in METHODS for via in ([], ["2"])]
    assert all(route.optimal for route in routes)
    means_s = planner.matrix(["0", "1"], ["2", goal], "mean_time").mean_s
    return [*(route.objective_s for route in routes), planner.objective_s(routes[0]), *means_s.ravel()]


@pytest.mark.parametrize("kind", KINDS)
def test_plain_python_gives_the_answers_of_the_compiled_search(kind, monkeypatch):
    for network, seconds in (tangle(0, kind), lattice(0, kind, 3, 3)):
        planner, goal = planner_of(network, seconds[:12]), str(len(network.node_ids) - 1)
        expected = answers(planner, goal)
        with monkeypatch.context() as patch, engine.few_requests():
            patch.setattr(engine, "_PARAMS", engine.EngineParams(cold_s=1e4, warm_s=1e4))
            patch.setattr(engine, "_addresses", None)
            assert answers(planner, goal) == pytest.approx(expected, rel=1e-9)


def test_a_search_too_long_for_plain_python_is_finished_by_compiled_code(monkeypatch):
    planner = planner_of(*lattice(2, "independent", 5, 5))
    assert not planner.plan("0", "24", "budgeted:gamma=3", time_limit_s=1e-9).optimal
    monkeypatch.setattr(engine, "_PARAMS", engine.EngineParams(segment_s=0, cold_s=1e-9, warm_s=1e-9))
    with engine.few_requests():
        assert planner.plan("0", "24", "budgeted:gamma=3").optimal
        assert planner.matrix(["0"], ["24"], "budgeted:gamma=3").optimal.all()


def test_one_request_on_a_new_computer_does_not_even_import_numba(tmp_path, monkeypatch):
    code = """
        with few_requests():
            print(*srp.Planner(network).plan("a", "b").segments, "numba" in sys.modules)
    """
    assert on_a_new_computer(code, tmp_path, monkeypatch) == ["2", "False"]


def test_a_robot_on_a_new_computer_is_answered_while_another_process_compiles(tmp_path, monkeypatch):
    code = """
        from sidewalk_robust_planner.routing.search.goals import search
        router = Router(network)
        router.warm_up()
        route = router.route(0, 1, Query())
        print(*route.segments, route.optimal, len(search.signatures), threading.enumerate()[-1].name)
    """
    assert on_a_new_computer(code, tmp_path, monkeypatch) == ["2", "True", "0", "compiling"]


@pytest.mark.parametrize("method", ["mean_time", "budgeted", "ellipsoidal", "wasserstein"])
def test_the_search_is_exact_under_the_hour_and_fresh_measurements_and_then_forgets_them(method):
    network, _ = lattice(0, "independent", 3, 4)
    rng, monday = np.random.default_rng(0), datetime(2026, 5, 4, tzinfo=UTC)
    at_s = monday.timestamp() + 3600 * np.arange(4 * 168)
    rush = np.where((at_s // 3600 % 24 == 17)[:, None], rng.uniform(1, 8, 17), 1)
    seconds = network.free_flow_s() + rush * rng.exponential(2, rush.shape)
    planner = srp.Planner(network, srp.fit(network, WideTimes(network.segment_ids, seconds, at_s)))
    usual, depart = planner.plan("0", "11", method), monday + timedelta(hours=17.5)
    paths = [[f"e{k}" for k in path] for path in simple_paths(network, "0", "11")]
    values = [usual.objective_s]
    for _ in range(3):
        route = planner.plan("0", "11", method, depart=depart)
        values.append(min(planner.objective_s(path, method, depart=depart) for path in paths))
        assert route.objective_s == pytest.approx(values[-1], rel=1e-9)
        planner.observe(route.segments[1], 200, at=depart - timedelta(minutes=1))
    assert len(set(values)) == 4
    planner.plan("0", "11", method, closed=usual.segments[2])
    assert planner.plan("0", "11", method, depart=monday - timedelta(days=9)).optimal
    assert planner.plan("0", "11", method) == usual
