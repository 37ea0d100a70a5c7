"""The picture of an import: the main network, its islands, the gaps between them, and what was dropped."""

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
from sidewalk_robust_planner.network.connectivity import Gap, component_of
from sidewalk_robust_planner.network.importing.imported import Imported, km
from sidewalk_robust_planner.network.importing.osm.rules import CARRIAGEWAY
from sidewalk_robust_planner.network.importing.report import LISTED_GAPS

_MAIN, _ISLAND, _GAP, _ROAD, _TAGGED, _DROPPED = (
    "#2f6f9f",
    "#e8912d",
    "#d1175e",
    "#e4e0d7",
    "#d3bfe6",
    "#9b958a",
)
_RINGED_GAPS = 25


def draw_import(imported: Imported, gaps: Sequence[Gap], path: str | Path) -> None:
    """Save the picture. Every gap is a line; those that cut off the most are ringed and labelled."""
    network = imported.network
    island = component_of(network) > 0
    axes = base_map(network, colours=np.where(island, _ISLAND, _MAIN).tolist(), names=False)
    keys: list[Any] = [
        Line2D([], [], color=_MAIN, lw=2, label=f"Main network, {km(network.length_m[~island].sum())}")
    ]
    if island.any():
        keys.append(
            Line2D([], [], color=_ISLAND, lw=2, label=f"Islands, {km(network.length_m[island].sum())}")
        )

    ways = [one for one in imported.dropped if len(one.line) > 1]
    roads = [one for one in ways if one.reason == CARRIAGEWAY]
    keys += _lines(
        axes, [r.line for r in roads if not r.tagged_sidewalks], "Carriageway", color=_ROAD, lw=2.2
    )
    keys += _lines(
        axes, [r.line for r in roads if r.tagged_sidewalks], "Sidewalk only as a tag", color=_TAGGED, lw=3
    )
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


def _lines(axes: Axes, lines: list[Floats], label: str, **style: Any) -> list[Line2D]:
    axes.add_collection(LineCollection(lines, zorder=0.5, **style), autolim=False)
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
