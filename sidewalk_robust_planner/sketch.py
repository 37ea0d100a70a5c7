"""The small picture that a notebook shows of a network or a route. It needs no plotting library."""

from html import escape

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints

_WIDTH, _HEIGHT, _MARGIN, _TEXT = 640, 420, 24, 22
"""In pixels: the most that the map takes, the space around what it shows, and a line of text."""


def sketch(points: Floats, breaks: Ints, route: Floats | None, caption: str, credit: str) -> str:
    """An SVG, north up, of the lines `points[breaks[k]:breaks[k + 1]]`, or of those around a route."""
    shown = points if route is None else route
    low, high = shown.min(axis=0), shown.max(axis=0)
    extent_m = np.maximum(high - low, 50.0)
    scale = min((np.array([_WIDTH, _HEIGHT]) - 2 * _MARGIN) / extent_m)
    size = np.array([_WIDTH, round(extent_m[1] * scale) + 2 * _MARGIN])

    def pixels(xy: Floats) -> Ints:
        return np.rint(2 * ((xy - (low + high) / 2) * (scale, -scale) + size / 2)).astype(int)

    # Half pixels are as fine as a screen shows, and strokes that are equal at that size are drawn once.
    at = pixels(points)
    strokes = np.delete(np.hstack([at[:-1], at[1:]]), breaks[1:-1] - 1, axis=0)
    ends = strokes.reshape(-1, 2, 2)
    seen = (ends.max(axis=1) >= 0).all(axis=1) & (ends.min(axis=1) <= 2 * size).all(axis=1)
    streets = "".join(f"M{a} {b}L{c} {d}" for a, b, c, d in np.unique(strokes[seen], axis=0).tolist())
    drawn = f'<path d="{streets}" stroke="{"#555" if route is None else "#aaa"}" stroke-width="2"/>'
    if route is not None:
        line = pixels(route).tolist()
        drawn += f'<path d="M{"L".join(f"{x} {y}" for x, y in line)}" stroke="#1565d8" stroke-width="8"/>'
        for (x, y), fill, name in ((line[0], "white", "start"), (line[-1], "#1565d8", "goal")):
            drawn += f'<circle cx="{x}" cy="{y}" r="11" fill="{fill}" stroke="#222" stroke-width="3">'
            drawn += f"<title>{name}</title></circle>"
    width, height = size.tolist()
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height + 2 * _TEXT}" role="img"'
        ' font-family="sans-serif" font-size="13"><rect width="100%" height="100%" fill="white"/>'
        f'<text x="6" y="16">{escape(caption)}</text>'
        f'<svg y="{_TEXT}" width="{width}" height="{height}" viewBox="0 0 {2 * width} {2 * height}"'
        f' fill="none" stroke-linecap="round" stroke-linejoin="round">{drawn}</svg>'
        f'<text x="{width - 6}" y="{height + 2 * _TEXT - 6}" text-anchor="end" font-size="10" fill="#555">'
        f"{escape(credit)}</text></svg>"
    )
