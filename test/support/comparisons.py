"""Networks and times on which the right outcome of a comparison is known."""

import itertools

import numpy as np

from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.observations.times import LongTimes, WideTimes

MONDAY_S = 1_704_067_200.0


def three_ways():
    """Three parallel segments from a to b, which take 100, 104 and 112 s when empty."""
    return Network(
        Segment(id=name, from_node="a", to_node="b", length_m=seconds, free_flow_s=seconds)
        for name, seconds in (("short", 100), ("quick", 104), ("safe", 112))
    )


def three_ways_times(rows=200):
    """`short` always takes 130 s. `quick` takes 104 s, but 164 s in every tenth row. `safe` takes 112 s."""
    quick = np.where(np.arange(rows) % 10 == 0, 164.0, 104.0)
    return WideTimes(
        ("short", "quick", "safe"), np.column_stack([np.full(rows, 130.0), quick, np.full(rows, 112.0)])
    )


def blocks(size=5, *, geometry=True, prefix="", step_m=40.0):
    """A square grid of two-way streets of slightly different lengths. Ids and names start with `prefix`."""
    rng = np.random.default_rng(0)
    corners = list(itertools.product(range(size), repeat=2))
    xy = {
        f"{prefix}{i}.{j}n": tuple(step_m * (np.array([i, j]) + rng.uniform(-0.1, 0.1, 2)))
        for i, j in corners
    }
    ends = [
        (f"{prefix}{i}.{j}n", f"{prefix}{i + di}.{j + dj}n")
        for i, j in corners
        for di, dj in ((1, 0), (0, 1))
        if max(i + di, j + dj) < size
    ]
    segments = [
        Segment(
            id=f"{prefix}s{index}",
            name=f"{prefix}Street {index}",
            from_node=a,
            to_node=b,
            length_m=float(np.hypot(*np.subtract(xy[a], xy[b]))),
            osm_way=index + 1 if geometry else None,
        )
        for index, (a, b) in enumerate(ends)
    ]
    return Network(segments, positions=xy if geometry else None, datum=LatLon(60, 25) if geometry else None)


def jams(network, rows=200, seed=0):
    """Hourly rows. A third of the streets are quick but jam now and then; the rest are steadily slower."""
    rng = np.random.default_rng(seed)
    shape = (rows, len(network.segments))
    jammed = (rng.random(shape) < 0.06) * rng.uniform(1, 2, shape)
    delay = np.where(np.arange(shape[1]) % 3 == 0, jammed, 0.12) + rng.exponential(0.02, shape)
    seconds = (network.free_flow_s() * (1 + delay)).round(3)
    return WideTimes(network.segment_ids, seconds, MONDAY_S + 3600.0 * np.arange(rows))


def as_log(times, kept):
    """The cells of a wide table that the `[row, segment]` mask keeps, with one trip to each row."""
    rows, columns = np.nonzero(kept)
    return LongTimes(
        segment=np.array(times.segment_ids, dtype=object)[columns],
        seconds=times.seconds[rows, columns],
        at_s=times.at_s[rows] + columns,
        trip=[f"trip {row}" for row in rows],
    )
