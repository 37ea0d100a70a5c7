"""The paper's three criteria: how late routes run on rows that the fit did not see."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints


class Delays(NamedTuple):
    """One figure per route, as a share of the free-flow time. NaN where nothing could be scored."""

    average: Floats
    worst: Floats
    worst_5: Floats
    rows: int
    """How many rows were complete for all the routes, and so were scored."""


def route_times_s(seconds: Floats, routes: Sequence[Ints | Sequence[int]]) -> Floats:
    """`[route, row]` times of whole-segment routes in a `[row, segment]` table; NaN where a cell is a gap."""
    return np.array([seconds[:, np.asarray(route, dtype=np.intp)].sum(axis=1) for route in routes])


def delays(times_s: Floats, free_flow_s: float) -> Delays:
    """Score one pair's routes, given as `[route, row]` times, on the rows that are complete for them all.

    Delay is (T − Tff) / Tff, where `free_flow_s` is Tff: the time of the free-flow route when it is empty.
    """
    complete = times_s[:, np.isfinite(times_s).all(axis=0)]
    rows = complete.shape[1]
    if rows == 0 or free_flow_s <= 0:
        unknown = np.full(len(times_s), np.nan)
        return Delays(unknown, unknown, unknown, 0)
    late = np.sort(complete, axis=1) / free_flow_s - 1
    return Delays(late.mean(axis=1), late[:, -1], late[:, -math.ceil(rows / 20) :].mean(axis=1), rows)
