"""At which stations there is a sidewalk to derive."""

from typing import NamedTuple

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.importing.osm import carriageway
from sidewalk_robust_planner.network.importing.sidewalks import offsets
from sidewalk_robust_planner.network.importing.sidewalks.corners import overlaps
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.roadside import solids
from sidewalk_robust_planner.network.importing.sidewalks.sides import TAGGED, is_minor, is_roundabout
from sidewalk_robust_planner.network.importing.sidewalks.sightings import WALLS, Seen, sightings
from sidewalk_robust_planner.network.importing.sidewalks.stations import Stations
from sidewalk_robust_planner.network.importing.survey import Survey


class Placement(NamedTuple):
    """For each station."""

    offset_m: Floats
    kerb_m: Floats
    present: Bools
    cut_off: Bools
    """By a corner or another road. A sidewalk may go straight from the station before to the one after."""
    doubled: Bools
    """A drawn way is the sidewalk here."""
    median: Bools
    """It faces the other half of a divided road, or a splitter island."""
    cramped: Bools
    """Buildings, fences or other roads leave no room for the sidewalk that it would have."""


def place(stations: Stations, sources: np.ndarray, survey: Survey, datum: LatLon | None) -> Placement:
    """Where the sidewalks lie. `sources` gives each street side's source, or "" where it has none."""
    strip_m = offsets.planting_strip_m(datum)
    sides = offsets.cross_sections(stations, strip_m)
    one_way = stations.by_side(lambda tags, _: carriageway.is_one_way(tags))
    reach_m = np.maximum(sides.usual_m + PARAMS.sidewalk_reach_m, one_way * PARAMS.median_m)
    seen = sightings(stations, reach_m[stations.half_side[stations.panel_half]])

    sections = offsets.CrossSection(*(column.astype(np.float32)[stations.side] for column in sides))
    tagged = (sources == TAGGED)[stations.side]
    offset_m = offsets.estimated_m(stations, sections, seen, survey, strip_m)
    doubled = _doubled(stations, seen, offset_m, tagged)
    offset_m, cramped = offsets.fitted_m(stations, sections, seen, offset_m)
    cut_off = overlaps(stations, offset_m, np.minimum(sections.kerb_m, offset_m))

    roundabout, island = _islands(stations)
    oncoming = seen[Seen.ONCOMING] < np.minimum(PARAMS.median_m, seen[Seen.BUILDING])
    median = (np.bincount(stations.arm, oncoming) > 0.5 * np.bincount(stations.arm))[
        stations.arm
    ] & ~roundabout
    wanted = (sources != "")[stations.side] & ~roundabout & (tagged | ~(median | island))
    wanted &= ~_open_ends(stations, sources != "", survey) & ~cut_off & ~doubled
    cramped = wanted & (cramped | _indoors(stations, offset_m, wanted & ~cramped, survey))
    return Placement(offset_m, sections.kerb_m, wanted & ~cramped, cut_off, doubled, median, cramped)


def _doubled(stations: Stations, seen: Floats, offset_m: Floats, tagged: Bools) -> Bools:
    """The stations beside a drawn sidewalk, or beside a path that serves as one."""
    other_road_m = np.minimum(seen[Seen.STREET], seen[Seen.ONCOMING])
    # A drawn sidewalk may be behind a guard rail, or just under an arcade.
    open_m = np.minimum(seen[Seen.BUILDING] + PARAMS.wall_m, other_road_m)
    sidewalk = seen[Seen.SIDEWALK] < np.minimum(offset_m + PARAMS.sidewalk_reach_m, open_m)
    open_m = np.minimum(seen[WALLS].min(axis=0) + PARAMS.wall_m, other_road_m)
    path = seen[Seen.PATH] < np.minimum(offset_m + PARAMS.path_reach_m * (2 - tagged), open_m)
    return sidewalk | stations.lasting(path | sidewalk)


def _indoors(stations: Stations, offset_m: Floats, present: Bools, survey: Survey) -> Bools:
    """The stations of streets that run through a building without being tagged as a passage."""
    if not (shapes := solids(survey)):
        return np.zeros(len(stations), dtype=bool)
    # A wall ends a run of stations, so the first of each run says where all of it is.
    starts = present & ~(np.roll(present, 1) & (np.diff(stations.panel, prepend=-1) == 0))
    firsts = np.flatnonzero(starts)
    points = shapely.points(stations.at(firsts, offset_m[firsts]))
    inside = np.zeros(len(firsts) + 1, dtype=bool)
    inside[1 + shapely.STRtree(points).query(shapes, "contains")[1]] = True
    return inside[np.cumsum(starts)] & stations.roadside.grounded[stations.halves.edge[stations.half]]


def _islands(stations: Stations) -> tuple[Bools, Bools]:
    """The stations inside roundabouts, and those round blocks too small to build on."""
    halves = stations.halves
    length_m = stations.roadside.length_m[halves.edge]
    circular = stations.by_side(lambda tags, _: is_roundabout(tags))
    perimeter_m = np.bincount(halves.block, length_m)
    enclosed = np.bincount(halves.block, halves.turn) < -np.pi
    ringed = np.bincount(halves.block, length_m * circular[stations.half_side]) > 0.5 * perimeter_m
    return (enclosed & ringed)[stations.block], (enclosed & (perimeter_m < PARAMS.island_m))[stations.block]


def _open_ends(stations: Stations, has_one: Bools, survey: Survey) -> Bools:
    """The fans that carry no sidewalk: toward a side without one, or round what is no true dead end."""
    halves = stations.halves
    bare = ~has_one[stations.half_side[halves.following]]
    minor = stations.by_side(lambda tags, _: is_minor(tags))[stations.half_side]
    clipped = {
        n for way in survey.ways if not all(map(survey.points.__contains__, way.nodes)) for n in way.nodes
    }
    for half in np.flatnonzero(halves.following == halves.twin).tolist():
        node = halves.nodes[halves.tail[halves.twin[half]]]
        bare[half] |= node in clipped or "barrier" in survey.node_tags.get(node, {}) or not minor[half]
    return stations.in_fan & bare[stations.half]
