"""Our solver of the SVC dual against the reference solvers, on the same points in the same run."""

import sys
from functools import partial

import numpy as np
from meters import cpu_s

from sidewalk_robust_planner.uncertainty.svc.dual import fit_one_class
from sidewalk_robust_planner.uncertainty.svc.polytope import fit_polytope
from sidewalk_robust_planner.uncertainty.svc.reference import fit_one_class_by_reference


def main() -> None:
    print("| Kernels | Reference | Segments × rows | ν | Ours, ms | Reference / ours | θ differs by |")
    print("|---|---|---|---|---|---|---|")
    cases = [(False, 2, 168, 0.01), (False, 2, 2016, 0.01), (False, 100, 2016, 0.12), (True, 2, 168, 0.01)]
    for multiple, segments, rows, nu in cases + [(True, 2, 500, 0.01)] * ("--quick" not in sys.argv):
        random = np.random.default_rng(0)
        seconds = 10 + random.exponential(size=(segments, rows)) + random.exponential(size=rows)
        fits = [
            partial(fit_polytope, seconds, nu, multiple=multiple, solver=solver)
            for solver in (fit_one_class, fit_one_class_by_reference)
        ]
        ours, reference = (fit()[0].theta for fit in fits)
        ours_s, reference_s = cpu_s(fits[0], 5), cpu_s(fits[1])
        names = "Multiple | Clarabel and OSQP" if multiple else "Single | scikit-learn"
        print(
            f"| {names} | {segments} × {rows} | {nu} | {ours_s * 1e3:.1f} | {reference_s / ours_s:.0f} |"
            f" {abs(ours / reference - 1):.0e} |"
        )


if __name__ == "__main__":
    main()
