"""At which stations there is a sidewalk, and how far from the centre line."""

from functools import partial
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.importing.osm import carriageway
from sidewalk_robust_planner.network.importing.osm.tags import tagged_width_m
from sidewalk_robust_planner.network.importing.sidewalks.corners import overlaps
from sidewalk_robust_planner.network.importing.sidewalks.edges import lengths
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.sides import TAGGED, is_minor, is_roundabout
from sidewalk_robust_planner.network.importing.sidewalks.sightings import Seen, sightings
from sidewalk_robust_planner.network.importing.sidewalks.stations import Stations
from sidewalk_robust_planner.network.importing.survey import Survey, Tags

_TURNING_PLACES = ("turning_circle", "turning_loop", "mini_roundabout")
_TRAFFIC_M = 2.3
"""From the centre line of a driveway or a track to a sidewalk beside it."""
_TAPER = 0.25
"""Metres sideways for each metre along, where a sidewalk gives way to a wall."""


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
    strip_m = _planting_strip_m(datum)
    sides = stations.by_side(partial(_cross_section, strip_m=strip_m))
    kerb_m, least_m, offset_m, measured = (column[stations.side] for column in sides.T)
    one_way = stations.by_side(lambda tags, _: carriageway.is_one_way(tags))
    reach_m = np.maximum(sides[:, 2] + PARAMS.sidewalk_reach_m, one_way * PARAMS.median_m)
    seen = sightings(stations, reach_m[stations.half_side[stations.panel_half]])

    offset_m = np.where(measured, offset_m, _along_frontage(stations, offset_m, seen[Seen.BUILDING]))
    offset_m = _widened(stations, offset_m, survey, strip_m)
    kerbed = (seen[Seen.KERB] > least_m - 1) & (seen[Seen.KERB] < offset_m + PARAMS.path_reach_m)
    kerbed = _lasting(stations, kerbed & (seen[Seen.KERB] < seen[Seen.BUILDING]))
    offset_m = np.where(kerbed, seen[Seen.KERB] + PARAMS.furniture_m + PARAMS.width_m / 2, offset_m)
    cycleway = _lasting(stations, seen[Seen.CYCLEWAY] < offset_m + 1)
    offset_m = np.where(cycleway, np.maximum(offset_m, seen[Seen.CYCLEWAY] + PARAMS.width_m), offset_m)

    wall_m = seen[[Seen.BUILDING, Seen.FENCE_END, Seen.FENCE]].min(axis=0)
    other_road_m = np.minimum(seen[Seen.STREET], seen[Seen.ONCOMING])
    doubled = (seen[Seen.SIDEWALK] < offset_m + PARAMS.sidewalk_reach_m) & (
        seen[Seen.SIDEWALK] < np.minimum(seen[Seen.BUILDING] + PARAMS.wall_m, other_road_m)
    )
    tagged = (sources == TAGGED)[stations.side]
    path_m = offset_m + PARAMS.path_reach_m * (2 - tagged)
    path = seen[Seen.PATH] < np.minimum(path_m, np.minimum(wall_m + 1, other_road_m))
    doubled |= _lasting(stations, path | doubled)

    # Tracks inside the kerb are a tram's, in the street.
    rail_m = np.where(seen[Seen.RAIL] > kerb_m, seen[Seen.RAIL], np.inf)
    driveway_m = np.where(_lasting(stations, seen[Seen.DRIVEWAY] > least_m), seen[Seen.DRIVEWAY], np.inf)
    traffic_m = np.minimum(rail_m, driveway_m) - _TRAFFIC_M
    # A fence along the kerb is a guard rail, and the road side of it is no sidewalk.
    cramped = (np.minimum(wall_m - PARAMS.least_wall_m, traffic_m) < least_m) | (
        seen[Seen.FENCE] < kerb_m + 0.5
    )
    room_m = np.maximum(np.minimum(wall_m - PARAMS.wall_m, traffic_m), least_m)
    offset_m = np.maximum(np.minimum(offset_m, _tapered(stations, room_m)), least_m)

    cut_off = overlaps(stations, offset_m, np.minimum(kerb_m, offset_m))
    roundabout, small = _islands(stations)
    median = _mostly(stations, seen[Seen.ONCOMING] < np.minimum(PARAMS.median_m, seen[Seen.BUILDING]))
    median &= ~roundabout
    island = median | small
    wanted = (sources != "")[stations.side] & ~roundabout & (~island | tagged)
    wanted &= ~_open_ends(stations, sources != "", survey) & ~cut_off & ~doubled
    cramped &= wanted
    return Placement(offset_m, kerb_m, wanted & ~cramped, cut_off, doubled, median, cramped)


