"""An evaluation as text for a terminal."""

import textwrap
from collections.abc import Iterable, Iterator

from sidewalk_robust_planner.evaluation.caveats import provenance, scope
from sidewalk_robust_planner.evaluation.crossvalidation.grids import MEAN_TIME
from sidewalk_robust_planner.evaluation.crossvalidation.intervals import Estimate
from sidewalk_robust_planner.evaluation.crossvalidation.results import CRITERIA, Evaluation
from sidewalk_robust_planner.evaluation.hotspots import worst_hours, worst_streets
from sidewalk_robust_planner.evaluation.verdict import overall_gain, recommend
from sidewalk_robust_planner.files.durations import duration
from sidewalk_robust_planner.uncertainty.method import Method

_MOST_LISTED = 3


def summary(evaluation: Evaluation, methods: Iterable[Method]) -> str:
    """Where the times are from, what they gain, where time is lost, and a table of those methods."""
    verdict, gain = recommend(evaluation), overall_gain(evaluation)
    rows = [["Method", "Average", "Worst", "Worst 5%", "Gain in worst 5%"]]
    for method in methods:
        over = "" if method == MEAN_TIME else _cell(evaluation.gain(method, "worst_5", over=MEAN_TIME), 2)
        rows.append([str(method), *(_cell(evaluation.delay(method, c), 1) for c in CRITERIA), over])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = "\n".join(
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in rows
    )
    key = "Delays are in % of the free-flow time, with 95% intervals. The gain is over mean-time routing."
    opening = (provenance(evaluation), " ".join(gain), *_hotspots(evaluation))
    closing = (f"{key} {scope(evaluation)}", str(verdict._replace(caution="")))
    return "\n\n".join([*map(_filled, opening), table, *map(_filled, closing)])


def _hotspots(evaluation: Evaluation) -> Iterator[str]:
    if streets := worst_streets(evaluation)[:_MOST_LISTED]:
        losses = (
            f"{'crossing ' * each.crossing}{each.street} ({duration(each.bad_loss_s)})" for each in streets
        )
        yield f"Most time lost on a bad pass: {', '.join(losses)}."
    if len(hours := worst_hours(evaluation)) > 1:
        delays = (f"{each.hour} ({each.delay:+.0%})" for each in hours[:_MOST_LISTED])
        yield f"Slowest hours, against a clear way: {', '.join(delays)}."


def _filled(text: str) -> str:
    return textwrap.fill("".join(c if c.isprintable() else " " for c in text), 100, break_on_hyphens=False)


def _cell(figure: Estimate, decimals: int) -> str:
    value, reach = (
        round(100 * share, decimals) + 0.0 for share in (figure.value, figure.high - figure.value)
    )
    return f"{value:.{decimals}f} ± {reach:.{decimals}f}"
