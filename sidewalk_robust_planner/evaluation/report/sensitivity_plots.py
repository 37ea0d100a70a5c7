"""The report's plots of the sensitivity analysis, after the paper's figures 9 and 10."""

import math
from collections.abc import Iterator, Mapping

from matplotlib.axes import Axes

from sidewalk_robust_planner.drawing.figure import INK
from sidewalk_robust_planner.evaluation.crossvalidation.grids import FREE_FLOW, MEAN_TIME, family_of
from sidewalk_robust_planner.evaluation.report.panels import GRID, few_ticks, panel
from sidewalk_robust_planner.evaluation.sensitivity import Level, Outcome

BARS = {"Best robust setting": "#1565d8", "Mean time": "#aab2bb"}
_LEVEL_COLOURS = ("#e69f00", "#1565d8", "#c22f2a")


def best_gains(outcomes: Mapping[Level, Outcome]) -> Iterator[tuple[str, Axes]]:
    """For each factor, the gain in worst delay of the best robust setting and of mean-time routing."""
    gains = {
        level: [outcome.gains[method, "worst", FREE_FLOW] for method in (outcome.best, MEAN_TIME)]
        for level, outcome in outcomes.items()
    }
    figures = [100 * x for pair in gains.values() for gain in pair for x in gain if math.isfinite(x)]
    for factor, levels in _by_factor(outcomes).items():
        axes = panel(3.5, 2.3, title=factor, y="Gain in worst delay, points")
        for place, level in enumerate(levels):
            for gain, colour, shift in zip(gains[level], BARS.values(), (-0.19, 0.19), strict=True):
                axes.bar(place + shift, 100 * gain.value, 0.36, color=colour)
                axes.plot([place + shift] * 2, [100 * gain.low, 100 * gain.high], color=INK, lw=0.9)
        axes.set_xticks(range(len(levels)), [level.label for level in levels])
        axes.set_ylim(1.05 * min(0, *figures), 1.05 * max(0.1, *figures))
        few_ticks(axes.yaxis)
        axes.grid(axis="y", color=GRID)
        yield factor, axes


def gain_trade_offs(outcomes: Mapping[Level, Outcome]) -> Iterator[tuple[str, Axes]]:
    """Figures 9 and 10: for each factor, every setting's gain over free-flow routing."""
    for factor, levels in _by_factor(outcomes).items():
        axes = panel(
            3.5, 3.1, title=factor, x="Gain in average delay, points", y="Gain in worst delay, points"
        )
        for level, colour in zip(levels, _LEVEL_COLOURS, strict=False):
            outcome = outcomes[level]
            for method in outcome.methods:
                x, y = (100 * outcome.gains[method, c, FREE_FLOW].value for c in ("average", "worst"))
                size = 9 if method == MEAN_TIME else 5
                axes.plot(x, y, family_of(method).marker, color=colour, ms=size, mec="white", mew=0.4)
            axes.plot([], [], "s", color=colour, label=level.label)
        axes.legend(fontsize=8, framealpha=0.7, edgecolor="none", handletextpad=0.1)
        few_ticks(axes.xaxis, axes.yaxis)
        axes.grid(color=GRID)
        yield factor, axes


def _by_factor(outcomes: Mapping[Level, Outcome]) -> dict[str, list[Level]]:
    factors: dict[str, list[Level]] = {}
    for level in outcomes:
        factors.setdefault(level.factor, []).append(level)
    return factors
