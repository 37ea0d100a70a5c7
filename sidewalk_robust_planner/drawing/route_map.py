"""Routes on the map, side by side."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.drawing.base_map import HALO, add_risk_key, base_map, risk_scale
from sidewalk_robust_planner.drawing.figure import INK, picture_format, plain, save_figure
from sidewalk_robust_planner.drawing.route_marks import Key, mark_crossings, mark_doors, mark_estimates
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg

if TYPE_CHECKING:
    from sidewalk_robust_planner.learning.model import Model

# Cool colours, which no street has. Each is narrower than the last, so that all show on a shared sidewalk.
_BANDS = (("#1565d8", 5.5), ("#3fd0a4", 3.4), ("#b58af0", 1.8))


class Drawable(Protocol):
    """What the picture needs of a route."""

    @property
    def geometry(self) -> ArrayLike: ...
    @property
    def legs(self) -> Sequence[Leg]: ...
    @property
    def length_m(self) -> float: ...
    @property
    def mean_s(self) -> float: ...
    def quantile_s(self, probability: float, /) -> float: ...


def draw_routes(
    network: Network,
    routes: Mapping[str, Drawable],
    path: str | Path,
    *,
    model: "Model | None" = None,
    doors: Sequence[ArrayLike] = (),
) -> None:
    """Save a map of labelled routes, the first widest, the last dotted.

    The first also shows its crossings and its estimated stretches. A `model` adds risk colours, and `doors`
    are the map-frame places that were asked for.
    """
    picture_format(path)
    lines = [np.array(route.geometry, dtype=float).reshape(-1, 2) for route in routes.values()]
    drawn = [line for line in lines if len(line)]
    places = np.array(doors, dtype=float).reshape(-1, 2)
    around = np.concatenate([*drawn, places]) if drawn else None
    if model is None:
        axes = base_map(network, around=around)
    else:
        risk = model.aligned(network).risk
        scale = risk_scale(network, risk)
        axes = base_map(network, around=around, colours=scale.to_rgba(risk - 1))
        add_risk_key(axes, scale)

    handles = [
        _draw_dots(axes, line) if 0 < rank == len(lines) - 1 else _draw_band(axes, line, rank)
        for rank, line in enumerate(lines)
    ]
    keys: list[Key] = [
        (handle, f"{plain(label)}\n{_summary(route)}")
        for handle, (label, route) in zip(handles, routes.items(), strict=True)
    ]
    if lines and len(lines[0]):
        legs = next(iter(routes.values())).legs
        keys += [*mark_estimates(axes, network, legs, handles[0]), *mark_crossings(axes, network, legs)]
        keys += mark_doors(axes, lines[0], places)
    if drawn:
        _mark_ends(axes, drawn[0], places)
    if handles:
        axes.legend(
            *zip(*keys, strict=True),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=min(len(keys), 3),
            frameon=False,
            fontsize=8.5,
            labelcolor=INK,
            handlelength=2.8,
        )
    save_figure(axes.get_figure(), path)  # type: ignore[arg-type]


def _draw_band(axes: Axes, line: Floats, rank: int) -> Line2D:
    colour, width = _BANDS[min(rank, len(_BANDS) - 1)]
    axes.plot(*line.T, color="white", linewidth=width + 2, solid_capstyle="round", zorder=3)
    return axes.plot(*line.T, color=colour, linewidth=width, solid_capstyle="round", zorder=4)[0]


def _draw_dots(axes: Axes, line: Floats) -> Line2D:
    return axes.plot(*line.T, color=INK, linewidth=2.0, dashes=(0.01, 2), dash_capstyle="round", zorder=5)[0]


def _mark_ends(axes: Axes, line: Floats, doors: Floats) -> None:
    span_m = np.ptp(axes.get_xlim())
    for text, onward, fill in (("Start", line, "white"), ("Goal", line[::-1], INK)):
        x, y = onward[0]
        # The label goes on the side that the route does not leave by, unless a door is there.
        near = np.hypot(*(onward - onward[0]).T) <= span_m / 15
        rise = -17 if onward[: max(2, int(near.argmin()) + 1), 1].mean() > y else 10
        for _, north_m in (door - onward[0] for door in doors if math.dist(door, onward[0]) < span_m / 20):
            rise = rise if abs(north_m) < span_m / 100 else -17 if north_m > 0 else 10
        axes.plot(x, y, "o", ms=10, mfc=fill, mec=INK, mew=2, path_effects=HALO, zorder=7)
        axes.annotate(
            text,
            (x, y),
            xytext=(0, rise),
            textcoords="offset points",
            ha="center",
            fontsize=9.5,
            fontweight="bold",
            color=INK,
            path_effects=HALO,
            zorder=8,
        )


def _summary(route: Drawable) -> str:
    return f"{route.length_m:,.0f} m, mean {route.mean_s:,.0f} s, 95% in {route.quantile_s(0.95):,.0f} s"
