"""Routes on the map, side by side."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import shapely
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.drawing.base_map import HALO, add_risk_key, base_map, risk_scale
from sidewalk_robust_planner.drawing.figure import INK, picture_format, plain, save_figure
from sidewalk_robust_planner.network.crossings import crossing_spans
from sidewalk_robust_planner.network.graph import DERIVED, Network
from sidewalk_robust_planner.network.legs import Leg, line_of

if TYPE_CHECKING:
    from sidewalk_robust_planner.learning.model import Model

# Cool colours, which no street has. Each is narrower than the last, so that all show on a shared sidewalk.
_BANDS = (("#1565d8", 7.5), ("#3fd0a4", 4.0), ("#b58af0", 2.2))
_CROSSING = ("#ffd23f", "#e4572e")
"""Without lights, and with."""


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
    labels = [f"{plain(label)}\n{_summary(route)}" for label, route in routes.items()]
    if lines and len(lines[0]):
        details = [
            *_mark_legs(axes, network, next(iter(routes.values()))),
            *_mark_doors(axes, lines[0], places),
        ]
        handles, labels = handles + details, labels + [str(one.get_label()) for one in details]
    if drawn:
        _mark_ends(axes, drawn[0])
    if handles:
        axes.legend(
            handles,
            labels,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=min(len(handles), 3),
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
    return axes.plot(*line.T, color=INK, linewidth=2.4, dashes=(0.01, 2), dash_capstyle="round", zorder=5)[0]


def _mark_legs(axes: Axes, network: Network, route: Drawable) -> Iterator[Line2D]:
    """Dash the stretches that are estimates and colour the crossings. Yields a key for each sort."""
    legs = route.legs
    estimated = [
        line_of(network, list(run))
        for derived, run in groupby(legs, lambda leg: network.segments[leg.segment].source in DERIVED)
        if derived
    ]
    for line in estimated:
        axes.plot(*line.T, color="white", linewidth=1.3, dashes=(3, 2.5), zorder=4.5)
    if estimated:
        band = [patheffects.Stroke(linewidth=6, foreground=_BANDS[0][0]), patheffects.Normal()]
        yield Line2D(
            [], [], color="white", lw=1.3, dashes=(3, 2.5), path_effects=band, label="Estimated from the road"
        )
    spans = crossing_spans(network, legs)
    for lit, shape, label in ((False, "D", "Crossing"), (True, "s", "Crossing with lights")):
        own = [
            legs[a:b]
            for a, b in spans
            if any(network.segments[leg.segment].signal for leg in legs[a:b]) == lit
        ]
        if middles := [line_of(network, run)[[0, -1]].mean(axis=0) for run in own]:
            style: dict[str, Any] = {"mfc": _CROSSING[lit], "mec": INK, "mew": 0.7, "ms": 5, "zorder": 6}
            yield axes.plot(*np.transpose(middles), shape, label=f"{label} ({len(own)})", **style)[0]


def _mark_doors(axes: Axes, line: Floats, doors: Floats) -> list[Line2D]:
    """Each place that was asked for, tied to the route's nearest point."""
    if not len(doors):
        return []
    route = shapely.linestrings(np.vstack([line, line[-1]]))
    for link in shapely.shortest_line(shapely.points(doors), route):
        axes.plot(*shapely.get_coordinates(link).T, color=INK, linewidth=1, dashes=(1, 1.2), zorder=6)
    return axes.plot(*doors.T, "^", ms=6, mfc=_CROSSING[1], mec="white", mew=0.6, zorder=7.5, label="Door")


def _mark_ends(axes: Axes, line: Floats) -> None:
    for text, onward, fill in (("Start", line, "white"), ("Goal", line[::-1], INK)):
        x, y = onward[0]
        # The label goes on the side that the route does not leave by.
        near = np.hypot(*(onward - onward[0]).T) <= np.ptp(axes.get_xlim()) / 15
        rise = -17 if onward[: max(2, int(near.argmin()) + 1), 1].mean() > y else 10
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
