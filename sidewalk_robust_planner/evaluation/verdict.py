"""What an evaluation recommends, in plain words."""

import math
from typing import NamedTuple

from sidewalk_robust_planner.evaluation.caveats import too_thin
from sidewalk_robust_planner.evaluation.crossvalidation.grids import BASELINES, FREE_FLOW, MEAN_TIME
from sidewalk_robust_planner.evaluation.crossvalidation.intervals import Estimate
from sidewalk_robust_planner.evaluation.crossvalidation.results import Evaluation
from sidewalk_robust_planner.uncertainty.method import Method

# A gain under this share of the free-flow time is called little, however sure it is.
_LITTLE = 0.01


class Verdict(NamedTuple):
    """The method to use, in a headline and a few sentences that compare the methods in `compared`."""

    method: Method
    headline: str
    reasons: tuple[str, ...]
    compared: tuple[Method, ...]

    def __str__(self) -> str:
        return " ".join((self.headline, f"Use {self.method}.", *self.reasons))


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
        reasons.append(
            f"The gain over mean-time routing is {_gain(evaluation, gains[winner])}, "
            f"and the average trip {_average_change(evaluation, winner)}."
        )
    compared = BASELINES if robust is None else (*BASELINES, robust)
    return Verdict(winner or MEAN_TIME, headline, tuple(reasons), compared)


def duration(seconds: float) -> str:
    """A time as people say it: `4.2 s`, `48 s`, `3 min 5 s`."""
    if abs(seconds) < 9.95:
        return f"{round(seconds, 1) + 0.0:.1f} s"
    minutes, rest = divmod(round(abs(seconds)), 60)
    parts = (f"{count} {unit}" for count, unit in ((minutes, "min"), (rest, "s")) if count)
    return ("-" if seconds < 0 else "") + " ".join(parts)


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


def _average_change(evaluation: Evaluation, method: Method) -> str:
    saved_s = evaluation.typical_s * evaluation.gain(method, "average", over=MEAN_TIME).value
    if abs(saved_s) < 0.05:
        return "takes as long as before"
    return f"{'gains' if saved_s > 0 else 'loses'} {duration(abs(saved_s))}"
