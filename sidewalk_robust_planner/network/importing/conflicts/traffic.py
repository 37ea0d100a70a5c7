"""The roads and railways of a map, and how far their carriageways reach along a walkway."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby, pairwise

import numpy as np
import shapely

from sidewalk_robust_planner.network.importing.conflicts.intersections import Lines
from sidewalk_robust_planner.network.importing.osm.carriageway import carriageway_width_m
from sidewalk_robust_planner.network.importing.osm.pieces import Piece
from sidewalk_robust_planner.network.importing.osm.tags import is_rail, is_road, kind
from sidewalk_robust_planner.network.importing.survey import Tags, Way
from sidewalk_robust_planner.network.joining import Position

TRACK_WIDTH_M = 3.4
"""What a train or a tram sweeps, with a margin: the widest are 3.2 m."""
MAIN = ("rail", "motorway", "trunk", "primary", "secondary", "busway", "bus_guideway", "raceway")
DRIVEWAYS = ("service", "track")
"""A sidewalk goes on over these, and is no crossing."""
_BY_DANGER = (*MAIN, "tertiary", "road", "unclassified", "residential", "tram", "living_street", *DRIVEWAYS)
_SAMPLE_M = 0.1
_MOST_SKEW = 4
"""A way that needs more than this many half widths to leave a road runs beside it."""


def crossed(tags: Tags) -> str:
    """The `crosses` of a crossing over this road or railway."""
    if is_road(tags):
        return tags["highway"]
    return "tram" if tags.get("railway") == "tram" else "rail"


def worst(crossed_values: Iterable[str]) -> str:
    """The most dangerous of several things that one segment crosses."""
    return min(set(crossed_values), key=lambda value: (_BY_DANGER.index(value.removesuffix("_link")), value))


def traffic_width_m(tags: Tags) -> float:
    """From kerb to kerb, or what a railway's vehicles sweep."""
    return carriageway_width_m(tags) if is_road(tags) else TRACK_WIDTH_M


class Traffic(Lines):
    """Roads and railways. `driven` holds the labels of the roads that this robot may drive along."""

    def __init__(self, ways: Iterable[Way], xy: Mapping[str, Position], driven: Collection[str] = ()) -> None:
        # A road with rails in it is both.
        lines = [
            way._replace(tags=tags)
            for way in ways
            for tags, wanted in ((way.tags, is_road), ({**way.tags, "highway": ""}, is_rail))
            if wanted(way.tags)
        ]
        super().__init__(lines, xy)
        self.driven = [is_road(way.tags) and way.label in driven for way in self.ways]

    def ends_at(self, node: str, line: int, *, but_driven: bool) -> bool:
        """Whether the line is a side street or a track that stops at the node, leaving nothing to cross."""
        own = self.ways[line].tags
        arms = {
            other
            for near, other in self.neighbours(node)
            if is_road(self.ways[near].tags) == is_road(own) and not (but_driven and self.driven[near])
        }
        return len(arms) < 2 and not (is_road(own) and crossed(own).removesuffix("_link") in MAIN)

    def edge_m(self, piece: Piece, from_m: float, sense: int, lines: Sequence[int], margin_m: float) -> float:
        """How far along the piece it leaves these lines' carriageways, going with `sense` 1 or -1."""
        halves_m = np.array([traffic_width_m(self.ways[line].tags) / 2 + margin_m for line in lines])
        along, points = piece.along_m, np.array(piece.points)
        tried_m = (from_m + sense * np.arange(0, _MOST_SKEW * halves_m.max(), _SAMPLE_M)).clip(0, along[-1])
        samples = np.column_stack([np.interp(tried_m, along, axis) for axis in points.T])
        shapes = self.tree.geometries[list(lines)]
        for rows in np.array_split(np.arange(len(samples)), _MOST_SKEW - 1):
            distances_m = shapely.distance(shapely.points(samples[rows])[:, None], shapes)
            if (clear := (distances_m >= halves_m - 1e-3).all(axis=1)).any():
                return float(tried_m[rows[clear.argmax()]])
        return float(tried_m[-1])

    def beside(self, way: Way) -> Iterable[tuple[Way, str]]:
        """A walkway's stretches, each with what it runs along the very centre line of, if anything."""
        if (
            is_road(way.tags)
            or sum(node in self.through for node in way.nodes) < 2
            or kind(way.tags) == "crossing"
        ):
            return [(way, "")]

        def under(step: tuple[str, str]) -> str:
            lines = [line for line, other in self.neighbours(step[0]) if other == step[1]]
            return worst(crossed(self.ways[line].tags) for line in lines) if lines else ""

        stretches = ((value, list(steps)) for value, steps in groupby(pairwise(way.nodes), under))
        return [
            (way._replace(nodes=[steps[0][0], *(head for _, head in steps)]), value)
            for value, steps in stretches
        ]
