"""Pairing the two edges by which a directed graph holds a two-way street."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from sidewalk_robust_planner.network.importing.layers.lines import refusal
from sidewalk_robust_planner.network.robot import Robot

_ALIKE = ("id", "osmid", "length", "length_m", "width", "width_m", "kind", "free_flow_s")


def paired_edges(graph: Any, robot: Robot) -> Iterator[tuple[Any, Any, dict[str, Any], bool]]:
    """Each edge, or pair of opposite edges, and whether it is one-way."""
    edges = [(u, v, _known(data)) for u, v, data in graph.edges(data=True)]
    if not graph.is_directed():
        for tail, head, data in edges:
            ends = (head, tail) if str(data.get("from")) == str(head) else (tail, head)
            yield *ends, data, "from" in data and data.get("oneway") is True
        return
    waiting: dict[tuple[Any, ...], list[dict[str, Any]]] = defaultdict(list)
    for tail, head, data in sorted(edges, key=lambda edge: str(edge[2].get("reversed")) == "True"):
        if twins := waiting.get((head, tail, likeness := _likeness(data, robot))):
            yield head, tail, twins.pop(0), False
        else:
            waiting[tail, head, likeness].append(data)
    yield from ((tail, head, data, True) for (tail, head, _), alone in waiting.items() for data in alone)


def _known(data: Mapping[Any, Any]) -> dict[str, Any]:
    """Data frames mark a missing value with NaN."""
    return {
        str(key): value
        for key, value in data.items()
        if value is not None and not (isinstance(value, float) and math.isnan(value))
    }


def _likeness(data: Mapping[str, Any], robot: Robot) -> str:
    """What the two directions of one street have in common. Bearings, grades and the like may differ."""
    return f"{[_plain(data.get(key)) for key in _ALIKE]} {refusal(data, robot) is None}"


def _plain(value: Any) -> Any:
    """OSMnx lists merged ways, and sums their lengths, in any order."""
    if isinstance(value, list):
        return sorted(map(str, value))
    return round(float(value), 2) if isinstance(value, float) else value
