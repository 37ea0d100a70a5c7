"""The search beside HiGHS and SCIP on the paper's own programs, on about 100 segments."""

import statistics
import sys
import time

import grids
import numpy as np

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.routing.arcs import Streets
from sidewalk_robust_planner.routing.mip.reference import Reference
from sidewalk_robust_planner.routing.query import Query
from sidewalk_robust_planner.routing.search.callbacks import clock_s
from sidewalk_robust_planner.routing.solvers import layered
from sidewalk_robust_planner.uncertainty.methods import parse_method

QUICK = "--quick" in sys.argv
ROWS, PAIRS = 1600, 2 if QUICK else 5
LIMIT_S = 10.0
"""A solver that needs longer for one pair gets no further pairs."""
METHODS = (
    "budgeted",
    "ellipsoidal:covariance=sample",
    "ellipsoidal:covariance=factor",
    "svc",
    "svc:grouping=random",
    "svc:kernel=multiple",
    "svc:grouping=none",
    "wasserstein:norm=1",
    "wasserstein:norm=2",
    "wasserstein:norm=inf",
    "wasserstein:norm=inf,samples=25",
)


def request_s(planner: srp.Planner, pair: tuple[str, str], method: str) -> float:
    """A whole call of `Planner.plan`, from node ids to the route."""
    times_s = []
    for _ in range(25):
        start = time.perf_counter()
        planner.plan(*pair, method)
        times_s.append(time.perf_counter() - start)
    return statistics.median(times_s)


def solver_s(program: Reference, solver: str, optimum_s: float) -> float:
    """The solver's own time, without cvxpy's, or the limit if it proved no optimum by then."""
    deadline_s = clock_s() + LIMIT_S
    solved = program.solve(deadline_s, solver)
    if solved is None and clock_s() >= deadline_s:
        return LIMIT_S
    if solved is None or abs(solved[1] / optimum_s - 1) > 1e-5:
        raise SystemExit(f"{solver} found {solved and solved[1]} where the search found {optimum_s}")
    return program.problem.solver_stats.solve_time


def row(network: Network, model: Model, pairs: list[tuple[str, str]], text: str) -> str:
    planner, method = srp.Planner(network, model), parse_method(text)

    def program(pair: tuple[str, str]) -> Reference:
        start, goal = (network.node_index[node] for node in pair)
        return Reference(method, model, layered([Streets(network).listed(start, goal, Query())]))

    runs: dict[str, list[float]] = {solver: [] for solver in program(pairs[0]).solvers}
    for solver, times_s in runs.items():
        for pair in pairs:
            if LIMIT_S not in times_s:
                times_s.append(solver_s(program(pair), solver, planner.plan(*pair, text).objective_s))
    solver = min(runs, key=lambda name: statistics.median(runs[name]))
    ours_s = statistics.median(request_s(planner, pair, text) for pair in pairs[: len(runs[solver])])
    theirs_s, over = statistics.median(runs[solver]), "over " * (LIMIT_S in runs[solver])
    theirs = f"{solver} | {over}{1000 * theirs_s:,.0f} | {over}{theirs_s / ours_s:,.0f}"
    return f"| `{text}` | {len(runs[solver])} | {1000 * ours_s:.3f} | {theirs} |"


def main() -> None:
    network = grids.grid(8, 7)
    model = srp.fit(network, grids.times(network, ROWS))
    drawn = np.random.default_rng(0).integers(56, size=(100, 2)).tolist()
    pairs = [(str(a), str(b)) for a, b in drawn if abs(a % 8 - b % 8) + abs(a // 8 - b // 8) >= 5][:PAIRS]
    print(f"{len(network.segments)} segments, {ROWS} scenarios.\n")
    print(
        "| Method | Pairs | Search, ms | Fastest solver | Its time, ms | Ratio |\n|---|--:|--:|---|--:|--:|"
    )
    for method in (METHODS[0], METHODS[2], METHODS[3], METHODS[-1]) if QUICK else METHODS:
        print(row(network, model, pairs, method), flush=True)


if __name__ == "__main__":
    main()
