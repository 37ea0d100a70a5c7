"""The roads, railways, barriers and buildings under a map of the sidewalks."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.path import Path

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.surroundings import (
    BARRIER,
    BUILDING,
    RAIL,
    ROAD,
    MappedLine,
    Surroundings,
)

ROAD_COLOUR, MAIN_ROAD_COLOUR, BUILDING_COLOUR = "#e6e2da", "#ecdcb8", "#ddd5cb"
_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")


def draw_surroundings(axes: Axes, surroundings: Surroundings, points_per_m: float) -> None:
    """Draw what is in the view of `axes` below `zorder` 1, with roads at their true width."""
    seen = in_view(axes, surroundings)
    outlines = [Path(one.line) for one in seen if one.kind == BUILDING]
    if outlines:
        buildings = PathCollection(outlines, facecolors=BUILDING_COLOUR, edgecolors="#cfc6ba", linewidths=0.3)
        buildings.set(transform=axes.transData, zorder=0.2)
        axes.add_collection(buildings, autolim=False)
    if roads := sorted((one for one in seen if one.kind == ROAD), key=lambda one: (one.layer, _is_main(one))):
        carriageways = LineCollection(
            [one.line for one in roads],
            colors=[MAIN_ROAD_COLOUR if _is_main(one) else ROAD_COLOUR for one in roads],
            linewidths=[max(one.width_m * points_per_m, 0.8) for one in roads],
            capstyle="round",
            joinstyle="round",
            zorder=0.3,
        )
        axes.add_collection(carriageways, autolim=False)
    for kind, colour, width in ((RAIL, "#8d8a86", 0.8), (BARRIER, "#b3a995", 0.4)):
        if lines := [one.line for one in seen if one.kind == kind and one.layer >= 0]:
            axes.add_collection(
                LineCollection(lines, colors=colour, linewidths=width, zorder=0.4), autolim=False
            )


def in_view(axes: Axes, surroundings: Surroundings) -> list[MappedLine]:
    """The lines whose bounding boxes overlap the view."""
    if not len(surroundings):
        return []
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    starts = surroundings.breaks[:-1]
    least: Floats = np.minimum.reduceat(surroundings.points, starts)
    most: Floats = np.maximum.reduceat(surroundings.points, starts)
    return [surroundings[k] for k in np.flatnonzero(((most >= low) & (least <= high)).all(axis=1)).tolist()]


def _is_main(road: MappedLine) -> bool:
    return road.value.removesuffix("_link") in _MAIN_ROADS
