"""Where and when time is lost: the worst streets and hours, by name."""

import calendar
from datetime import datetime
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.drawing.street_names import street_names, whereabouts
from sidewalk_robust_planner.evaluation.caveats import ROWS_FOR_A_TAIL
from sidewalk_robust_planner.evaluation.crossvalidation.results import Evaluation
from sidewalk_robust_planner.network.crossings import is_crossing

FEWEST_PASSES = 5
"""With fewer, one stop would put a street at the top."""
_MOST_NAMED = 300
"""Segments to find a street for. Enough for a few dozen streets, and quick in a city."""


class Street(NamedTuple):
    """A street's worst segment, or its worst crossing. A loss is the seconds beyond free flow on one pass."""

    street: str
    crossing: bool
    segment: str
    length_m: float
    passes: int
    mean_loss_s: float
    bad_loss_s: float
    """On one pass in 20."""


class Hour(NamedTuple):
    """`delay` is the time beyond free flow, as a share of it."""

    hour: str
    delay: float
    passes: int


def worst_streets(evaluation: Evaluation) -> list[Street]:
    """Each street once, and its crossings once, by their loss on a bad pass."""
    network, seconds = evaluation.network, evaluation.folds.rows.seconds
    passes = np.isfinite(seconds).sum(axis=0)
    seen = np.flatnonzero(passes >= FEWEST_PASSES)
    if not len(seen):
        return []
    loss_s = seconds[:, seen] - network.free_flow_s(evaluation.robot)[seen]
    mean_s, bad_s = np.nanmean(loss_s, axis=0), np.nanquantile(loss_s, 0.95, axis=0)
    ranked = [at for at in np.argsort(-bad_s, kind="stable").tolist() if bad_s[at] >= 0.05]
    found: dict[tuple[str, bool], Street] = {}
    for crossing in (False, True):
        some = [at for at in ranked if is_crossing(network.segments[seen[at]]) == crossing][:_MOST_NAMED]
        for at, name in zip(some, street_names(network, seen[some]), strict=True):
            segment = network.segments[seen[at]]
            figures = (int(passes[seen[at]]), float(mean_s[at]), float(bad_s[at]))
            label = name or segment.name or whereabouts(network, seen[at])
            street = Street(label, crossing, segment.id, segment.length_m, *figures)
            found.setdefault((street.street, crossing), street)
    return sorted(found.values(), key=lambda street: -street.bad_loss_s)


def worst_hours(evaluation: Evaluation) -> list[Hour]:
    """Local hours of the week, or of the day if those are too thinly measured. The slowest comes first."""
    rows, network = evaluation.folds.rows, evaluation.network
    dated = np.isfinite(rows.at_s)
    seconds, measured = rows.seconds[dated], np.isfinite(rows.seconds[dated])
    passes, free_flow_s = measured.sum(axis=0), network.free_flow_s(evaluation.robot)
    if not passes @ free_flow_s:
        return []
    # Against what the same segments usually take, so that an hour is not blamed for the streets driven in it.
    usual_s = measured @ (np.nansum(seconds, axis=0) / np.maximum(passes, 1))
    taken_s, overall = np.nansum(seconds, axis=1), np.nansum(seconds) / (passes @ free_flow_s)
    local = [datetime.fromtimestamp(at_s, network.zone) for at_s in rows.at_s[dated]]
    for weekly in (True, False):
        names, group = np.unique([_hour_name(when, weekly) for when in local], return_inverse=True)
        counts, taken, usual = (
            np.bincount(group, values) for values in (measured.sum(axis=1), taken_s, usual_s)
        )
        enough = (counts >= ROWS_FOR_A_TAIL) & (usual > 0)
        if 2 * counts[enough].sum() > counts.sum():
            break
    hours = (
        Hour(str(names[at]), float(overall * taken[at] / usual[at] - 1), int(counts[at]))
        for at in np.flatnonzero(enough)
    )
    return sorted(hours, key=lambda hour: -hour.delay)


def _hour_name(when: datetime, weekly: bool) -> str:
    return f"{calendar.day_name[when.weekday()]} " * weekly + f"{when.hour:02}:00-{when.hour + 1:02}:00"
