"""An evaluation as text for a terminal."""

import textwrap
from collections.abc import Iterable

from sidewalk_robust_planner.evaluation.caveats import scope
from sidewalk_robust_planner.evaluation.crossvalidation.grids import MEAN_TIME
from sidewalk_robust_planner.evaluation.crossvalidation.intervals import Estimate
from sidewalk_robust_planner.evaluation.crossvalidation.results import CRITERIA, Evaluation
from sidewalk_robust_planner.evaluation.verdict import recommend
from sidewalk_robust_planner.uncertainty.method import Method


def summary(evaluation: Evaluation, methods: Iterable[Method]) -> str:
    """A table of those methods, and the recommendation."""
    rows = [["Method", "Average", "Worst", "Worst 5%", "Gain in worst 5%"]]
    for method in methods:
        gain = "" if method == MEAN_TIME else _cell(evaluation.gain(method, "worst_5", over=MEAN_TIME), 2)
        rows.append([str(method), *(_cell(evaluation.delay(method, c), 1) for c in CRITERIA), gain])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = "\n".join(
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in rows
    )
    key = "Delays are in % of the free-flow time, with 95% intervals. The gain is over mean-time routing."
    return "\n\n".join(
        [table, *(textwrap.fill(t, 100) for t in (f"{key} {scope(evaluation)}", str(recommend(evaluation))))]
    )


def _cell(figure: Estimate, decimals: int) -> str:
    value, reach = (
        round(100 * share, decimals) + 0.0 for share in (figure.value, figure.high - figure.value)
    )
    return f"{value:.{decimals}f} ± {reach:.{decimals}f}"
