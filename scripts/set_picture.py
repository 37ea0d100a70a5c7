"""Draw docs/images/sets.png: the four uncertainty sets, fitted to the times of two segments."""

from pathlib import Path

import cvxpy as cp
import numpy as np
from scipy.spatial import HalfspaceIntersection

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.drawing.figure import MUTED, new_figure, save_figure
from sidewalk_robust_planner.routing.mip.programs import worst_case
from sidewalk_robust_planner.uncertainty.methods import parse_method
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios

PANELS = {
    "Budgeted": {"Γ = 1": "budgeted:gamma=1", "Γ = 2": "budgeted:gamma=2"},
    "Ellipsoidal": {"λ = 3": "ellipsoidal:size=3", "λ = 10": "ellipsoidal:size=10"},
    "Support vector clustering, ν = 0.12": {
        "single kernel": "svc:grouping=none",
        "multiple kernels": "svc:kernel=multiple,grouping=none",
    },
    "Wasserstein, α = 0.3": {"ε = 0.05": "wasserstein:epsilon=0.05", "ε = 0.8": "wasserstein:epsilon=0.8"},
}


def outline(text: str, scenarios: Scenarios) -> Floats:
    """The points u with u·x no more than the fitted set's worst case of x, for x in every direction."""
    method, x = parse_method(text), cp.Parameter(2)
    cost, rules = worst_case(method, method.fit(scenarios), scenarios, x)
    problem, planes = cp.Problem(cp.Minimize(cost), rules), []
    for angle in np.linspace(0, 2 * np.pi, 120, endpoint=False):
        x.value = direction = np.array([np.cos(angle), np.sin(angle)])
        planes.append([*direction, -problem.solve(solver="CLARABEL")])
    corners = HalfspaceIntersection(np.array(planes), scenarios.mean_s).intersections
    return corners[np.argsort(np.arctan2(*(corners - scenarios.mean_s).T))]


def main() -> None:
    random = np.random.default_rng(3)
    seconds = np.array([[30.0], [40.0]]) + random.gamma(3, 1.5, (2, 150)) + random.gamma(3, 2, 150)
    scenarios = Scenarios(seconds=seconds, free_flow_s=np.array([30.0, 40.0]))
    figure = new_figure(10, 3)
    panels = figure.subplots(1, 4, sharex=True, sharey=True)
    for axes, (title, sets) in zip(panels, PANELS.items(), strict=True):
        axes.scatter(*seconds, s=5, color=MUTED, linewidths=0, zorder=3)
        for (label, text), colour in zip(sets.items(), ("#1565c0", "#e07b00"), strict=True):
            axes.fill(*outline(text, scenarios).T, facecolor=(colour, 0.1), edgecolor=colour, label=label)
        axes.set_title(title, fontsize=9)
        axes.set(xlabel="first segment, s", aspect="equal")
        axes.legend(fontsize=8, frameon=False, loc="upper center", ncols=2, bbox_to_anchor=(0.5, -0.2))
    panels[0].set_ylabel("second segment, s")
    save_figure(figure, Path(__file__).resolve().parents[1] / "docs" / "images" / "sets.png")


if __name__ == "__main__":
    main()
