"""What a route meets on its way: estimated stretches, crossings, bridges and underpasses, and its doors."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.drawing.figure import INK
from sidewalk_robust_planner.network.crossings import crossing_spans
from sidewalk_robust_planner.network.graph import DERIVED, Network
from sidewalk_robust_planner.network.legs import Leg, line_of
from sidewalk_robust_planner.network.surroundings import RAIL, ROAD

Key: TypeAlias = tuple[Any, str]
"""A legend's handle and label."""

CROSSING_COLOUR, LIGHTS_COLOUR, OTHER_LEVEL_COLOUR = "#ffd23f", "#e4572e", "#b9f0d2"
_ONE_STRUCTURE_M = 40.0
"""Carriageways this close together are passed by one bridge or underpass."""


def mark_estimates(axes: Axes, network: Network, legs: Sequence[Leg], band: Line2D) -> Iterator[Key]:
    """Dash the stretches of the route's `band` that were derived from roads."""
    runs = groupby(legs, lambda leg: network.segments[leg.segment].source in DERIVED)
    dashes = [
        axes.plot(*line_of(network, list(run)).T, color="white", lw=1.1, dashes=(3, 2.5), zorder=4.5)[0]
        for derived, run in runs
        if derived
    ]
    if dashes:
        yield (band, dashes[0]), "Estimated from the road"


def mark_crossings(axes: Axes, network: Network, legs: Sequence[Leg]) -> Iterator[Key]:
    """Mark each road or railway on the way by how it is passed."""
    middles: dict[bool, list[Floats]] = {False: [], True: []}
    for first, stop in crossing_spans(network, legs):
        lit = any(network.segments[leg.segment].signal for leg in legs[first:stop])
        middles[lit].append(line_of(network, legs[first:stop])[[0, -1]].mean(axis=0))
    for points, shape, colour, label in (
        (middles[False], "D", CROSSING_COLOUR, "Crossing"),
        (middles[True], "s", LIGHTS_COLOUR, "Crossing with lights"),
        (_on_another_level(network, legs), "o", OTHER_LEVEL_COLOUR, "Bridge or underpass"),
    ):
        if points:
            style: dict[str, Any] = {"mfc": colour, "mec": INK, "mew": 0.7, "ms": 5 + 2 * (shape == "o")}
            yield axes.plot(*np.transpose(points), shape, zorder=6, **style)[0], f"{label} ({len(points)})"


def mark_doors(axes: Axes, line: Floats, doors: Floats) -> Iterator[Key]:
    """Each place that was asked for, tied to the route's nearest point."""
    if len(doors):
        route = shapely.linestrings(np.vstack([line, line[-1]]))
        for link in shapely.shortest_line(shapely.points(doors), route):
            axes.plot(*shapely.get_coordinates(link).T, color=INK, linewidth=1, dashes=(1, 1.2), zorder=6)
        yield axes.plot(*doors.T, "^", ms=6, mfc=LIGHTS_COLOUR, mec="white", mew=0.6, zorder=7.5)[0], "Door"


def _on_another_level(network: Network, legs: Sequence[Leg]) -> list[Floats]:
    found: list[Floats] = []
    for leg in legs if network.surroundings else ():
        driven = shapely.linestrings(line_of(network, [leg]))
        for mapped, line in network.surroundings.near(driven):
            if mapped.kind in (ROAD, RAIL) and mapped.layer != network.segments[leg.segment].layer:
                # A tunnel far below a street is nothing that the robot passes.
                buried = mapped.layer < 0 <= network.segments[leg.segment].layer
                for point in shapely.get_coordinates(driven.intersection(line))[: int(not buried)]:
                    if not found or np.hypot(*(point - found[-1])) > _ONE_STRUCTURE_M:
                        found.append(point)
    return found
