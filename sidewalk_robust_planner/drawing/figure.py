"""Figures that need no pyplot, no display and no global settings, and the files they are saved in."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from sidewalk_robust_planner.files.atomic import replacing
from sidewalk_robust_planner.files.outputs import picture_format as picture_format

INK, MUTED, PAPER = "#1f2933", "#66727f", "#faf8f4"


def new_figure(width_in: float, height_in: float) -> Figure:
    """An empty white figure that lays itself out."""
    figure = Figure(figsize=(width_in, height_in), dpi=150, layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def plain(text: str, longest: int = 60) -> str:
    """A user's text as one short line that matplotlib prints as it is, not as a formula."""
    line = "".join(c if c.isprintable() else " " for c in text)
    return (line if len(line) <= longest else line[: longest - 1] + "…").replace("$", r"\$")


@contextmanager
def any_script() -> Iterator[None]:
    """Draw a letter that the font lacks as a box, without a warning for each one."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        yield


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write the figure atomically, in the format that the suffix names."""
    kind = picture_format(path)
    with replacing(path) as scratch, any_script():
        figure.savefig(scratch, format=kind, bbox_inches="tight")
