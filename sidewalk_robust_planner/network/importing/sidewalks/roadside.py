"""Everything that a derived sidewalk must avoid or may join, as one indexed set of edges."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import pairwise

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.network.importing.osm.rules import way_refusal
from sidewalk_robust_planner.network.importing.osm.tags import is_rail, is_road, is_walkway, kind, layer
from sidewalk_robust_planner.network.importing.sidewalks.edges import Edges, Hits, lengths
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.sides import is_street
from sidewalk_robust_planner.network.importing.survey import Survey, Tags, Way, runs
from sidewalk_robust_planner.network.robot import Robot


class Role(IntEnum):
    """What a line is to a derived sidewalk."""

    STREET = 0
    DRIVEWAY = 1
    """Any road that is no street."""
    SIDEWALK = 2
    CROSSING = 3
    PATH = 4
    STEPS = 5
    CYCLEWAY = 6
    """One that is closed to pedestrians."""
    TRAIL = 7
    """Any other walkway that an ordinary robot cannot use, so that it is no substitute for a sidewalk."""
    RAIL = 8
    KERB = 9
    FENCE = 10
    BUILDING = 11
    """Water too."""


WALKWAYS = (Role.SIDEWALK, Role.CROSSING, Role.PATH, Role.STEPS, Role.CYCLEWAY, Role.TRAIL)
_ORDINARY_ROBOT = Robot()
_TOUCH_M = 0.02


class WayEdges(Edges):
    """The edges of some ways, followed by those of some outlines. Edge k joins the two nodes `ends[k]`."""

    def __init__(self, survey: Survey, ways: Sequence[tuple[Way, Role]], outlines: Sequence[object] = ()):
        self.ways = [way for way, _ in ways]
        self.ends = [step for way in self.ways for step in pairwise(way.nodes)]
        points = np.array([survey.points[node] for way in self.ways for node in way.nodes]).reshape(-1, 2)
        owners = np.repeat(np.arange(len(ways)), [len(way.nodes) for way in self.ways])
        rings = shapely.get_rings(shapely.get_parts(np.array(outlines, dtype=object)))
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        points, owners = np.vstack([points, corners]), np.r_[owners, ring + len(ways)]
        tails = np.flatnonzero(owners[:-1] == owners[1:])
        super().__init__(points[tails], points[tails + 1])
        self.owner: Ints = np.minimum(owners[tails], len(ways))
        """Each edge's way. Those of outlines have one past the last."""
        self.role: Ints = np.array([*(role for _, role in ways), Role.BUILDING])[self.owner]
        self.layer: Ints = np.array([*(layer(way.tags) for way in self.ways), 0])[self.owner]
        self.grounded: Bools = np.array([*(on_ground(way.tags) for way in self.ways), True])[self.owner]
        self.length_m: Floats = lengths(self.heads - self.tails)
        before_m = np.cumsum(self.length_m) - self.length_m
        self.along_m: Floats = before_m - before_m[np.searchsorted(self.owner, self.owner)]
        """From the start of its way to each edge."""

    def plays(self, *roles: Role) -> Bools:
        """Whether each edge has one of these roles."""
        return np.isin(np.arange(len(Role)), roles)[self.role]

    def way_of(self, edge: int) -> Way:
        """The way of an edge that is not an outline's."""
        return self.ways[self.owner[edge]]

    def in_the_way(self, starts: Floats, stops: Floats, layers: Ints, *roles: Role) -> Hits:
        """The edges with these roles that straight lines cross on their own layer, ends aside."""
        hits = self.crossed(starts, stops)
        inside = (hits.distance > _TOUCH_M) & (hits.distance < lengths(stops - starts)[hits.query] - _TOUCH_M)
        return hits.where(
            inside & self.plays(*roles)[hits.edge] & (self.layer[hits.edge] == layers[hits.query])
        )

    def off_the_road(self, points: Floats, layers: Ints) -> Bools:
        """Whether each point keeps clear of every centre line of a street on its layer."""
        hits = self.near(points, PARAMS.least_offset_m - 0.3)
        on_one = (self.role[hits.edge] == Role.STREET) & (self.layer[hits.edge] == layers[hits.query])
        return np.bincount(hits.query[on_one], minlength=len(points)) == 0

    def clear(self, starts: Floats, stops: Floats, layers: Ints) -> Bools:
        """Whether each straight line crosses no street, railway, fence, building or steps."""
        roles = (Role.STREET, Role.RAIL, Role.FENCE, Role.BUILDING, Role.STEPS)
        return np.bincount(self.in_the_way(starts, stops, layers, *roles).query, minlength=len(starts)) == 0


def roadside_of(survey: Survey) -> WayEdges:
    """The drawn lines of a survey, streets first, in an order that does not depend on the file's."""
    ways = [
        (way._replace(nodes=run), role)
        for way, role in _roles(survey)
        for run in runs(way.nodes, survey.points)
    ]
    ways.sort(key=lambda pair: (pair[1] != Role.STREET, len(pair[0].label), pair[0].label))
    return WayEdges(survey, ways, solids(survey))


def solids(survey: Survey) -> list[object]:
    """The shapes that nothing passes through at street level."""
    raised = ("min_height", "building:min_level")
    return [
        one.shape
        for one in (*survey.buildings, *survey.waters)
        if all(one.tags.get(key, "0") == "0" for key in raised) and one.tags.get("building") != "bridge"
    ]


def on_ground(tags: Tags) -> bool:
    """Whether a way is neither over nor under anything, so that buildings and water are in its way."""
    return all(tags.get(key, "no") == "no" for key in ("bridge", "tunnel", "covered"))


def _roles(survey: Survey) -> Iterator[tuple[Way, Role]]:
    for way in survey.ways:
        if is_road(way.tags):
            yield way, Role.STREET if is_street(way.tags) else Role.DRIVEWAY
        elif is_walkway(way.tags) or way.tags.get("highway") == "steps":
            yield way, _walkway_role(way.tags)
    for area in survey.areas:
        yield from ((Way(area.label, ring, area.tags), _walkway_role(area.tags)) for ring in area.outer)
    yield from ((way, Role.RAIL) for way in survey.rails if is_rail(way.tags))
    for way in survey.barriers:
        if way.tags.get("barrier") not in ("bollard", "block"):
            yield way, Role.KERB if way.tags.get("barrier") == "kerb" else Role.FENCE


def _walkway_role(tags: Tags) -> Role:
    if tags.get("highway") == "steps":
        return Role.STEPS
    refusal = way_refusal(tags, _ORDINARY_ROBOT)
    if refusal and tags.get("highway") == "cycleway" and tags.get("foot", "no") in ("no", "use_sidepath"):
        return Role.CYCLEWAY
    named = {"sidewalk": Role.SIDEWALK, "crossing": Role.CROSSING}
    return named.get(kind(tags), Role.TRAIL if refusal else Role.PATH)
