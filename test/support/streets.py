"""Small networks in metres, with their surroundings."""

import numpy as np

from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.legs import distances_along
from sidewalk_robust_planner.network.surroundings import MappedLine, Surroundings


def mapped(kind, *points, **details):
    return MappedLine(kind, np.array(points, dtype=float), **details)


def street(*ways, around=()):
    """Each way has `points` and any fields of a segment. Ids are s0, s1, …, and nodes are named `x,y`."""
    segments, positions = [], {}
    for number, way in enumerate(ways):
        fields = dict(way)
        line = np.array(fields.pop("points"), dtype=float)
        ends = [f"{x:g},{y:g}" for x, y in line[[0, -1]]]
        positions |= dict(zip(ends, map(tuple, line[[0, -1]]), strict=True))
        length_m = float(distances_along(line)[-1])
        segments.append(
            Segment(
                id=f"s{number}", from_node=ends[0], to_node=ends[1], length_m=length_m, line=line, **fields
            )
        )
    return Network(segments, positions=positions, datum=LatLon(50, 8), surroundings=Surroundings(around))
