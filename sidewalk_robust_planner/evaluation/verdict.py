"""What an evaluation recommends, and what it could not tell, in plain words."""

from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.evaluation.grids import BASELINES, FREE_FLOW, MEAN_TIME
from sidewalk_robust_planner.evaluation.intervals import Estimate
from sidewalk_robust_planner.evaluation.plans import TIME_LIMIT_S
from sidewalk_robust_planner.evaluation.results import Evaluation
from sidewalk_robust_planner.uncertainty.method import Method

# With fewer rows in a fold, its worst 5% is one row.
_ROWS_FOR_A_TAIL = 20


class Verdict(NamedTuple):
    """The method to use, in a headline and a few sentences."""

    method: Method
    headline: str
    reasons: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join((self.headline, *self.reasons))


def recommend(evaluation: Evaluation) -> Verdict:
    """The least worst-5% delay among methods whose gain over mean-time routing has an interval above 0."""
    gains = {m: evaluation.gain(m, "worst_5", over=MEAN_TIME) for m in evaluation.methods if m != MEAN_TIME}
    ranked = sorted(gains, key=lambda method: -gains[method].value)
    winner = next((method for method in ranked if gains[method].low > 0), None)

    def late(method: Method) -> str:
        return f"{evaluation.delay(method, 'worst_5').value:.1%}"

    if winner is not None:
        gain = gains[winner]
        cost = -evaluation.gain(winner, "average", over=MEAN_TIME).value
        third = "" if winner == FREE_FLOW else f" and {late(FREE_FLOW)} with free-flow routing"
        reasons = [
            f"The worst 5% of its trips take {late(winner)} longer than the shortest route does when empty, "
            f"against {late(MEAN_TIME)} with mean-time routing{third}.",
            f"Its gain over mean-time routing is {points(gain.value)} percentage points "
            f"({_interval(gain)}), or {_seconds(evaluation, winner):.1f} s on such a trip.",
            f"The average trip {'loses' if cost > 0 else 'gains'} {points(abs(cost))} points.",
        ]
        finding = "The shortest routes do best" if winner == FREE_FLOW else "Robust routing pays"
        return Verdict(winner, f"{finding} here: use {winner}.", tuple(reasons))

    reasons = [
        f"With mean-time routing the worst 5% of trips take {late(MEAN_TIME)} longer than the shortest route "
        f"does when empty, against {late(FREE_FLOW)} with free-flow routing."
    ]
    if robust := [method for method in ranked if method not in BASELINES]:
        gain = gains[robust[0]]
        doubt = (
            f"chance could explain that gain of {points(gain.value)} points ({_interval(gain)})"
            if np.isfinite(gain.low)
            else "there are too few rows to tell that from chance"
        )
        reasons.append(
            f"The best robust setting, {robust[0]}, has {late(robust[0])}"
            + (f", but {doubt}." if gain.value > 0 else ".")
        )
    if (rows := np.median(evaluation.rows_scored[evaluation.scored])) < _ROWS_FOR_A_TAIL:
        reasons.append(
            f"The median pair could be scored on only {rows:.0f} rows, so a real gain could well be hidden: "
            "log more trips on other routes, or evaluate a simulated table."
        )
        return Verdict(
            MEAN_TIME, "Too little data to tell: nothing beats mean-time routing yet.", tuple(reasons)
        )
    return Verdict(MEAN_TIME, "Nothing beats mean-time routing here: use mean_time.", tuple(reasons))


def scope(evaluation: Evaluation) -> str:
    """What was scored."""
    rows = evaluation.rows_scored[evaluation.scored]
    count = f"{rows.min():,}" if rows.min() == rows.max() else f"{rows.min():,} to {rows.max():,}"
    return (
        f"Scored {len(rows):,} of {len(evaluation.pairs.kept):,} pairs, each on {count} of "
        f"{len(evaluation.folds.rows.seconds):,} rows, "
        f"in {evaluation.folds.count} folds ({evaluation.split})."
    )


def caveats(evaluation: Evaluation) -> list[str]:
    """What could not be scored, and why. Empty for a complete table of a fair size."""
    measured = np.isfinite(evaluation.folds.rows.seconds)
    rows = evaluation.rows_scored[evaluation.scored]
    found = []
    if not measured.all():
        found.append(
            f"{1 - measured.mean():.1%} of the table is gaps. No test time is filled in, so a pair is scored "
            "only on rows that are complete for all the routes compared: "
            f"{np.median(rows):,.0f} for the median pair."
        )
    if unseen := int((~measured.any(axis=0)).sum()):
        found.append(
            f"{unseen:,} of {measured.shape[1]:,} segments were never measured, "
            "and no route over them can be scored."
        )
    if unscored := len(evaluation.pairs.kept) - len(rows):
        found.append(
            f"{unscored:,} of the pairs have no such row and are left out. Those that remain favour "
            "places where the methods agree, so gains may be understated. "
            "Fewer methods (--method) leave more to score."
        )
    if np.median(rows) < _ROWS_FOR_A_TAIL * evaluation.folds.count:
        found.append(
            f"The median pair has under {_ROWS_FOR_A_TAIL} rows in a fold, so its worst 5% is a single row "
            "and says little about rare delays."
        )
    plans = [plan for folds in evaluation.plans.values() for fold in folds for plan in fold]
    if unproven := sum(not plan.optimal for plan in plans):
        found.append(f"{unproven:,} of {len(plans):,} routes were not proven optimal in {TIME_LIMIT_S:g} s.")
    return found


def points(share: float) -> str:
    """A share of the free-flow time, in percentage points."""
    return f"{round(100 * share, 2) + 0.0:.2f}"


def _interval(gain: Estimate) -> str:
    return f"95% interval {points(gain.low)} to {points(gain.high)}"


def _seconds(evaluation: Evaluation, method: Method) -> float:
    saved = evaluation.by_pair(MEAN_TIME, "worst_5") - evaluation.by_pair(method, "worst_5")
    return float(np.mean(saved * [evaluation.pairs.kept[index].free_flow_s for index in evaluation.scored]))