def _planting_strip_m(datum: LatLon | None) -> float:
    if datum is None:
        return 0.0
    north_america = datum.lat > 25 and -170 < datum.lon < -50
    australasia = datum.lat < -11 and datum.lon > 112
    return PARAMS.planting_strip_m * (north_america or australasia)


def _cross_section(tags: Tags, side: str, strip_m: float) -> tuple[float, float, float, bool]:
    """The offset of the kerb, the least and the usual offset of the sidewalk, and if they were measured."""
    kerb_m, measured_m = carriageway.kerb_offset_m(tags, side), carriageway.measured_width_m(tags)
    width_m = (
        tagged_width_m({"width": carriageway.on_side(tags, "sidewalk", side, ":width")}) or PARAMS.width_m
    )
    # Where walls say that an estimate is too wide, the lanes are as narrow as lanes come.
    least_m = max(kerb_m + 0.3 if measured_m else 0.75 * carriageway.lanes_m(tags) / 2, PARAMS.least_offset_m)
    usual_m = (
        kerb_m
        + max(carriageway.setback_m(tags, side), 0.0 if measured_m else strip_m)
        + PARAMS.furniture_m
        + width_m / 2
    )
    return kerb_m, least_m, usual_m, measured_m is not None


def _along_frontage(stations: Stations, offset_m: Floats, building_m: Floats) -> Floats:
    """In a street of terraces the sidewalk runs along the facades, however wide the road is."""
    arm = stations.half_arm[stations.half]
    built = np.flatnonzero(building_m < offset_m + PARAMS.frontage_reach_m)
    counts = np.bincount(arm[built], minlength=arm[-1] + 1)
    by_arm = np.r_[building_m[built][np.lexsort((building_m[built], arm[built]))], 0.0]
    facade_m = by_arm[np.cumsum(counts) - counts + counts // 3]
    corners = 2 * offset_m[np.searchsorted(arm, np.arange(len(counts)))] / PARAMS.station_m
    row = (counts > 5) & (counts >= PARAMS.frontage_share * (np.bincount(arm) - corners))
    return np.where(row[arm], np.maximum(offset_m, facade_m[arm] - PARAMS.frontage_m), offset_m)


def _widened(stations: Stations, offset_m: Floats, survey: Survey, strip_m: float) -> Floats:
    """Round turning circles and mini-roundabouts."""
    halves = stations.halves
    circle = np.array([survey.node_tags.get(n, {}).get("highway") in _TURNING_PLACES for n in halves.nodes])
    radius_m = PARAMS.turning_circle_m + PARAMS.width_m / 2 + 2 * strip_m
    offset_m = offset_m.copy()
    for step, ends in ((stations.after, halves.tail), (stations.before, halves.tail[halves.twin])):
        half = np.flatnonzero(circle[ends])
        at_head = step is stations.before
        middle = stations.panel_origin[stations.half_panel[halves.twin[half] if at_head else half]]
        station = stations.panel_first[stations.half_panel[halves.following[half] if at_head else half]]
        for _ in range(int(radius_m / PARAMS.station_m) + 8):
            apart_m = lengths(stations.centre[station] - middle)
            offset_m[station] = np.maximum(
                offset_m[station], np.sqrt(np.maximum(radius_m**2 - apart_m**2, 0))
            )
            station = step[station]
    return offset_m


def _lasting(stations: Stations, found: Bools) -> Bools:
    """Only the runs of five stations or more. A shorter one is something that crosses at a slant."""
    for combine in (np.logical_and, np.logical_and, np.logical_or, np.logical_or):
        found = combine(found, combine(found[stations.after], found[stations.before]))
    return found


def _mostly(stations: Stations, found: Bools) -> Bools:
    """Whether it holds for most of the way from one junction to the next."""
    arm = stations.half_arm[stations.half]
    return (np.bincount(arm, found) > 0.5 * np.bincount(arm))[arm]


def _tapered(stations: Stations, room_m: Floats) -> Floats:
    for slack_m in (0.0, *[_TAPER * PARAMS.station_m] * 4):
        room_m = np.minimum(room_m, np.minimum(room_m[stations.after], room_m[stations.before]) + slack_m)
    return room_m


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
    clipped = {
        n for way in survey.ways if not all(map(survey.points.__contains__, way.nodes)) for n in way.nodes
    }
    for half in np.flatnonzero(halves.following == halves.twin).tolist():
        node, tags = (
            halves.nodes[halves.tail[halves.twin[half]]],
            stations.streets[stations.half_side[half] // 2].tags,
        )
        bare[half] |= node in clipped or "barrier" in survey.node_tags.get(node, {}) or not is_minor(tags)
    return stations.in_fan & bare[stations.half]
