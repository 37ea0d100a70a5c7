"""Where along a driven path the robot is on a road."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.crossings import crossing_spans, is_crossing
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.last_stretch import in_carriageway
from sidewalk_robust_planner.network.legs import Leg, distances_along

_ON_LINE_M = 0.05
"""A planner's path lies on the segments, but for rounding."""
_STANDING_ROOM_M = 1.0
_VERGE_M = 1.25
"""A crossing is usually drawn from the middle of one sidewalk to the middle of the other."""


@dataclass(frozen=True, kw_only=True)
class Passage:
    """One crossing, or several with no room to stand between them. Distances are along the path."""

    arcs: frozenset[tuple[int, bool]]
    """Its segments with their directions, which is what makes it the same passage after replanning."""
    segment: str
    crosses: tuple[str, ...]
    signal: bool
    button: bool
    start_m: float
    """Below 0 if the path begins on it."""
    end_m: float
    kerbs_m: tuple[float, float]
    """The part that is surely road."""


class PassageFinder:
    """Finds the passages on paths through one network."""

    def __init__(self, network: Network) -> None:
        if network.xy is None:
            raise InputError("this network is an edge list without geometry, so no crossing has a place")
        self.network = network
        self._crossing = np.array([is_crossing(segment) for segment in network.segments])
        self._sidewalk_nodes = {
            *network.tails[~self._crossing].tolist(),
            *network.heads[~self._crossing].tolist(),
        }
        self._crossings_at = defaultdict(list)
        for segment in np.flatnonzero(self._crossing).tolist():
            for node in (network.tails[segment], network.heads[segment]):
                self._crossings_at[int(node)].append(segment)
        self._lines = shapely.STRtree(
            [shapely.linestrings(network.line(s)) for s in np.flatnonzero(self._crossing).tolist()]
        )

    def on_a_road(self, xy: tuple[float, float]) -> bool:
        """Whether a robot stands out on some crossing, whatever its route."""
        point = shapely.points(xy)
        for line in self._lines.geometries[self._lines.query(point, predicate="dwithin", distance=_VERGE_M)]:
            ends = np.asarray(line.coords)[[0, -1]]
            if in_carriageway(self.network, np.array(xy)) or np.hypot(*(ends - xy).T).min() > _VERGE_M:
                return True
        return False

    def along(self, path: Floats, segment_ids: Sequence[str], shares: Sequence[float]) -> list[Passage]:
        """The passages on a path that drives those shares of those segments.

        Raises:
            InputError: If the path and the segments are not of this network.
        """
        if unknown := [name for name in segment_ids if name not in self.network.segment_index]:
            raise InputError(f"the network has no segment {quoted(unknown[0])}")
        if len(shares) != len(segment_ids) or not len(path) or not np.isfinite(path).all():
            raise InputError("it lacks a path or the shares of its segments")
        segments = [self.network.segment_index[name] for name in segment_ids]
        lines = {segment: shapely.linestrings(self.network.line(segment)) for segment in segments}
        marks_m, middles = distances_along(path), shapely.points((path[:-1] + path[1:]) / 2)
        labels = np.full(len(middles), -1)
        if lines:
            tree = shapely.STRtree(list(lines.values()))
            steps, nearest = tree.query_nearest(middles, max_distance=_ON_LINE_M, all_matches=False)
            labels[steps] = np.array(list(lines))[nearest]
        found_m = np.bincount(labels + 1, np.diff(marks_m), len(self.network.segments) + 1)[1:]
        for segment, share in zip(segments, shares, strict=True):
            if not found_m[segment] >= share * lines[segment].length / 2 - _STANDING_ROOM_M / 2:
                raise InputError(
                    f"its path does not lie on segment {quoted(self.network.segment_ids[segment])}"
                )

        passages: list[Passage] = []
        on_crossing = (labels >= 0) & self._crossing[labels]
        for crossing, group in groupby(range(len(labels)), on_crossing.__getitem__):
            if crossing:
                for passage in self._in_run(path, marks_m, labels, list(group), lines):
                    passages += self._after(passages.pop(), passage) if passages else [passage]
        return passages

    def _in_run(
        self,
        path: Floats,
        marks_m: Floats,
        labels: Floats,
        steps: list[int],
        lines: dict[int, shapely.LineString],
    ) -> list[Passage]:
        """The crossings in consecutive steps of the path that all lie on crossing segments."""
        legs, bounds = [], [steps[0]]
        for segment, group in groupby(steps, lambda step: int(labels[step])):
            stop = list(group)[-1] + 1
            ends = shapely.line_locate_point(
                lines[segment], shapely.points(path[[bounds[-1], stop]]), normalized=True
            )
            legs.append(Leg(segment, *np.nan_to_num(ends).tolist()))
            bounds.append(stop)
        passages: list[Passage] = []
        for first, stop in crossing_spans(self.network, legs):
            segments = [self.network.segments[leg.segment] for leg in legs[first:stop]]
            start_m, end_m = float(marks_m[bounds[first]]), float(marks_m[bounds[stop]])
            begins_on_it = not first and (labels[: bounds[0]] < 0).all()
            behind_m = self._behind_m(legs[0]) if begins_on_it else 0.0
            start_m -= behind_m
            points, layer = path[bounds[first] : bounds[stop] + 1], segments[0].layer
            verges_m = self._verge_m(points, layer, behind_m), self._verge_m(points[::-1], layer, 0.0)
            passage = Passage(
                arcs=frozenset((leg.segment, leg.forward) for leg in legs[first:stop]),
                segment=segments[0].id,
                crosses=tuple(dict.fromkeys(segment.crosses for segment in segments if segment.crosses)),
                signal=any(segment.signal for segment in segments),
                button=any(segment.button for segment in segments),
                start_m=start_m,
                end_m=end_m,
                kerbs_m=(start_m + verges_m[0], end_m - verges_m[1]),
            )
            if first and self._entry(legs[first]) in self._sidewalk_nodes:
                # Two crossings meet at a corner of the sidewalk, and the robot can stand on that.
                before = passages.pop()
                passages.append(
                    replace(
                        before,
                        kerbs_m=(before.kerbs_m[0], min(before.kerbs_m[1], start_m - _STANDING_ROOM_M)),
                    )
                )
                passage = replace(
                    passage,
                    kerbs_m=(max(passage.kerbs_m[0], start_m + _STANDING_ROOM_M / 2), passage.kerbs_m[1]),
                )
            passages.append(passage)
        return passages

    def _after(self, before: Passage, passage: Passage) -> list[Passage]:
        if passage.kerbs_m[0] - before.kerbs_m[1] >= _STANDING_ROOM_M:
            return [before, passage]
        both = replace(
            before,
            arcs=before.arcs | passage.arcs,
            crosses=tuple(dict.fromkeys(before.crosses + passage.crosses)),
            signal=before.signal or passage.signal,
            button=before.button or passage.button,
            end_m=passage.end_m,
            kerbs_m=(before.kerbs_m[0], passage.kerbs_m[1]),
        )
        return [both]

    def _verge_m(self, points: Floats, layer: int, behind_m: float) -> float:
        """How far a crossing runs before it meets a mapped carriageway. 0 where it meets none."""
        line = shapely.linestrings(points)
        for along_m in np.arange(0, line.length, _VERGE_M / 5).tolist():
            if in_carriageway(self.network, np.array(line.interpolate(along_m).coords[0]), layer):
                return min(behind_m + along_m, _VERGE_M) if along_m else 0.0
        return 0.0

    def _entry(self, leg: Leg) -> int:
        return int((self.network.tails if leg.forward else self.network.heads)[leg.segment])

    def _behind_m(self, leg: Leg) -> float:
        """From the start of a leg back along its crossing to the sidewalk."""
        lengths_m = self.network.length_m
        behind_m = float(lengths_m[leg.segment]) * (leg.start if leg.forward else 1 - leg.start)
        return behind_m + self._to_sidewalk_m(self._entry(leg), frozenset([leg.segment]))

    def _to_sidewalk_m(self, node: int, passed: frozenset[int]) -> float:
        onward = [segment for segment in self._crossings_at[node] if segment not in passed]
        if node in self._sidewalk_nodes or not onward or len(passed) > 4:
            return 0.0
        network, nearest_m = self.network, math.inf
        for segment in onward:
            other = int(network.tails[segment] + network.heads[segment]) - node
            nearest_m = min(
                nearest_m, network.length_m[segment] + self._to_sidewalk_m(other, passed | {segment})
            )
        return float(nearest_m)
