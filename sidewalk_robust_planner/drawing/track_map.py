"""The picture of matched tracks: what became of each stretch, over the network."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from sidewalk_robust_planner.drawing.base_map import STREET, base_map
from sidewalk_robust_planner.drawing.figure import save_figure
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.matching.reasons import Reason
from sidewalk_robust_planner.observations.tracks.matched import FATES, GAVE_UP, TIMED, Matched

_COLOURS = {
    TIMED: "#1f6fb2",
    GAVE_UP: "#111111",
    Reason.NO_FIX: "#9b958a",
    Reason.OFF_NETWORK: "#d1175e",
    Reason.PARTIAL: "#e8a01d",
    Reason.TURNED_BACK: "#8c564b",
    Reason.JUMP: "#e0561b",
    Reason.AMBIGUOUS: "#8e44ad",
    Reason.TOO_SHORT: "#17becf",
    Reason.WAIT_AT_NODE: "#2e9e4f",
}
_TIMED_SEGMENT = "#a9cdec"
_IN_VIEW_M = 200.0
"""Poses further from the network's bounds are wild, and would shrink the rest to a dot."""


def draw_tracks(network: Network, tracks: Sequence[Matched], path: str | Path) -> None:
    """Save the picture. Segments that got a time are tinted, and a gap in the poses is dotted."""
    assert network.xy is not None
    steps, fates = [np.empty((0, 2, 2))], [np.empty(0, dtype=int)]
    low, high = network.xy.min(axis=0) - _IN_VIEW_M, network.xy.max(axis=0) + _IN_VIEW_M
    for track in tracks:
        shown = np.flatnonzero(((track.poses[:, 1:3] > low) & (track.poses[:, 1:3] < high)).all(axis=1))
        steps.append(np.stack([track.poses[shown[:-1], 1:3], track.poses[shown[1:], 1:3]], axis=1))
        fates.append(track.fates[shown[:-1]])
    lines, fate_of_line = np.concatenate(steps), np.concatenate(fates)

    timed = {time.segment for track in tracks for time in track.times if not time.failed}
    axes = base_map(network, around=lines[:, 0] if len(lines) else None, colours=STREET, names=False)
    tinted = [network.line(network.index_of(segment)) for segment in timed]
    axes.add_collection(LineCollection(tinted, color=_TIMED_SEGMENT, lw=5, zorder=0.5), autolim=False)
    keys = [Line2D([], [], color=_TIMED_SEGMENT, lw=5, label="segment with a time")]
    for fate in np.unique(fate_of_line).tolist():
        name = FATES[fate]
        colour, dashes = _COLOURS[name], ":" if name == Reason.NO_FIX else "-"
        # One line with breaks draws much faster than a line for each step.
        broken = np.pad(lines[fate_of_line == fate], ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        keys += axes.plot(*broken.reshape(-1, 2).T, color=colour, ls=dashes, lw=1.2, label=name, zorder=3)
    axes.figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    save_figure(axes.figure, path)  # type: ignore[arg-type]
