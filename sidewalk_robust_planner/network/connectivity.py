"""Which parts of a network hang together, and the gaps between them."""

from typing import Any, NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.network.graph import Network

_DISTRICT_M = 1000.0


class Gap(NamedTuple):
    """A missing `link` of two map-frame points: a node, and the nearest point of another part."""

    length_m: float
    link: Floats
    joins_m: float
    """The length of the smaller of the two parts."""


def component_of(network: Network) -> Ints:
    """Each segment's connected part, ignoring direction. Part 0 is the longest, 1 the next, and so on."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    size = len(network.node_ids)
    links = coo_matrix(
        (np.ones(len(network.tails), dtype=bool), (network.tails, network.heads)), (size, size)
    )
    labels = connected_components(links, directed=False)[1][network.tails]
    longest_first = np.argsort(-np.bincount(labels, network.length_m), kind="stable")
    return np.argsort(longest_first)[labels]


def on_island(network: Network) -> Bools:
    """Whether each segment is in a scrap: a part under a kilometre, and under half as long as the longest."""
    parts = component_of(network)
    lengths_m = np.bincount(parts, network.length_m)
    return (lengths_m < min(_DISTRICT_M, lengths_m[0] / 2))[parts]


def shapes_of(network: Network) -> Any:
    """An array of each segment's line, as shapely geometry."""
    import shapely

    lines = [network.line(index) for index in range(len(network.segments))]
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    return shapely.linestrings(np.concatenate(lines), indices=owners)


def gaps(network: Network, longest_m: float = 25.0) -> list[Gap]:
    """The shortest links that would join the parts, those that would join the most first."""
    import shapely
    from scipy.cluster.hierarchy import DisjointSet

    parts = component_of(network)
    if network.xy is None or not parts.any():
        return []
    node_parts = np.empty(len(network.node_ids), dtype=int)
    node_parts[network.tails] = node_parts[network.heads] = parts
    lines, points = shapes_of(network), shapely.points(network.xy)
    pairs = shapely.STRtree(lines).query(
        shapely.box(*(network.xy - longest_m).T, *(network.xy + longest_m).T)
    )
    nodes, segments = pairs[:, node_parts[pairs[0]] != parts[pairs[1]]]
    distances_m = shapely.distance(points[nodes], lines[segments])
    order = np.argsort(distances_m, kind="stable")[: np.count_nonzero(distances_m <= longest_m)]
    sides = np.sort([node_parts[nodes[order]], parts[segments[order]]], axis=0)
    shortest = order[np.sort(np.unique(sides[0] * len(parts) + sides[1], return_index=True)[1])]

    lengths_m = np.bincount(parts, network.length_m)
    joined = DisjointSet(range(len(lengths_m)))
    found = []
    for index in shortest:
        node, segment = int(nodes[index]), int(segments[index])
        if joined.merge(node_parts[node], parts[segment]):
            link = shapely.get_coordinates(shapely.shortest_line(points[node], lines[segment]))
            smaller_m = float(lengths_m[max(node_parts[node], parts[segment])])
            found.append(Gap(float(distances_m[index]), link, smaller_m))
    return sorted(found, key=lambda gap: -gap.joins_m)
