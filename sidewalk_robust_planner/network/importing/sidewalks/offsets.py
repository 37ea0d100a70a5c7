"""How far from the centre line a sidewalk lies: by the tags, the facades, and the room that is left."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import grey_closing

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.importing.osm import carriageway
from sidewalk_robust_planner.network.importing.osm.tags import tagged_width_m
from sidewalk_robust_planner.network.importing.sidewalks.edges import dot, lengths
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.roadside import Role
from sidewalk_robust_planner.network.importing.sidewalks.sides import (
    narrowest_lanes_m,
)
from sidewalk_robust_planner.network.importing.sidewalks.sightings import PARALLEL, WALLS, Seen
from sidewalk_robust_planner.network.importing.sidewalks.stations import Stations
from sidewalk_robust_planner.network.importing.survey import Survey, Tags

_TURNING_PLACES = ("turning_circle", "turning_loop", "mini_roundabout")
_TRAFFIC_M = 2.3
"""From the centre line of a driveway or a track to a sidewalk beside it."""
_TAPER = 0.25
"""Metres sideways for each metre along, where a sidewalk gives way to a wall."""


class CrossSection(NamedTuple):
    """Offsets by the tags alone, and whether they rest on a measured width."""

    kerb_m: Floats
    least_m: Floats
    usual_m: Floats
    measured: Floats


def cross_sections(stations: Stations, strip_m: float) -> CrossSection:
    """Those of each street side, with a planting strip where the tags give nothing wider."""
    return CrossSection(*stations.by_side(partial(_cross_section, strip_m=strip_m)).T)


def planting_strip_m(datum: LatLon | None) -> float:
    """How much further out sidewalks usually lie in this part of the world."""
    if datum is None:
        return 0.0
    north_america = datum.lat > 25 and -170 < datum.lon < -50
    australasia = datum.lat < -11 and datum.lon > 112
    return PARAMS.planting_strip_m * (north_america or australasia)


def estimated_m(stations: Stations, at: CrossSection, seen: Floats, survey: Survey, strip_m: float) -> Floats:
    """Each station's offset, if nothing is in the way. `at` has each station's cross-section."""
    offset_m = np.where(at.measured, at.usual_m, _along_frontage(stations, at.usual_m, seen[Seen.BUILDING]))
    offset_m = _behind_kerbs(stations, _widened(stations, offset_m, survey, strip_m), at.least_m, seen)
    # Tracks inside the kerb are a tram's, in the street.
    tram_m = np.where(seen[Seen.RAIL] <= at.kerb_m, seen[Seen.RAIL], 0.0)
    return np.maximum(offset_m, tram_m + _TRAFFIC_M)


def fitted_m(stations: Stations, at: CrossSection, seen: Floats, offset_m: Floats) -> tuple[Floats, Bools]:
    """The offsets, drawn in where walls or traffic are nearer; and the stations that have no room at all."""
    wall_m = seen[WALLS].min(axis=0)
    rail_m = np.where(seen[Seen.RAIL] > at.kerb_m, seen[Seen.RAIL], np.inf)
    # A driveway that leaves at a slant is passed over. Only one that stays alongside takes the room.
    alongside = (seen[Seen.DRIVEWAY] > at.least_m) & (seen[Seen.DRIVEWAY] < offset_m + _TRAFFIC_M)
    driveway_m = np.where(stations.lasting(alongside, PARAMS.alongside_m), seen[Seen.DRIVEWAY], np.inf)
    traffic_m = np.minimum(rail_m, driveway_m) - _TRAFFIC_M
    room_m = np.maximum(np.minimum(wall_m - PARAMS.wall_m, traffic_m), at.least_m)
    offset_m = np.maximum(np.minimum(offset_m, _tapered(stations, room_m)), at.least_m)

    cramped = np.minimum(wall_m - PARAMS.least_wall_m, traffic_m) < at.least_m
    # A fence along the kerb is a guard rail, and the road side of it is no sidewalk.
    cramped |= seen[Seen.FENCE] < at.kerb_m + PARAMS.furniture_m
    return offset_m, cramped | _on_tracks(stations, offset_m, np.isfinite(seen[Seen.RAIL]))


def _cross_section(tags: Tags, side: str, strip_m: float) -> tuple[float, float, float, bool]:
    kerb_m, measured = carriageway.kerb_offset_m(tags, side), bool(carriageway.measured_width_m(tags))
    width_m = tagged_width_m({"width": carriageway.on_side(tags, "sidewalk", side, ":width")})
    setback_m = max(carriageway.setback_m(tags, side), 0.0 if measured else strip_m)
    usual_m = kerb_m + setback_m + PARAMS.furniture_m + (width_m or PARAMS.width_m) / 2
    least_m = kerb_m + PARAMS.least_wall_m if measured else narrowest_lanes_m(tags)
    return kerb_m, max(least_m, PARAMS.least_offset_m), usual_m, measured


def _along_frontage(stations: Stations, offset_m: Floats, building_m: Floats) -> Floats:
    """In a street of terraces the sidewalk runs along the facades, however wide the road is."""
    arm = stations.arm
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


def _behind_kerbs(stations: Stations, offset_m: Floats, least_m: Floats, seen: Floats) -> Floats:
    """A drawn kerb gives the offset, and a drawn cycle track pushes it out. Their bulges are cut across."""
    kerb_m = seen[Seen.KERB]
    kerbed = (kerb_m > least_m - 1) & (
        kerb_m < np.minimum(offset_m + PARAMS.path_reach_m, seen[Seen.BUILDING])
    )
    kerbed = stations.lasting(kerbed)
    offset_m = np.where(kerbed, kerb_m + PARAMS.furniture_m + PARAMS.width_m / 2, offset_m)
    cycleway = stations.lasting(seen[Seen.CYCLEWAY] < offset_m + PARAMS.width_m)
    offset_m = np.where(cycleway, seen[Seen.CYCLEWAY] + PARAMS.width_m, offset_m).clip(offset_m)
    uneven = np.flatnonzero(np.bincount(stations.arm, kerbed | cycleway)[stations.arm])
    if len(uneven):
        offset_m[uneven] = grey_closing(offset_m[uneven], int(PARAMS.corner_m / PARAMS.station_m) + 1)
    return offset_m


def _on_tracks(stations: Stations, offset_m: Floats, tracks: Bools) -> Bools:
    """The stations with `tracks` beside them that are within a tram's sweep of one, nearest or not."""
    roadside, which = stations.roadside, np.flatnonzero(tracks)
    hits = roadside.near(stations.at(which, offset_m[which]), _TRAFFIC_M - 0.3)
    station, own = which[hits.query], stations.halves.edge[stations.half[which[hits.query]]]
    along_m = dot((roadside.heads - roadside.tails)[hits.edge], stations.axis[station])
    swept = (roadside.role[hits.edge] == Role.RAIL) & (roadside.layer[hits.edge] == roadside.layer[own])
    swept &= abs(along_m) > PARALLEL * roadside.length_m[hits.edge]
    return np.bincount(station[swept], minlength=len(stations)) > 0


def _tapered(stations: Stations, room_m: Floats) -> Floats:
    for slack_m in (0.0, *[_TAPER * PARAMS.station_m] * 4):
        room_m = np.minimum(room_m, np.minimum(room_m[stations.after], room_m[stations.before]) + slack_m)
    return room_m
