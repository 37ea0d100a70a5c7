"""The streets of a network to scale, with a scale bar and the credit that its data asks for."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.ticker import MaxNLocator, PercentFormatter

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.drawing.figure import INK, MUTED, PAPER, new_figure, plain
from sidewalk_robust_planner.drawing.surroundings import draw_surroundings, in_view
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.credit import map_credit
from sidewalk_robust_planner.network.graph import Network

STREET = "#b4bcc4"
RISK_COLOURS = LinearSegmentedColormap.from_list(
    "risk", ["#c9ced3", "#d8d3c2", "#f2c879", "#ee8a4a", "#c22f2a"]
)
HALO = [patheffects.withStroke(linewidth=2.5, foreground=PAPER)]
_WIDTH_IN = 9.0
_MOST_NAMES = 20


def base_map(
    network: Network, *, around: Floats | None = None, colours: Any = STREET, names: bool = True
) -> Axes:
    """A new figure of the network, north up, in map-frame metres. Draw on it above `zorder` 2.

    `around` is the points that must be in view: all the network by default. `colours` is one matplotlib
    colour, or one for each segment.
    """
    if network.xy is None:
        raise InputError("this network is an edge list without geometry, so it cannot be drawn as a map")
    lines = [network.line(index) for index in range(len(network.segments))]
    everything = np.concatenate(lines)
    low, high = _view(everything if around is None else around, everything)
    width_m, height_m = high - low

    axes = new_figure(_WIDTH_IN, _WIDTH_IN * height_m / width_m + 0.7).add_subplot()
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[], aspect="equal")
    axes.set_facecolor(PAPER)
    axes.spines[:].set_color("#dcd9d2")

    points_per_m = 72 * _WIDTH_IN / width_m
    draw_surroundings(axes, network.surroundings, points_per_m)
    thinnest = np.clip(5 * points_per_m, 0.25, 0.7)
    widths = np.clip([s.width_m * points_per_m for s in network.segments], thinnest, 3.4)
    axes.add_collection(
        LineCollection(
            lines, colors=colours, linewidths=widths, capstyle="round", joinstyle="round", zorder=1
        ),
        autolim=False,
    )
    if names:
        named = [(one.name, one.line) for one in in_view(axes, network.surroundings) if one.name]
        named += [(s.name, line) for s, line in zip(network.segments, lines, strict=True) if s.name]
        _name_streets(axes, named, low, high, np.empty((0, 2)) if around is None else around)
    add_scale_bar(axes)
    if credit := map_credit(network):
        style: dict[str, Any] = {"fontsize": 7, "color": MUTED, "path_effects": HALO, "zorder": 9}
        axes.text(0.992, 0.01, credit, transform=axes.transAxes, ha="right", va="bottom", **style)
    return axes


def risk_scale(network: Network, risk: Floats) -> ScalarMappable:
    """Colours for `risk - 1`, the delay at the 95th percentile. The worst 5% of the length saturates."""
    order = np.argsort(risk)
    along_m = np.cumsum(network.length_m[order])
    highest = float(risk[order[np.searchsorted(along_m, 0.95 * along_m[-1])]]) - 1
    return ScalarMappable(Normalize(0, max(highest, 0.05)), RISK_COLOURS)


def add_risk_key(axes: Axes, scale: ScalarMappable) -> None:
    """A thin colour bar beside the map."""
    bar = axes.figure.colorbar(scale, cax=axes.inset_axes((1.012, 0.25, 0.014, 0.5)), extend="max")
    bar.locator = MaxNLocator(5, steps=[1, 2, 5, 10])
    bar.formatter = PercentFormatter(1, decimals=0)
    bar.set_label("Delay on a bad pass (1 in 20)", fontsize=8.5, color=MUTED)
    bar.ax.tick_params(labelsize=8, colors=MUTED, length=0)
    bar.ax.spines[:].set_visible(False)


def round_length_m(view_m: float) -> float:
    """The length for a scale bar: 1, 2 or 5 times a power of ten, and at most a fifth of the view."""
    power = 10.0 ** math.floor(math.log10(view_m / 5))
    return max(step * power for step in (1, 2, 5) if step * power <= view_m / 5 * (1 + 1e-9))


def add_scale_bar(axes: Axes) -> None:
    """A bar of a round length in the lower left corner of axes whose limits are set, in metres."""
    left, right = axes.get_xlim()
    length_m = round_length_m(right - left)
    start, end = 0.025, 0.025 + length_m / (right - left)
    style: dict[str, Any] = {"transform": axes.transAxes, "color": INK, "path_effects": HALO, "zorder": 9}
    axes.plot([start, start, end, end], [0.036, 0.025, 0.025, 0.036], linewidth=1.1, **style)
    text = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    axes.text((start + end) / 2, 0.033, text, ha="center", va="bottom", fontsize=8.5, **style)


def _view(points: Floats, everything: Floats) -> tuple[Floats, Floats]:
    """The corners of a view with a margin, neither a sliver nor much taller than wide."""
    low, high = points.min(axis=0), points.max(axis=0)
    size = high - low + max(0.16 * float((high - low).max()), 4.0)
    size = np.maximum(size, [size[1] * 1.15, size[0] * 0.55])
    # Slide toward the middle of the network, rather than show the emptiness beyond its edge.
    slack = np.maximum((size - (high - low)) / 2 - 0.07 * size, 0)
    roam = np.maximum(np.ptp(everything, axis=0) + 0.1 * size - size, 0) / 2
    middle, wanted = (everything.min(axis=0) + everything.max(axis=0)) / 2, (low + high) / 2
    centre = np.clip(np.clip(wanted, middle - roam, middle + roam), wanted - slack, wanted + slack)
    return centre - size / 2, centre + size / 2


def _name_streets(
    axes: Axes, named: Sequence[tuple[str, Floats]], low: Floats, high: Floats, taken: Floats
) -> None:
    """Write each name once, along its longest line, in view and clear of others and of `taken` points."""
    span = float(high[0] - low[0])
    placed: dict[str, Floats] = {}
    chords_m = [math.dist(line[0], line[-1]) for _, line in named]
    for index in np.argsort(chords_m)[::-1]:
        name, line = named[index]
        if chords_m[index] < span / 30 or len(placed) == _MOST_NAMES:
            return
        if name in placed:
            continue
        steps = np.diff(line, axis=0)
        longest = int(np.hypot(*steps.T).argmax())
        middle = line[longest] + steps[longest] / 2
        inside = min((middle - low).min(), (high - middle).min()) > span / 14
        free = np.hypot(*(taken - middle).T).min(initial=math.inf) > span / 20
        if inside and free and all(math.dist(middle, other) > span / 7 for other in placed.values()):
            placed[name] = middle
            angle = (math.degrees(math.atan2(steps[longest, 1], steps[longest, 0])) + 90) % 180 - 90
            style: dict[str, Any] = {"fontsize": 7, "color": MUTED, "path_effects": HALO, "clip_on": True}
            place: dict[str, Any] = {"ha": "center", "va": "bottom", "rotation_mode": "anchor"}
            axes.text(
                middle[0],
                middle[1],
                plain(name, 28) + "\n",
                rotation=angle,
                linespacing=0.4,
                **place,
                **style,
            )
