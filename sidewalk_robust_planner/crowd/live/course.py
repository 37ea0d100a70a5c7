"""A route as the simulated robot drives it: pieces of pavement in order, with stop lines and an end."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.live.pavement import Pavement
from sidewalk_robust_planner.crowd.physics.agents import Records
from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg

KERB_M = 1.5
"""A crossing is drawn from the middle of the sidewalk, so its kerb lies about this far along it."""


class Course(NamedTuple):
    """Distances count from the start of the first piece, which may lie behind the robot."""

    pieces: Records
    starts_m: Floats
    end_m: float
    stop_lines: list[tuple[float, float]]
    """The distance of each, and its signal's phase as a share of the cycle."""


class Signals:
    """The lights on a course. Each has its own phase, which follows from its name."""

    def __init__(self, course: Course, crowd: CrowdProfile) -> None:
        self._stop_lines, self._crowd = list(course.stop_lines), crowd

    def to_red_light_m(self, driven_m: float, now_s: float) -> float:
        """How far ahead the robot must stop. A line that it has passed on green no longer counts."""
        cycle_s, green_s = self._crowd.signal_cycle_s, self._crowd.signal_green_s
        while self._stop_lines:
            line_m, phase = self._stop_lines[0]
            if (now_s + phase * cycle_s) % cycle_s >= green_s:
                return max(line_m - driven_m, 0.0)
            if driven_m <= line_m:
                break
            del self._stop_lines[0]
        return math.inf


def course_of(pavement: Pavement, legs: Sequence[Leg], kerb_m: float = KERB_M) -> Course:
    """The course of those legs. Each signalled crossing has one stop line, unless the legs start on it."""
    pieces, forward = pavement.pieces, pavement.forward
    segments = pieces.segment[forward]
    chosen: list[int] = []
    stop_lines, passed, total_m, end_m = [], set(), 0.0, 0.0
    for leg in legs:
        own = forward[slice(*np.searchsorted(segments, [leg.segment, leg.segment + 1]))]
        starts, lengths = pieces.start_m[own], pieces.length[own]
        low, high = np.sort([leg.start, leg.end]) * lengths.sum()
        used = (starts + lengths > low + 1e-6) & (starts < high - 1e-6)
        if not used.any():
            continue
        sidewalk = pavement.sidewalks[leg.segment]
        if sidewalk.signal_share and sidewalk.signal_key not in passed:
            passed.add(sidewalk.signal_key)
            if leg.start in (0, 1):
                stop_lines.append((total_m + min(kerb_m, (high - low) / 2), sidewalk.signal_key / 2.0**64))
        chosen.extend(own[used] if leg.forward else pieces.back[own[used]][::-1])
        total_m += lengths[used].sum()
        end_m = total_m - ((starts + lengths)[used][-1] - high if leg.forward else low - starts[used][0])
    course = pieces[np.array(chosen, dtype=int)]
    return Course(course, np.cumsum(course.length) - course.length, end_m, stop_lines)


def legs_of(
    network: Network, segment_ids: Sequence[str], shares: Sequence[float], start: Floats, end: Floats
) -> list[Leg]:
    """The legs of a route that is known by its segments, the share of each, and its two end points."""
    segments = [network.index_of(name) for name in segment_ids]
    lines = [shapely.LineString(network.line(segment)) for segment in segments]
    here, goal = shapely.Point(start), shapely.Point(end)
    legs = []
    for place, (segment, line, share) in enumerate(zip(segments, lines, shares, strict=True)):
        if len(segments) == 1:
            at = line.project(here, normalized=True) if line.length else 0.0
            ways = [(at, min(at + share, 1.0)), (at, max(at - share, 0.0)), (0.0, share), (1.0, 1 - share)]
        else:
            ways = [(0.0, share), (1.0, 1 - share)] if place else [(1 - share, 1.0), (share, 0.0)]
        onward = (
            goal
            if place == len(lines) - 1
            else shapely.MultiPoint(network.line(segments[place + 1])[[0, -1]])
        )
        ends = shapely.line_interpolate_point(line, ways, normalized=True)
        best = int(np.argmin(shapely.distance(ends[:, 0], here) + shapely.distance(ends[:, 1], onward)))
        legs.append(Leg(segment, *ways[best]))
        here = ends[best, 1]
    return legs
