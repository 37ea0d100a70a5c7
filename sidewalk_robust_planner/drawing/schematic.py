"""Made-up positions for an edge list, so that it can be drawn at all."""

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.graph import Network

_PIVOTS = 40
_RELAXING_STEPS = 60


def schematic(network: Network) -> Network:
    """The network with nodes placed so that distances roughly match those along it. Twins bow apart."""
    xy = _positions(network)
    twins: Counter[frozenset[int]] = Counter()
    segments = []
    for segment, tail, head in zip(network.segments, network.tails, network.heads, strict=True):
        ends = frozenset((tail, head))
        rank = twins[ends]
        twins[ends] += 1
        along = xy[max(ends)] - xy[min(ends)]
        bow = 0.07 * ((rank + 1) // 2) * (-1) ** rank * np.array([-along[1], along[0]])
        segments.append(
            replace(segment, line=np.array([xy[tail], (xy[tail] + xy[head]) / 2 + bow, xy[head]]))
        )
    return Network(
        segments, positions={node: (x, y) for node, (x, y) in zip(network.node_ids, xy, strict=True)}
    )


def _positions(network: Network) -> Floats:
    """Pivot multidimensional scaling, then stress relaxation: both linear in the size of the network."""
    count = len(network.node_ids)
    ends, first = np.unique(np.sort([network.tails, network.heads], axis=0), axis=1, return_index=True)
    length_m = np.maximum(network.length_m[first], 1.0)
    graph = csr_matrix((length_m, tuple(ends)), shape=(count, count))
    rng = np.random.default_rng(0)
    pivots = rng.permutation(count)[:_PIVOTS]
    apart = dijkstra(graph, directed=False, indices=pivots).T
    apart[np.isinf(apart)] = max(apart[np.isfinite(apart)].max(), 1.0) * 0.7

    squares = apart**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    xy = np.zeros((count, 2))
    xy[:, : len(values[:2])] = vectors[:, :2] * np.sqrt(values[:2])
    # The jitter parts nodes that lie equally far from every pivot.
    xy = xy * apart.max() / max(np.ptp(xy), 1e-9) + rng.normal(0, 0.02 * np.median(length_m), xy.shape)

    moved = np.concatenate([ends[0], ends[1], np.repeat(np.arange(count), len(pivots))])
    anchor = np.concatenate([ends[1], ends[0], np.tile(pivots, count)])
    wanted = np.concatenate([length_m, length_m, apart.ravel()])
    weight = np.where(moved == anchor, 1e-12, 1 / np.maximum(wanted, 1.0))
    for _ in range(_RELAXING_STEPS):
        away = xy[moved] - xy[anchor]
        goal = xy[anchor] + away * (wanted / np.maximum(np.hypot(*away.T), 1e-9))[:, None]
        pulled = np.column_stack([np.bincount(moved, weight * axis) for axis in goal.T])
        xy = (xy + pulled / np.bincount(moved, weight)[:, None]) / 2
    return xy
