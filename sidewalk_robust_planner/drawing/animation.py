"""A GIF of the simulated robot on its way through the live crowd."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.transforms import Affine2D
from PIL import Image

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.live.crowd import LiveCrowd
from sidewalk_robust_planner.crowd.live.driver import Driver
from sidewalk_robust_planner.crowd.live.pavement import outlines
from sidewalk_robust_planner.crowd.physics.motion import STEP_S
from sidewalk_robust_planner.drawing.figure import INK, MUTED, new_figure
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.atomic import replacing
from sidewalk_robust_planner.network.credit import map_credit
from sidewalk_robust_planner.network.legs import Leg, line_of

ROBOT, WITH, AGAINST, OBSTACLE = "#d9480f", "#5b9bd5", "#1d4e89", "#6b6257"
STEPS_PER_FRAME, SPEEDUP, LONGEST_S = 2, 2, 60
_WIDTH_IN, _HEIGHT_IN, _DPI = 8.0, 2.2, 100


def draw_animation(crowd: LiveCrowd, driver: Driver, legs: Sequence[Leg], path: str | Path) -> None:
    """Drive the legs and film the first minute at twice real time, turned so that the trip runs rightward."""
    if Path(path).suffix.lower() != ".gif":
        raise InputError(f"{path}: an animation's name must end in .gif")
    start, end = line_of(crowd.pavement.network, legs)[[0, -1]]
    turn = Affine2D().translate(*-(start + end) / 2).rotate(-math.atan2(*(end - start)[::-1]))
    axes = _street(crowd, turn, math.dist(start, end) / 2 + 2)
    clock = axes.text(0.01, 0.96, "", transform=axes.transAxes, va="top", color=INK, fontsize=9)
    driver.start(legs)
    trail, frames, me = [], [], driver.body
    for count in range(round(LONGEST_S / STEP_S)):
        crowd.see_robot(me.x, me.y, me.vx, me.vy)
        crowd.advance(STEP_S)
        driver.advance(STEP_S, crowd.at_s, crowd.rows())
        trail.append((me.x, me.y))
        if count % STEPS_PER_FRAME == 0:
            clock.set_text(f"{count * STEP_S:.0f} s    robot {3.6 * math.hypot(me.vx, me.vy):.1f} km/h")
            frames.append(_frame(axes, turn, crowd.rows(), np.array(trail), me.radius))
        if driver.state not in ("driving", "waiting"):
            break
    palette = frames[len(frames) // 2].quantize(48, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    with replacing(path) as scratch:
        duration_ms = 1000 * STEP_S * STEPS_PER_FRAME / SPEEDUP
        first.save(scratch, save_all=True, append_images=rest, duration=duration_ms, loop=0, optimize=True)


def _street(crowd: LiveCrowd, turn: Affine2D, reach_m: float) -> Axes:
    figure = new_figure(_WIDTH_IN, _HEIGHT_IN)
    figure.set(dpi=_DPI, layout_engine="none", facecolor="#d8d5ce")
    axes = figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[])
    height_m = reach_m * _HEIGHT_IN / _WIDTH_IN
    axes.set(xlim=(-reach_m, reach_m), ylim=(-height_m, height_m))
    network, points_per_m = crowd.pavement.network, 72 * _WIDTH_IN / (2 * reach_m)
    lines = [turn.transform(network.line(segment)) for segment in range(len(network.segments))]
    widths = crowd.pavement.sidewalks.width_m * points_per_m
    axes.add_collection(
        LineCollection(lines, linewidths=widths, colors="white", capstyle="round", joinstyle="round")
    )
    boxes = [turn.transform(corners) for corners in outlines(crowd.pavement.boxes)]
    axes.add_collection(PolyCollection(boxes, facecolors=OBSTACLE, zorder=3))
    axes.text(0.99, 0.03, map_credit(network), transform=axes.transAxes, ha="right", color=MUTED, fontsize=7)
    return axes


def _frame(axes: Axes, turn: Affine2D, people: Floats, trail: Floats, radius_m: float) -> Image.Image:
    places = turn.transform(np.vstack([people[:, :2], trail[-1]]))
    ahead = turn.transform(people[:, :2] + np.column_stack([np.cos(people[:, 5]), np.sin(people[:, 5])]))
    colours = [*np.where(ahead[:, 0] > places[:-1, 0], WITH, AGAINST), ROBOT]
    sizes = 2 * np.append(people[:, 4], radius_m)
    bodies = EllipseCollection(
        sizes,
        sizes,
        0,
        units="xy",
        offsets=places,
        offset_transform=axes.transData,
        facecolors=colours,
        zorder=5,
    )
    drawn = [
        axes.add_collection(bodies),
        *axes.plot(*turn.transform(trail).T, color=ROBOT, linewidth=1, zorder=4),
    ]
    canvas: Any = axes.figure.canvas
    canvas.draw()
    frame = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    for artist in drawn:
        artist.remove()
    return frame
