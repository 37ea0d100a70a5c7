"""The `surroundings` member of a network file. Its entries are no features, and so never segments."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.frame import LatLon, MapFrame, to_map_frame
from sidewalk_robust_planner.network.surroundings import KINDS, MappedLine, Surroundings

MEMBER = "surroundings"
_DECIMALS = 7
"""Of a degree: about a centimetre, and all that OpenStreetMap keeps."""


def entries_of(surroundings: Surroundings, frame: MapFrame) -> Iterator[dict[str, Any]]:
    """Each line as a JSON object, without the details that it lacks."""
    lon_lat = frame.to_lat_lon(surroundings.points)[:, ::-1].round(_DECIMALS)
    for each, points in zip(surroundings, np.split(lon_lat, surroundings.breaks[1:-1]), strict=False):
        details = each._replace(width_m=round(each.width_m, 2), height_m=round(each.height_m, 2))._asdict()
        del details["line"]
        yield {key: value for key, value in details.items() if value} | {"line": points.tolist()}


def read_surroundings(entries: Any, datum: LatLon, name: str) -> Surroundings:
    """The inverse of `entries_of`. A damaged entry is refused, since its road would go unseen."""
    if entries is None or entries == []:
        return Surroundings()
    if not isinstance(entries, list):
        raise InputError(f"{name}: {MEMBER} must be a list, not {quoted(str(entries))}: import the map again")
    lines = []
    for number, entry in enumerate(entries, 1):
        try:
            lines.append(_mapped_line(entry))
        except (TypeError, ValueError, KeyError, OverflowError):
            raise InputError(
                f"{name}, entry {number} of {MEMBER}: {quoted(str(entry))} is not a road, railway, barrier"
                " or building with a line: import the map again"
            ) from None
    surroundings = Surroundings(lines)
    surroundings.points = to_map_frame(surroundings.points, datum, f"{name}, {MEMBER}")
    return surroundings


def _mapped_line(entry: Any) -> MappedLine:
    line = np.array(entry["line"], dtype=float)
    width_m, height_m = float(entry.get("width_m", 0)), float(entry.get("height_m", 0))
    sized = 0 <= width_m < 1e3 and 0 <= height_m < 1e4
    if entry["kind"] not in KINDS or line.ndim != 2 or line.shape[1] != 2 or len(line) < 2 or not sized:
        raise ValueError
    value, name = str(entry.get("value", "")), str(entry.get("name", ""))
    return MappedLine(entry["kind"], line, value, name, width_m, height_m, int(entry.get("layer", 0)))
