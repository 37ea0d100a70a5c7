"""Street grids with synthetic times, for timing the search at sizes that no map at hand has."""

import numpy as np

from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.observations.times import WideTimes


def grid(across: int, down: int, seed: int = 0) -> Network:
    """Two-way segments of 20 to 80 m between `across` × `down` nodes, numbered row by row."""
    pairs = [(node, node + 1) for node in range(across * down) if (node + 1) % across]
    pairs += [(node, node + across) for node in range(across * (down - 1))]
    lengths = np.random.default_rng(seed).uniform(20, 80, len(pairs))
    return Network(
        Segment(id=f"s{index}", from_node=str(a), to_node=str(b), length_m=float(length))
        for index, ((a, b), length) in enumerate(zip(sorted(pairs), lengths, strict=True))
    )


def times(network: Network, rows: int, *, shared: float = 0.35, seed: int = 0) -> WideTimes:
    """Free flow plus a log-normal delay, of a median 2 to 30% that is each segment's own.

    The delay's logarithm has noise of 0.6 in each cell, and `shared` from the scenario's demand, which gives
    correlations of about 0.2. With `shared=0` all segments are independent.
    """
    random = np.random.default_rng(seed + 1)
    free_s = network.free_flow_s()[:, None]
    seconds = random.normal(0, 0.6, (len(free_s), rows))
    seconds += shared * random.normal(size=rows)
    np.exp(seconds, out=seconds)
    seconds *= free_s * random.uniform(0.02, 0.3, free_s.shape)
    seconds += free_s
    return WideTimes(network.segment_ids, seconds.T, None)
