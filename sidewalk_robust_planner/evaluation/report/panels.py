"""The look that the report's plots share. Each is a picture of its own, so that a phone can stack them."""

import base64
import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.markers import MarkerStyle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from sidewalk_robust_planner.drawing.figure import INK, MUTED, new_figure

GRID = "#e4e7eb"


def panel(width_in: float, height_in: float, *, title: str = "", x: str = "", y: str = "") -> Axes:
    """Labelled axes with a quiet frame, alone in their figure."""
    axes = new_figure(width_in, height_in).add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color("#c3c8cd")
    axes.tick_params(labelsize=8.5, colors=MUTED, labelcolor=INK)
    axes.set_xlabel(x, fontsize=9, color=INK)
    axes.set_ylabel(y, fontsize=9, color=INK)
    axes.set_title(title, fontsize=10, color=INK, loc="left", fontweight="bold")
    axes.set_axisbelow(True)
    return axes


def few_ticks(*which: Axis, percent: bool = False) -> None:
    """A few round numbers. With `percent`, the data are shares."""
    for axis in which:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        if percent:
            axis.set_major_formatter(lambda share, _: f"{round(100 * share, 6) + 0.0:g}%")


def data_url(axes: Axes) -> str:
    """The panel as an SVG that needs no file."""
    picture = io.BytesIO()
    axes.figure.canvas.print_figure(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()


def marker_points(marker: str) -> str:
    """The corners of a matplotlib marker for an SVG polygon, 20 wide, so that the page can show the key."""
    style = MarkerStyle(marker)
    outline = np.asarray(style.get_path().to_polygons(style.get_transform() + Affine2D().scale(20, -20))[0])
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in outline.tolist())
