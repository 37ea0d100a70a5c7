"""The report's plots of one evaluation, after the paper's figures 6 to 8."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from sidewalk_robust_planner.drawing.figure import INK, MUTED, new_figure
from sidewalk_robust_planner.evaluation.grids import BASELINES, family_of
from sidewalk_robust_planner.evaluation.plans import PROBABILITIES
from sidewalk_robust_planner.evaluation.results import CRITERIA, Criterion, Evaluation
from sidewalk_robust_planner.evaluation.variability import Correlations

GRID = "#e4e7eb"


def tidy(axes: Axes, *, x: str = "", y: str = "", title: str = "") -> None:
    """Label a plot and quieten its frame."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color("#c3c8cd")
    axes.tick_params(labelsize=8.5, colors=MUTED, labelcolor=INK)
    axes.set_xlabel(x, fontsize=9, color=INK)
    axes.set_ylabel(y, fontsize=9, color=INK)
    axes.set_title(title, fontsize=10, color=INK, loc="left", fontweight="bold")
    axes.set_axisbelow(True)


def add_legend(figure: Figure, axes: Axes, columns: int = 5) -> None:
    """One plot's labels, under the whole figure."""
    entries = axes.get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=8.5)


def trade_offs(evaluation: Evaluation) -> Figure:
    """Figure 7: each setting's average delay against its delay on bad trips."""
    figure = new_figure(10, 4.8)
    tails: tuple[Criterion, ...] = ("worst", "worst_5")
    for axes, tail in zip(figure.subplots(1, 2), tails, strict=True):
        for family, best in evaluation.best().items():
            members = [method for method in evaluation.methods if family_of(method) == family]
            x, y = (
                [evaluation.delay(m, criterion).value for m in members] for criterion in ("average", tail)
            )
            size, layer = (10, 4) if best in BASELINES else (5, 3)
            look = {"color": family.colour, "marker": family.marker, "ms": size, "zorder": layer}
            axes.plot(x, y, lw=0.8, mec="white", mew=0.4, label=family.title, **look)
        tidy(axes, x=CRITERIA["average"], y=CRITERIA[tail])
        _equal_trade_lines(axes)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set(major_locator=MaxNLocator(6, steps=[1, 2, 5, 10]), major_formatter=PercentFormatter(1))
    add_legend(figure, axes)
    return figure


def pair_boxes(evaluation: Evaluation) -> Figure:
    """Figure 8: how the three criteria spread over pairs, for each family's best setting."""
    best = evaluation.best()
    figure = new_figure(10, 1.0 + 0.34 * len(best))
    places = range(len(best), 0, -1)
    for axes, (criterion, title) in zip(figure.subplots(1, 3, sharey=True), CRITERIA.items(), strict=True):
        for place, (family, method) in zip(places, best.items(), strict=True):
            _box(axes, place, evaluation.by_pair(method, criterion).tolist(), family.colour)
        axes.set_yticks(places, [family.title for family in best])
        axes.xaxis.set(major_locator=MaxNLocator(5, steps=[1, 2, 5, 10]), major_formatter=PercentFormatter(1))
        axes.grid(axis="x", color=GRID)
        tidy(axes, title=title)
    return figure


def correlation_maps(segments: Correlations, hours: Correlations) -> Figure:
    """Figure 6. A panel with nothing to show is left out."""
    panels = [(c, title) for c, title in ((segments, "segments"), (hours, "hours")) if len(c.magnitudes)]
    figure = new_figure(10, 4.4)
    row = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, (correlations, title) in zip(row, panels, strict=True):
        others = np.where(np.eye(len(correlations.items), dtype=bool), np.nan, correlations.matrix)
        image = axes.imshow(others, cmap="RdBu_r", vmin=-1, vmax=1, interpolation="none")
        axes.set_facecolor("#d5d9de")
        if correlations is hours:
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_ticks(range(len(hours.items)), [str(hour) for hour in hours.items])
        label = "Hour of the day" if correlations is hours else "Segments, in the network's order"
        tidy(axes, x=label, title=f"Between {title}")
    figure.colorbar(image, ax=row, shrink=0.8).ax.tick_params(labelsize=8.5)
    return figure


def promises(evaluation: Evaluation) -> Figure:
    """The share of test trips within each promised quantile, less the share promised."""
    figure = new_figure(10, 3.2)
    axes = figure.add_subplot()
    axes.axhline(0, color=INK, lw=0.8)
    best = evaluation.best()
    for shift, (family, method) in zip(np.linspace(-0.25, 0.25, len(best)), best.items(), strict=True):
        excess = 100 * (evaluation.on_time(method) - PROBABILITIES)
        places = np.arange(len(PROBABILITIES)) + shift
        axes.vlines(places, 0, excess, color=family.colour, lw=0.8)
        axes.plot(places, excess, family.marker, color=family.colour, ms=6, label=family.title)
    reach = max(3.0, *np.abs(axes.get_ylim()))
    axes.set_ylim(-reach, reach)
    axes.set_xticks(range(len(PROBABILITIES)), [f"{p:.0%}" for p in PROBABILITIES])
    axes.grid(axis="y", color=GRID)
    tidy(axes, x="Promised share on time", y="Achieved less promised, points")
    add_legend(figure, axes)
    return figure


def _equal_trade_lines(axes: Axes) -> None:
    """Lines of slope −1: along one, a point of average delay buys a point of the other."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    for total in np.linspace(left + bottom, right + top, 12):
        axes.plot([left, right], [total - left, total - right], color=GRID, lw=0.7, zorder=1)
    axes.set(xlim=(left, right), ylim=(bottom, top))


def _box(axes: Axes, y: int, values: Sequence[float], colour: str) -> None:
    """Tukey's box, lying down. `boxplot` names that option differently in the versions that we support."""
    from matplotlib.cbook import boxplot_stats

    (box,) = boxplot_stats(values)
    axes.plot([box["whislo"], box["whishi"]], [y, y], color=colour, lw=1, zorder=2)
    axes.barh(y, box["iqr"], 0.58, box["q1"], facecolor=colour + "55", edgecolor=colour, zorder=3)
    axes.plot([box["med"]] * 2, [y - 0.29, y + 0.29], color=colour, lw=2, solid_capstyle="butt", zorder=4)
    axes.plot(box["mean"], y, "o", ms=4, mfc="white", mec=INK, zorder=5)
    axes.plot(box["fliers"], [y] * len(box["fliers"]), ".", ms=3, color=colour)
    axes.use_sticky_edges = False
