"""The report's plots of one evaluation, after the paper's figures 6 to 8."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats

from sidewalk_robust_planner.drawing.figure import INK
from sidewalk_robust_planner.evaluation.crossvalidation.grids import BASELINES, family_of
from sidewalk_robust_planner.evaluation.crossvalidation.plans import PROBABILITIES
from sidewalk_robust_planner.evaluation.crossvalidation.results import CRITERIA, Criterion, Evaluation
from sidewalk_robust_planner.evaluation.report.panels import GRID, few_ticks, panel
from sidewalk_robust_planner.evaluation.variability import Correlations


def trade_off(evaluation: Evaluation, tail: Criterion) -> Axes:
    """Figure 7: each setting's average delay against its delay on bad trips."""
    axes = panel(4.6, 3.9, x=CRITERIA["average"], y=CRITERIA[tail])
    for family, best in evaluation.best().items():
        members = [method for method in evaluation.methods if family_of(method) == family]
        x, y = ([evaluation.delay(m, criterion).value for m in members] for criterion in ("average", tail))
        size, layer = (10, 2) if best in BASELINES else (5, 3)
        axes.plot(x, y, f"{family.marker}-", c=family.colour, ms=size, lw=0.7, mec="w", mew=0.4, zorder=layer)
    _equal_trade_lines(axes)
    few_ticks(axes.xaxis, axes.yaxis, percent=True)
    return axes


def pair_boxes(evaluation: Evaluation, criterion: Criterion) -> Axes:
    """Figure 8: how a criterion spreads over pairs, for each family's best setting."""
    best = evaluation.best()
    axes = panel(3.7, 0.7 + 0.27 * len(best), title=CRITERIA[criterion])
    places = range(len(best), 0, -1)
    for place, (family, method) in zip(places, best.items(), strict=True):
        _box(axes, place, evaluation.by_pair(method, criterion).tolist(), family.colour)
    axes.set_yticks(places, [family.title for family in best], fontsize=8)
    few_ticks(axes.xaxis, percent=True)
    axes.grid(axis="x", color=GRID)
    return axes


def correlation_map(correlations: Correlations, *, hours: bool) -> Axes:
    """Figure 6: between hours, or between segments."""
    label = "Hour of the day" if hours else "Segments, in the network's order"
    axes = panel(4.6, 3.9, x=label, title="Between hours" if hours else "Between segments")
    others = np.where(np.eye(len(correlations.items), dtype=bool), np.nan, correlations.matrix)
    image = axes.imshow(others, cmap="RdBu_r", vmin=-1, vmax=1, interpolation="none")
    axes.set_facecolor("#d5d9de")
    if hours:
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_ticks(range(len(correlations.items)), [str(hour) for hour in correlations.items])
        axes.tick_params(labelsize=8.5 if len(correlations.items) < 16 else 6)
    axes.figure.colorbar(image, ax=axes, shrink=0.8, ticks=[-1, -0.5, 0, 0.5, 1]).ax.tick_params(
        labelsize=8.5
    )
    return axes


def promises(evaluation: Evaluation) -> Axes:
    """The share of test trips within each promised quantile, less the share promised."""
    axes = panel(4.6, 3.0, x="Promised share on time", y="Achieved less promised, points")
    axes.axhline(0, color=INK, lw=0.8)
    best = evaluation.best()
    for shift, (family, method) in zip(np.linspace(-0.3, 0.3, len(best)), best.items(), strict=True):
        excess = 100 * (evaluation.on_time(method) - PROBABILITIES)
        places = np.arange(len(PROBABILITIES)) + shift
        axes.vlines(places, 0, excess, color=family.colour, lw=0.8)
        axes.plot(places, excess, family.marker, color=family.colour, ms=4)
    reach = max(3.0, *np.abs(axes.get_ylim()))
    axes.set_ylim(-reach, reach)
    axes.set_xticks(range(len(PROBABILITIES)), [f"{p:.0%}" for p in PROBABILITIES])
    axes.grid(axis="y", color=GRID)
    return axes


def _equal_trade_lines(axes: Axes) -> None:
    """Lines of slope −1: along one, a point of average delay buys a point of the other."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    for total in np.linspace(left + bottom, right + top, 12):
        axes.plot([left, right], [total - left, total - right], color=GRID, lw=0.7, zorder=1)
    axes.set(xlim=(left, right), ylim=(bottom, top))


def _box(axes: Axes, y: int, values: Sequence[float], colour: str) -> None:
    """Tukey's box, lying down. `boxplot` names that option differently in the versions that we support."""
    (box,) = boxplot_stats(values)
    axes.plot([box["whislo"], box["whishi"]], [y, y], color=colour, lw=1, zorder=2)
    axes.barh(y, box["iqr"], 0.58, box["q1"], facecolor=colour + "55", edgecolor=colour, zorder=3)
    axes.plot([box["med"]] * 2, [y - 0.29, y + 0.29], color=colour, lw=2, solid_capstyle="butt", zorder=4)
    axes.plot(box["mean"], y, "o", ms=4, mfc="white", mec=INK, zorder=5)
    axes.plot(box["fliers"], [y] * len(box["fliers"]), ".", ms=3, color=colour)
    axes.use_sticky_edges = False
