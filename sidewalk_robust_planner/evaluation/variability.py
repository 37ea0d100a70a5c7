"""How much times vary together, and how often that changes the best route: the paper's section 4.2."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.evaluation.crossvalidation.folds import Rows
from sidewalk_robust_planner.evaluation.crossvalidation.pairs import Pair
from sidewalk_robust_planner.network.graph import Network

MOST_SEGMENTS = 300
_FEWEST_ROWS = 10
_FEWEST_DAYS = 4


class Correlations(NamedTuple):
    """Pearson's r between `items`: segment indices, or hours of the day. NaN where data is too thin."""

    items: Ints
    matrix: Floats

    @property
    def magnitudes(self) -> Floats:
        """|r| of each pair of different items that has one."""
        values = np.abs(self.matrix[np.triu_indices(len(self.items), 1)])
        return values[np.isfinite(values)]


def between_segments(rows: Rows) -> Correlations:
    """Over the rows that two segments share. A large network is represented by evenly spaced segments."""
    import pandas as pd

    varying = np.fmax.reduce(rows.seconds, axis=0) > np.fmin.reduce(rows.seconds, axis=0)
    usable = np.flatnonzero(varying & (np.isfinite(rows.seconds).sum(axis=0) >= _FEWEST_ROWS))
    items = usable[np.linspace(0, len(usable) - 1, min(len(usable), MOST_SEGMENTS)).round().astype(int)]
    return Correlations(items, pd.DataFrame(rows.seconds[:, items]).corr(min_periods=_FEWEST_ROWS).to_numpy())


def between_hours(rows: Rows, network: Network) -> Correlations:
    """Of the network's mean time in two hours of the day, over the days that have both."""
    import pandas as pd

    dated = np.isfinite(rows.at_s)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        # Relative to what the same segments usually take, so that a gap does not pass for a quiet hour.
        usual_s = np.isfinite(rows.seconds[dated]) @ np.nan_to_num(np.nanmean(rows.seconds, axis=0))
        level = np.nansum(rows.seconds[dated], axis=1) / usual_s
    local = pd.to_datetime(rows.at_s[dated], unit="s", utc=True).tz_convert(network.zone)
    by_day = pd.Series(level).groupby([local.date, local.hour]).mean().unstack()
    return Correlations(by_day.columns.to_numpy(dtype=int), by_day.corr(min_periods=_FEWEST_DAYS).to_numpy())


def distinct_routes(network: Network, seconds: Floats, pairs: Sequence[Pair]) -> Ints:
    """For each pair, how many different routes are the fastest in some row of a complete table."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    # A node in the middle of each segment keeps parallel segments apart.
    nodes, segments = len(network.node_ids), np.arange(len(network.segments))
    back = segments[~network.oneway]
    tails = np.concatenate([network.tails, nodes + segments, network.heads[back], nodes + back])
    heads = np.concatenate([nodes + segments, network.heads, nodes + back, network.tails[back]])
    halves = np.concatenate([segments, segments, back, back])
    size = nodes + len(segments)

    starts, tree = np.unique([pair.start for pair in pairs], return_inverse=True)
    # A route is known by the sum of its nodes' random tags.
    tags = np.random.default_rng(0).integers(2**63, size=size, dtype=np.uint64)
    signatures = np.zeros((len(seconds), len(pairs)), dtype=np.uint64)
    for row, signature in zip(seconds, signatures, strict=True):
        graph = csr_matrix((row[halves] + 1e-9, (tails, heads)), shape=(size, size))
        _, previous = dijkstra(graph, indices=starts, return_predecessors=True)
        at = np.array([pair.goal for pair in pairs])
        while (walking := at >= 0).any():
            signature[walking] += tags[at[walking]]
            at[walking] = previous[tree[walking], at[walking]]
    return np.array([len(set(column)) for column in signatures.T.tolist()])
