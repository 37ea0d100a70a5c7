"""The picture of an import: the segments by source, what is cut off and where, and what was dropped."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from shapely.plotting import patch_from_polygon

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.drawing.base_map import HALO, base_map
from sidewalk_robust_planner.drawing.figure import INK, save_figure
from sidewalk_robust_planner.drawing.surroundings import ROAD_COLOUR
from sidewalk_robust_planner.network.connectivity import Gap, component_of
from sidewalk_robust_planner.network.importing.imported import Imported, km
from sidewalk_robust_planner.network.importing.osm.rules import CARRIAGEWAY
from sidewalk_robust_planner.network.importing.report import LISTED_GAPS
from sidewalk_robust_planner.network.importing.sidewalks.coverage import has_tagged_sidewalks

SOURCE_COLOURS = {"drawn": "#2f6f9f", "tagged": "#1b9e77", "assumed": "#9467bd", "shared": "#8c6d31"}
_ISLAND, _GAP, _TAGGED, _DROPPED = "#ffc875", "#d1175e", "#bfe3d4", "#9b958a"
_RINGED_GAPS = 25


def draw_import(imported: Imported, gaps: Sequence[Gap], path: str | Path) -> None:
    """Save the picture. Every gap is a line; those that cut off the most are ringed and labelled."""
    network = imported.network
    sources = np.array([segment.source for segment in network.segments])
    axes = base_map(network, colours=[SOURCE_COLOURS[source] for source in sources], names=False)
    keys: list[Any] = [
        Line2D(
            [],
            [],
            color=colour,
            lw=2,
            label=f"{source.title()}, {km(network.length_m[sources == source].sum())}",
        )
        for source, colour in SOURCE_COLOURS.items()
        if source in sources
    ]
    islands = np.flatnonzero(component_of(network))
    label = f"Islands, {km(network.length_m[islands].sum())}"
    halo = np.clip(18_000 / np.ptp(axes.get_xlim()), 1.2, 7)
    keys += _lines(
        axes, [network.line(k) for k in islands.tolist()], label, color=_ISLAND, lw=halo, zorder=0.8
    )

    ways = [one for one in imported.dropped if len(one.line) > 1]
    roads = [one for one in ways if one.reason == CARRIAGEWAY]
    # The network keeps only the roads near it, and those far from it are what this picture is for.
    keys += _lines(axes, [one.line for one in roads], "Carriageway", color=ROAD_COLOUR, lw=1.5, zorder=0.25)
    tagged = [one.line for one in roads if imported.sidewalks == "drawn" and has_tagged_sidewalks(one)]
    keys += _lines(axes, tagged, "Sidewalk only as a tag", color=_TAGGED, lw=3)
    others = [one.line for one in ways if one.reason != CARRIAGEWAY]
    keys += _lines(axes, others, "Dropped", color=_DROPPED, lw=0.7, linestyle=(0, (2, 1.5)))
    if barriers := [one.line[0] for one in imported.dropped if len(one.line) == 1]:
        keys += axes.plot(
            *np.transpose(barriers), "x", color=INK, ms=3.5, mew=0.8, zorder=4, label="Kerb or barrier"
        )
    keys += _keep_out(axes, imported.keep_out)
    if gaps:
        keys += _gaps(axes, gaps)
    axes.figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    save_figure(axes.figure, path)  # type: ignore[arg-type]


def _lines(axes: Axes, lines: list[Floats], label: str, zorder: float = 0.5, **style: Any) -> list[Line2D]:
    axes.add_collection(LineCollection(lines, zorder=zorder, **style), autolim=False)
    return [Line2D([], [], label=label, **style)] if lines else []


def _keep_out(axes: Axes, polygons: list[Any]) -> list[Patch]:
    style: dict[str, Any] = {"facecolor": "none", "edgecolor": "#b5443c", "hatch": "///", "linewidth": 0.8}
    for part in shapely.get_parts(polygons) if polygons else ():
        if isinstance(part, shapely.Polygon):
            axes.add_patch(patch_from_polygon(part, zorder=3, **style))
    return [Patch(label="Keep-out", **style)] if polygons else []


def _gaps(axes: Axes, gaps: Sequence[Gap]) -> list[Line2D]:
    axes.add_collection(LineCollection([gap.link for gap in gaps], color=_GAP, lw=1, zorder=5), autolim=False)
    middles = np.array([gap.link.mean(axis=0) for gap in gaps[:_RINGED_GAPS]])
    apart_m = np.ptp(axes.get_xlim()) / 25
    style: dict[str, Any] = {
        "color": _GAP,
        "fontsize": 8,
        "weight": "bold",
        "path_effects": HALO,
        "zorder": 8,
    }
    for index, gap in enumerate(gaps[:LISTED_GAPS]):
        if (np.hypot(*(middles[:index] - middles[index]).T) > apart_m).all():
            axes.annotate(
                f"{gap.length_m:.1f} m", middles[index], (5, 4), textcoords="offset points", **style
            )
    return axes.plot(*middles.T, "o", color=_GAP, mfc="none", ms=7, mew=0.8, zorder=5, label="Gap")
