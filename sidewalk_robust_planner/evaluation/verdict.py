"""What an evaluation recommends, in plain words."""

import math
from typing import NamedTuple

from sidewalk_robust_planner.evaluation.caveats import provenance, too_thin
from sidewalk_robust_planner.evaluation.crossvalidation.grids import BASELINES, FREE_FLOW, MEAN_TIME
from sidewalk_robust_planner.evaluation.crossvalidation.intervals import Estimate
from sidewalk_robust_planner.evaluation.crossvalidation.results import Evaluation
from sidewalk_robust_planner.files.durations import duration
from sidewalk_robust_planner.uncertainty.method import Method

# A gain under this share of the free-flow time is called little, however sure it is.
_LITTLE = 0.01


class Verdict(NamedTuple):
    """The method to use, in a headline and a few sentences that compare the methods in `compared`."""

    method: Method
    headline: str
    reasons: tuple[str, ...]
    compared: tuple[Method, ...]
    caution: str
    """That the times are simulated, if they are."""

    def __str__(self) -> str:
        return " ".join((self.caution, self.headline, f"Use {self.method}.", *self.reasons)).lstrip()


class Gain(NamedTuple):
    """What the recommended routes gain over the shortest, for an operator."""

    headline: str
    detail: str


def recommend(evaluation: Evaluation) -> Verdict:
    """The least worst-5% delay among methods whose gain over mean-time routing has an interval above 0."""
    gains = {m: evaluation.gain(m, "worst_5", over=MEAN_TIME) for m in evaluation.methods if m != MEAN_TIME}
    ranked = sorted(gains, key=lambda method: -gains[method].value)
    thin = too_thin(evaluation)
    winner = None if thin else next((method for method in ranked if gains[method].low > 0), None)
    robust = next((method for method in (winner, *ranked) if method not in (None, *BASELINES)), None)

    reasons = [_late_trips(evaluation, robust)]
    if thin:
        headline = "Too little data to tell: nothing beats mean-time routing yet."
        reasons = [
            f"{thin}, which is too little to rank the methods.",
            "Log more trips on other routes, or evaluate a simulated table.",
        ]
    elif winner is None:
        headline = "Nothing beats mean-time routing here."
        if robust is not None and gains[robust].value > 0:
            reasons.append(f"Chance could explain that last gain of {_gain(evaluation, gains[robust])}.")
    else:
        headline = "The shortest routes do best here" if winner == FREE_FLOW else "Robust routing pays here"
        headline += ", but only by a little." if gains[winner].value < _LITTLE else "."
        saved_s = evaluation.typical_s * evaluation.gain(winner, "average", over=MEAN_TIME).value
        reasons.append(
            f"Against mean-time routing, those trips gain {_gain(evaluation, gains[winner])}, "
            f"and the average trip {_change(saved_s)}."
        )
    compared = BASELINES if robust is None else (*BASELINES, robust)
    caution = provenance(evaluation) if any(evaluation.folds.simulated) else ""
    return Verdict(winner or MEAN_TIME, headline, tuple(reasons), compared, caution)


def overall_gain(evaluation: Evaluation) -> Gain:
    """The largest gain first: knowing the times at all usually gains far more than the choice of method."""
    verdict, trip = recommend(evaluation), duration(evaluation.typical_s)
    if too_thin(evaluation):
        return Gain("Too little data to tell what routing by these times gains.", " ".join(verdict.reasons))
    usual = evaluation.gain(verdict.method, "average", over=FREE_FLOW)
    late = evaluation.gain(verdict.method, "worst_5", over=FREE_FLOW)
    usual_s, late_s = evaluation.typical_s * usual.value, evaluation.typical_s * late.value
    if max(usual.low, late.low) <= 0 or max(usual_s, late_s) < 0.05:
        detail = (
            f"On a trip of {trip}, no method is quicker beyond chance. The times still tell what to promise."
        )
        return Gain("Routing by these times gains nothing clear over the shortest route.", detail)
    bad_trips = late.low > 0 and (late_s >= usual_s or usual.low <= 0)
    saving = f"{duration(late_s)} on a bad trip" if bad_trips else f"{duration(usual_s)} on the average trip"
    other = f"The average trip {_change(usual_s)}" if bad_trips else f"A bad trip {_change(late_s)}"
    detail = (
        f"That is against the shortest route, on a trip that takes {trip} when the way is clear. "
        f"{other}. Bad trips are the slowest 1 in 20."
    )
    return Gain(f"Routing by these times saves {saving}.", detail)


def _late_trips(evaluation: Evaluation, robust: Method | None) -> str:
    def loses(method: Method) -> str:
        return duration(evaluation.typical_s * evaluation.delay(method, "worst_5").value)

    shortest = f"{loses(FREE_FLOW)} on the shortest route"
    quickest = f"{loses(MEAN_TIME)} on the route that is quickest on average (mean-time routing)"
    ways = (
        f"{shortest} and {quickest}"
        if robust is None
        else f"{shortest}, {quickest} and {loses(robust)} on the best robust route"
    )
    return (
        f"A typical trip tested takes {duration(evaluation.typical_s)} when the way is clear. "
        f"The slowest 1 in 20 lose {ways}."
    )


def _gain(evaluation: Evaluation, gain: Estimate) -> str:
    value, low, high = (evaluation.typical_s * share for share in gain)
    if not math.isfinite(low):
        return duration(value)
    return f"{duration(value)} (95% interval {duration(low)} to {duration(high)})"


def _change(saved_s: float) -> str:
    if abs(saved_s) < 0.05:
        return "takes as long"
    return f"is {duration(abs(saved_s))} {'quicker' if saved_s > 0 else 'slower'}"
