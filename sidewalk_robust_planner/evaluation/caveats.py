"""What an evaluation scored, and what it could not."""

from datetime import datetime

import numpy as np

from sidewalk_robust_planner.evaluation.crossvalidation.plans import TIME_LIMIT_S
from sidewalk_robust_planner.evaluation.crossvalidation.results import Evaluation
from sidewalk_robust_planner.observations.times import LongTimes

ROWS_FOR_A_TAIL = 20
"""With no more rows than this, the worst 5% is one row."""


def provenance(evaluation: Evaluation) -> str:
    """Whether the times were measured or simulated."""
    simulated, rows = evaluation.folds.simulated, evaluation.folds.rows
    if all(simulated):
        return (
            "These times are simulated, and nothing was measured. All that follows holds for the simulator: "
            "log real trips before you promise it."
        )
    if any(simulated):
        return "Some of these times are simulated, so what follows holds in part for the simulator only."
    dated = rows.at_s[np.isfinite(rows.at_s)]
    days = (
        datetime.fromtimestamp(float(pick(dated)), evaluation.network.zone).date()
        for pick in (np.min, np.max)
    )
    period = ", from {} to {}".format(*days) if len(dated) else ""
    return f"These times are taken to be measured: {np.isfinite(rows.seconds).sum():,} passes{period}."


def scope(evaluation: Evaluation) -> str:
    """What was scored."""
    rows = evaluation.rows_scored[evaluation.scored]
    count = f"{rows.min():,}" if rows.min() == rows.max() else f"{rows.min():,} to {rows.max():,}"
    return (
        f"Scored {len(rows):,} of {len(evaluation.pairs.kept):,} pairs, each on {count} of "
        f"{len(evaluation.folds.rows.seconds):,} rows, "
        f"in {evaluation.folds.count} folds ({evaluation.split})."
    )


def too_thin(evaluation: Evaluation) -> str | None:
    """Why the data cannot rank the methods, if it cannot."""
    if evaluation.median_rows < ROWS_FOR_A_TAIL:
        return f"The median pair could be scored on only {evaluation.median_rows:.0f} rows"
    # A fleet that keeps to its routes has many rows, but only where every method would have gone anyway.
    decided = sum(rows >= ROWS_FOR_A_TAIL for rows in evaluation.disputed.values())
    if 10 * decided < len(evaluation.disputed):
        return (
            f"The methods choose different routes for {len(evaluation.disputed):,} pairs, and for "
            f"{decided or 'none'} of them were those routes measured together {ROWS_FOR_A_TAIL} times"
        )
    return None


def caveats(evaluation: Evaluation) -> list[str]:
    """What could not be scored, and why. Empty for a complete table of a fair size."""
    measured = np.isfinite(evaluation.folds.rows.seconds)
    rows = evaluation.rows_scored[evaluation.scored]
    found = list(evaluation.doubts)
    if failures := sum(
        int(each.failed.sum()) for each in evaluation.folds.tables if isinstance(each, LongTimes)
    ):
        found.append(
            f"{failures:,} failed attempts steer the routes, but only the passes that got through are scored."
        )
    if not measured.all():
        found.append(
            f"{1 - measured.mean():.1%} of the table is gaps. No test time is filled in, so a pair is scored "
            "only on rows that are complete for all the routes compared: "
            f"{evaluation.median_rows:,.0f} for the median pair."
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
    if evaluation.median_rows < ROWS_FOR_A_TAIL * evaluation.folds.count:
        found.append(
            f"The median pair has under {ROWS_FOR_A_TAIL} rows in a fold, so its worst 5% is a single row "
            "and says little about rare delays."
        )
    plans = [plan for folds in evaluation.plans.values() for fold in folds for plan in fold]
    if unproven := sum(not plan.optimal for plan in plans):
        found.append(f"{unproven:,} of {len(plans):,} routes were not proven optimal in {TIME_LIMIT_S:g} s.")
    return found
