"""The report's plots of the sensitivity analysis, after the paper's figures 9 and 10."""

from collections.abc import Mapping

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sidewalk_robust_planner.drawing.figure import INK, new_figure
from sidewalk_robust_planner.evaluation.grids import FREE_FLOW, MEAN_TIME, family_of
from sidewalk_robust_planner.evaluation.report.plots import GRID, add_legend, tidy
from sidewalk_robust_planner.evaluation.sensitivity import Level, Outcome

_LEVEL_COLOURS = ("#e69f00", "#1565d8", "#c22f2a")


def best_gains(outcomes: Mapping[Level, Outcome]) -> Figure:
    """The gain in worst delay at each level: of the best robust setting, and of mean-time routing."""
    factors = _by_factor(outcomes)
    figure = new_figure(10, 3.5)
    for axes, (factor, levels) in zip(
        figure.subplots(1, len(factors), sharey=True), factors.items(), strict=True
    ):
        best = [outcomes[level].gains[outcomes[level].best, "worst", FREE_FLOW] for level in levels]
        mean = [outcomes[level].gains[MEAN_TIME, "worst", FREE_FLOW] for level in levels]
        series = (("Best robust setting", best, "#1565d8", -0.19), ("Mean time", mean, "#aab2bb", 0.19))
        for label, gains, colour, shift in series:
            places = [place + shift for place in range(len(levels))]
            axes.bar(places, [100 * gain.value for gain in gains], 0.36, color=colour, label=label)
            axes.vlines(
                places, [100 * g.low for g in gains], [100 * g.high for g in gains], color=INK, lw=0.9
            )
        axes.set_xticks(
            range(len(levels)),
            [level.label for level in levels],
            rotation=30,
            ha="right",
            rotation_mode="anchor",
        )
        axes.grid(axis="y", color=GRID)
        tidy(axes, title=factor)
    figure.axes[0].set_ylabel("Gain in worst delay, points")
    add_legend(figure, axes)
    return figure


def gain_trade_offs(outcomes: Mapping[Level, Outcome]) -> Figure:
    """Figures 9 and 10: every setting's gain over free-flow routing, on average and at worst."""
    factors = _by_factor(outcomes)
    figure = new_figure(10, 6.6)
    *panels, key = figure.subplots(2, 3, gridspec_kw={"hspace": 0.08}).flat
    for axes, (factor, levels) in zip(panels, factors.items(), strict=True):
        for level, colour in zip(levels, _LEVEL_COLOURS, strict=False):
            outcome = outcomes[level]
            for method in outcome.methods:
                x, y = (100 * outcome.gains[method, c, FREE_FLOW].value for c in ("average", "worst"))
                size = 9 if method == MEAN_TIME else 5
                axes.plot(x, y, family_of(method).marker, color=colour, ms=size, mec="white", mew=0.4)
            axes.plot([], [], "s", color=colour, label=level.label)
        axes.legend(fontsize=8, framealpha=0.7, edgecolor="none", handletextpad=0.1)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.grid(color=GRID)
        tidy(axes, x="Gain in average delay, points", y="Gain in worst delay, points", title=factor)
    for family in dict.fromkeys(map(family_of, outcome.methods)):
        key.plot([], [], family.marker, color=INK, label=family.title)
    key.legend(loc="center", frameon=False, fontsize=9)
    key.set_axis_off()
    return figure


def _by_factor(outcomes: Mapping[Level, Outcome]) -> dict[str, list[Level]]:
    factors: dict[str, list[Level]] = {}
    for level in outcomes:
        factors.setdefault(level.factor, []).append(level)
    return factors
