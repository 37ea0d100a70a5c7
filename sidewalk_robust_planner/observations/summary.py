"""What some logged times cover."""

from collections import Counter
from typing import Any

import numpy as np

from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.load import instant_text
from sidewalk_robust_planner.observations.times import LongTimes

_LISTED = 10


def summarise(times: LongTimes, network: Network | None = None) -> dict[str, Any]:
    """Counts, the period, and the segments that fail and vary most. A network adds how much was seen."""
    import pandas as pd

    done, attempts = times.traversals(), Counter(times.segment)
    groups = pd.Series(done.seconds).groupby(done.segment)
    table = pd.DataFrame(
        {
            "times": groups.size(),
            "median_s": groups.median(),
            "p95_s": groups.quantile(0.95),
            "longest_s": groups.max(),
        }
    )
    varying = np.argsort((table.median_s - table.p95_s).to_numpy(), kind="stable")[:_LISTED]
    summary = {
        "times": len(done),
        "failures": len(times) - len(done),
        "trips": len(set(zip(times.robot, times.trip, strict=True))),
        "robots": len(set(times.robot)),
        "segments": len(attempts),
        "first": instant_text(round(times.at_s.min())) if len(times) else None,
        "last": instant_text(round(times.at_s.max())) if len(times) else None,
        "most_variable": table.iloc[varying].round(3).reset_index(names="segment").to_dict("records"),
        "most_failed": [
            {"segment": segment, "failures": failures, "attempts": attempts[segment]}
            for segment, failures in Counter(times.segment[times.failed]).most_common(_LISTED)
        ],
    }
    if network is not None:
        seen = sum(segment in network.segment_index for segment in attempts)
        summary |= {"network_segments": len(network.segments), "network_segments_seen": seen}
    return summary
