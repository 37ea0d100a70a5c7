"""Making ids, ends and lengths agree with lines that someone drew or edited."""

import hashlib
import math
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.errors import InputWarning
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.frame import MAX_RANGE_M, LatLon, MapFrame
from sidewalk_robust_planner.network.graph import Segment
from sidewalk_robust_planner.network.joining import JOIN_M, Position, join

_EARTH_RADIUS_M = 6_371_000


def mend(
    segments: list[Segment], ends: Floats, positions: dict[str, Position], datum: LatLon, name: str
) -> list[Segment]:
    """Segments with their own ids, on nodes where their lines end, and as long as their lines.

    `ends` holds each line's first and last point. New and moved nodes are entered in `positions`.
    """
    if not _ends_agree(segments, ends, positions):
        drawn = [
            s if s.line is not None else replace(s, line=straight)
            for s, straight in zip(segments, ends, strict=True)
        ]
        segments, moved = join(drawn, positions, MapFrame(datum))
        warn_of(name, moved, "did not end at the nodes that `from` and `to` name, so were joined as drawn")
    segments = _with_own_ids(segments, name)
    return _with_true_lengths(segments, positions, name)


def warn_of(name: object, ids: Sequence[str], what: str, noun: str = "lines") -> None:
    """One warning for all the things that had the same repair."""
    if ids:
        first = ", ".join(quoted(one) for one in ids[:3]) + (", …" if len(ids) > 3 else "")
        warnings.warn(f"{name}: {len(ids):,} of the {noun} ({first}) {what}", InputWarning, stacklevel=2)


def strays(lon_lat: Floats) -> Bools:
    """Which places are no longitude and latitude, or too far from most of the others to share their frame."""
    valid = (np.abs(lon_lat[:, 0]) <= 180) & (np.abs(lon_lat[:, 1]) <= 90)
    lon, lat = np.radians(np.where(valid[:, None], lon_lat, 0.0)).T
    places_m = _EARTH_RADIUS_M * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
    middle_m = np.median(places_m[valid], axis=0) if valid.any() else 0.0
    astray = ~valid | (np.linalg.norm(places_m - middle_m, axis=1) > MAX_RANGE_M)
    # Where it is not a few that are astray, the whole map is wrong or too large, and is refused as that.
    return astray & (2 * astray.sum() < len(astray))


def numbered(segments: list[Segment]) -> list[Segment]:
    """The segments, each with an id of its own."""
    ids = distinct([segment.id for segment in segments])
    return [s if s.id == own else replace(s, id=own) for s, own in zip(segments, ids, strict=True)]


def distinct(ids: Sequence[str]) -> list[str]:
    """The ids, with free endings of .1, .2 and so on for those that repeat."""
    holders = Counter(ids)
    endings = {one: count(1) for one in holders if holders[one] > 1}
    return [
        next(free for n in endings[one] if (free := f"{one}.{n}") not in holders) if one in endings else one
        for one in ids
    ]


def _ends_agree(segments: list[Segment], ends: Floats, positions: dict[str, Position]) -> bool:
    try:
        named = np.array([positions[node] for s in segments for node in (s.from_node, s.to_node)])
    except KeyError:
        return False
    # Closer than this is rounding. Anything more is worth the slower path, which moves the line's end.
    return bool(np.abs(named - ends.reshape(-1, 2)).max() < JOIN_M / 25)


def _with_own_ids(segments: list[Segment], name: str) -> list[Segment]:
    if all(s.id for s in segments) and len({s.id for s in segments}) == len(segments):
        return segments
    repeats = Counter(s.id for s in segments if s.id)
    shared = [one for one in repeats if repeats[one] > 1]
    warn_of(name, shared, "stand on several lines or pieces, which got the endings .1, .2 and so on", "ids")
    return numbered([s if s.id else replace(s, id=_id_from_ends(s)) for s in segments])


def _id_from_ends(segment: Segment) -> str:
    """The same at every load, however the file is reordered, so that logged times stay with the line."""
    return "s" + hashlib.sha256(f"{segment.from_node} {segment.to_node}".encode()).hexdigest()[:10]


def _with_true_lengths(segments: list[Segment], positions: dict[str, Position], name: str) -> list[Segment]:
    drawn_m = _drawn_lengths(segments, positions)
    stated_m = np.array([s.length_m for s in segments])
    stale = np.flatnonzero(np.abs(stated_m - drawn_m) > 0.05 + 0.01 * drawn_m)
    for index in stale:
        segment, length_m = segments[index], round(float(drawn_m[index]), 3)
        known = segment.free_flow_s is not None and segment.length_m > 0.01
        free_flow_s = (segment.free_flow_s or 0.0) * length_m / segment.length_m if known else None
        segments[index] = replace(segment, length_m=length_m, free_flow_s=free_flow_s)
    warn_of(name, [segments[i].id for i in stale], "had a stale length_m, so were measured as drawn")
    return segments


def _drawn_lengths(segments: list[Segment], positions: dict[str, Position]) -> Floats:
    lengths = np.array([math.dist(positions[s.from_node], positions[s.to_node]) for s in segments])
    bent = {index: s.line for index, s in enumerate(segments) if s.line is not None}
    if bent:
        along = np.cumsum(np.hypot(*np.diff(np.concatenate(list(bent.values())), axis=0, prepend=0).T))
        counts = np.array([len(line) for line in bent.values()])
        stops = np.cumsum(counts)
        lengths[list(bent)] = along[stops - 1] - along[stops - counts]
    return lengths
