"""Small networks, and tables and logs on them whose true distributions are known."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.observations.times import LongTimes, WideTimes

HOUR, DAY = 3600, 86400
MONDAY = datetime(2024, 6, 3, tzinfo=UTC).timestamp()


def when(seconds_after_monday):
    return datetime.fromtimestamp(MONDAY + seconds_after_monday, UTC)


def street(name, start, end, free_flow_s=36.0, **more):
    """At the default robot's 5 km/h."""
    return Segment(id=name, from_node=start, to_node=end, length_m=free_flow_s / 0.72, **more)


def chain(count, **more):
    """Segments s0, s1, … of 36 s, from node 0 to node `count`."""
    return Network([street(f"s{i}", str(i), str(i + 1)) for i in range(count)], **more)


def diamond(**more):
    """From s to t by a1 and a2 in 72 s, or by b1 and b2 in 86 s."""
    short = [street("a1", "s", "a"), street("a2", "a", "t")]
    return Network([*short, street("b1", "s", "b", 43), street("b2", "b", "t", 43)], **more)


def ordinary(network, rows, *, seed=0, delay=0.1, shared=0.0):
    """`[row, segment]` free flow plus a log-normal delay, whose logarithms correlate by `shared`."""
    rng = np.random.default_rng(seed)
    own, common = rng.normal(size=(rows, len(network.segments))), rng.normal(size=(rows, 1))
    scores = np.sqrt(shared) * common + np.sqrt(1 - shared) * own
    return network.free_flow_s() * (1 + delay * np.exp(0.5 * scores))


def wide(network, seconds, after_monday_s=None):
    return WideTimes(
        network.segment_ids, seconds, None if after_monday_s is None else MONDAY + after_monday_s
    )


def simulated(network, seconds, after_monday_s):
    return WideTimes(network.segment_ids, seconds, MONDAY + after_monday_s, simulated=True)


def shuffled_week(rows, seed=0):
    """Instants as a simulation writes them: whole hours of one week, in random order."""
    return np.random.default_rng(seed).integers(168, size=rows) * float(HOUR)


def trips(segments, seconds, *, start_s=0.0, every_s=HOUR, name="t"):
    """A log with one trip for each row of `seconds`. NaN is a segment that the trip did not take."""
    seconds = np.asarray(seconds, dtype=float).reshape(-1, len(segments))
    row, column = np.nonzero(np.isfinite(seconds))
    return LongTimes(
        segment=np.array(segments, dtype=object)[column],
        seconds=seconds[row, column],
        at_s=MONDAY + start_s + every_s * row + column,
        trip=[f"{name}{number}" for number in row],
    )


def failures(segment, count, **when):
    """A log of trips that gave up on the segment after 20 s."""
    log = trips([segment], [20] * count, name="failed", **when)
    return replace(log, failed=np.ones(count, dtype=bool))


def column(model, name):
    return model.scenarios.seconds[model.segment_ids.index(name)]
