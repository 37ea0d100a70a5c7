"""Turning any observations into a complete table of scenarios."""

from collections.abc import Sequence

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.completion_similar import Traits, borrowed_times, most_similar
from sidewalk_robust_planner.observations.times import Times, WideTimes


def complete(network: Network, traits: Traits, times: Sequence[Times]) -> Floats:
    """A `[segment, scenario]` table without gaps."""
    rng = np.random.default_rng(0)
    wide = [t for t in times if isinstance(t, WideTimes)]
    seconds = np.full((len(network.segments), sum(len(t) for t in wide) or 500), np.nan)
    start = 0
    for table in wide:
        seconds[[network.index_of(s) for s in table.segment_ids], start : start + len(table)] = (
            table.seconds.T
        )
        start += len(table)
    for log in times:
        if not isinstance(log, WideTimes):
            for name, value in zip(log.segment, log.seconds, strict=True):
                seconds[network.index_of(name), rng.integers(seconds.shape[1], size=50)] = value
    gaps = np.isnan(seconds).sum(axis=1)
    seen = gaps < seconds.shape[1]
    for segment in np.flatnonzero(seen & (gaps > 0)):
        gap = np.isnan(seconds[segment])
        seconds[segment, gap] = rng.choice(seconds[segment, ~gap], gaps[segment])
    unseen = np.flatnonzero(~seen)
    for segment, alike in zip(
        unseen, most_similar(traits, unseen, traits, np.flatnonzero(seen)), strict=True
    ):
        seconds[segment] = borrowed_times(
            traits.free_flow_s[segment], alike, seconds, traits.free_flow_s, rng
        )
    return seconds
