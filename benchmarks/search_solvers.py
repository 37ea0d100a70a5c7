"""The search beside HiGHS and SCIP on the paper's own programs, on about 100 segments."""

import statistics
import time

import grids
import numpy as np

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.routing.arcs import Streets
from sidewalk_robust_planner.routing.calls import clock_s
from sidewalk_robust_planner.routing.query import Query
from sidewalk_robust_planner.routing.reference import Reference
from sidewalk_robust_planner.uncertainty.methods import parse_method
from sidewalk_robust_planner.uncertainty.model import Model

ROWS, PAIRS = 1600, 5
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
)


def request_s(planner: srp.Planner, pair: tuple[str, str], method: str) -> float:
    """A whole call of `Planner.plan`, from node ids to the route."""
    times_s = []
    for _ in range(25):
        start = time.perf_counter()
        planner.plan(*pair, method)
        times_s.append(time.perf_counter() - start)
    return statistics.median(times_s)


def solver_s(program: Reference, solver: str, optimum_s: float) -> float | None:
    """The solver's own time, without cvxpy's. None if it proved no optimum in time."""
    solved = program.solve(clock_s() + LIMIT_S, solver)
    if solved is None:
        return None
    if abs(solved[1] / optimum_s - 1) > 1e-5:
        raise SystemExit(f"{solver} found {solved[1]} where the search found {optimum_s}")
    return program.problem.solver_stats.solve_time


def row(
    planner: srp.Planner, model: Model, streets: Streets, ends: dict[tuple[str, str], list[int]], text: str
) -> str:
    method = parse_method(text)
    fitted = model.fitted(method)

    def program(pair: tuple[str, str]) -> Reference:
        start, goal = ends[pair]
        return Reference(
            method, fitted, model.scenarios, streets.between(start, goal, Query(), None, fitted.centre_s)
        )

    ours_s = [request_s(planner, pair, text) for pair in ends]
    finished = {}
    for solver in program(next(iter(ends))).solvers:
        times_s = []
        for pair in ends:
            if (took_s := solver_s(program(pair), solver, planner.plan(*pair, text).objective_s)) is None:
                break
            times_s.append(took_s)
        else:
            finished[solver] = statistics.median(times_s)
            continue
        finished[f"{solver}, stopped"] = statistics.median([*times_s, LIMIT_S])
    solver, theirs_s = min(finished.items(), key=lambda entry: entry[1])
    over, median_s = "over " * solver.endswith("stopped"), statistics.median(ours_s)
    theirs = f"{solver} | {over}{1000 * theirs_s:,.0f} | {over}{theirs_s / median_s:,.0f}"
    return f"| `{text}` | {1000 * median_s:.3f} | {theirs} | {50 if text == 'budgeted' else 200} |"


def main() -> None:
    network = grids.grid(8, 7)
    model = srp.fit(network, grids.times(network, ROWS))
    drawn = np.random.default_rng(0).integers(56, size=(100, 2)).tolist()
    apart = [(str(a), str(b)) for a, b in drawn if abs(a % 8 - b % 8) + abs(a // 8 - b // 8) >= 5]
    ends = {pair: [network.node_index[node] for node in pair] for pair in apart[:PAIRS]}
    print(f"{len(network.segments)} segments, {ROWS} scenarios, medians over {PAIRS} pairs.\n")
    print(
        "| Method | Search, ms | Fastest solver | Its time, ms | Ratio | Target |\n|---|--:|---|--:|--:|--:|"
    )
    for method in METHODS:
        print(row(srp.Planner(network, model), model, Streets(network), ends, method), flush=True)


if __name__ == "__main__":
    main()
