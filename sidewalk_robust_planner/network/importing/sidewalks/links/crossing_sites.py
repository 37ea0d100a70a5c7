"""Where streets may be crossed: where the map says so, and at the junctions and ends of minor streets."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Ints
from sidewalk_robust_planner.network.importing.sidewalks.links.joins import Joins
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.placement import Placement
from sidewalk_robust_planner.network.importing.sidewalks.roadside import WALKWAYS, Role
from sidewalk_robust_planner.network.importing.sidewalks.sides import (
    ASSUMED,
    is_main_if_divided,
    is_minor,
    is_ordinary,
    is_roundabout,
)
from sidewalk_robust_planner.network.importing.survey import Tags


class Basis(Enum):
    """Why a street may be crossed at a site."""

    MAPPED = "where the map has one"
    MINOR = "over minor streets"
    SIGNALS = "over main roads at traffic lights, for a robot with crosses_at_lights"


class Site(NamedTuple):
    """A place to cross between two opposite stations."""

    stations: tuple[int, int]
    basis: Basis
    node: str
    """The street's node at the site, or at its junction."""
    through: bool = False
    """Whether the crossing passes through that node."""
    drawn_side: int = -1
    """The index of the station from whose side a drawn path already leads to the node, if any."""


def sites(joins: Joins, placement: Placement, mode: str) -> list[Site]:
    """The sites that have no drawn crossing yet."""
    stations, halves = joins.stations, joins.stations.halves
    tags = [joins.splicer.survey.node_tags.get(node, {}) for node in halves.nodes]
    marked = np.array([is_crossing(one) for one in tags])[halves.tail]
    banned = np.array([one.get("crossing") in ("no", "impossible") for one in tags])[halves.tail]
    lights = np.array([one.get("highway") == "traffic_signals" for one in tags])[halves.tail]
    crossable = ~stations.by_side(lambda road, _: is_roundabout(road))[stations.half_side] & ~banned
    minor = stations.by_side(lambda road, _: is_minor(road))[stations.half_side] & crossable
    divided = placement.median[stations.panel_first[stations.half_panel]]
    main_if_divided = stations.by_side(lambda road, _: is_main_if_divided(road))[stations.half_side]
    minor &= ~(main_if_divided & (divided | divided[halves.twin]))
    lights &= stations.by_side(lambda road, _: is_ordinary(road))[stations.half_side] & crossable

    taken = _drawn_crossings(joins)
    found = list(_along_streets(joins, placement, marked, minor, taken))
    taken[stations.panel_first[stations.half_panel[(marked | banned) & (halves.degree < 3)]]] = True
    taken[stations.opposite(np.flatnonzero(taken))] = True

    # A sidewalk that goes round a dead end needs no crossing there.
    broken = np.bincount(stations.half, ~placement.present & stations.in_fan)[halves.twin] > 0
    mouths = np.flatnonzero((halves.degree > 2) | ((halves.degree == 1) & broken))
    at, served = _first_clear(joins, placement, mouths, taken)
    # Where a junction's crossings and sidewalks are mapped, an arm without a crossing has none.
    unsurveyed = np.bincount(halves.tail[mouths], served)[halves.tail[mouths]] == 0
    lit = lights[mouths] & unsurveyed & (halves.degree[mouths] > 2) & (mode == ASSUMED)
    estimated = ~(placement.doubled[at] & placement.doubled[stations.opposite(at.clip(0))])
    wanted = (at >= 0) & ~served & ((minor[mouths] & (unsurveyed | estimated)) | marked[mouths] | lit)
    mouths, at = mouths[wanted], at[wanted]
    across = stations.opposite(at)
    # The two ends of a short street would each have a crossing at the same place.
    once = ~np.isin(at[:, None] + np.arange(-2, 3), across[across < at]).any(axis=1) | (at > across)
    for one, other, half in zip(at[once].tolist(), across[once].tolist(), mouths[once].tolist(), strict=True):
        basis = Basis.MAPPED if marked[half] else Basis.MINOR if minor[half] else Basis.SIGNALS
        found.append(Site((one, other), basis, halves.nodes[halves.tail[half]]))
    return found


def is_crossing(tags: Tags) -> bool:
    """Whether a street's node says that people cross there."""
    if tags.get("crossing") in ("no", "impossible", "informal", "separate") or tags.get("foot") == "no":
        return False
    return tags.get("highway") == "crossing" or ("crossing" in tags and "railway" not in tags)


def _drawn_crossings(joins: Joins) -> Bools:
    """The stations at which a drawn walkway goes right over the street, whether or not a robot can use it."""
    stations, roadside = joins.stations, joins.drawn
    edge = stations.halves.edge
    starts = stations.panel_origin[stations.half_panel]
    hits = roadside.crossed(starts, starts[stations.halves.twin])
    hits = hits.where(
        roadside.plays(*WALKWAYS)[hits.edge] & (roadside.layer[hits.edge] == roadside.layer[edge[hits.query]])
    )
    axis, start = stations.panel_axis[stations.half_panel[hits.query]], starts[hits.query]
    sides = np.zeros((2, len(stations)), dtype=bool)
    station = stations.nearest(hits.query, hits.distance)
    for points in (roadside.tails, roadside.heads):
        apart = points[hits.edge] - start
        right_m = apart[:, 0] * axis[:, 1] - apart[:, 1] * axis[:, 0]
        sides[0, station[right_m > 0.01]] = sides[1, station[right_m < -0.01]] = True
    return sides[0] & sides[1]


def _along_streets(
    joins: Joins, placement: Placement, marked: Bools, minor: Bools, taken: Bools
) -> Iterator[Site]:
    """Crossing nodes between junctions, and paths that end on the bare side of a minor street."""
    stations, halves, drawn = joins.stations, joins.stations.halves, joins.drawn
    meeting, points = joins.entrances.meeting, joins.splicer.survey.points
    met = np.array([node in meeting for node in halves.nodes])[halves.tail]
    candidates = np.flatnonzero((halves.degree == 2) & (marked | (met & minor)))
    for half in candidates[np.unique(halves.tail[candidates], return_index=True)[1]].tolist():
        node, station = halves.nodes[halves.tail[half]], stations.panel_first[stations.half_panel[half]]
        pair = int(station), int(stations.opposite(station))
        paths = [edge for edge in meeting.get(node, ()) if drawn.role[edge] != Role.DRIVEWAY]
        if taken[station] or len(paths) > 1:
            continue
        side = -1
        if paths:
            x, y = (drawn.tails[paths[0]] + drawn.heads[paths[0]]) / 2 - points[node]
            side = int(x * stations.axis[station, 1] < y * stations.axis[station, 0])
        if marked[half] or (paths and not (placement.present[pair[side]] or placement.doubled[pair[side]])):
            yield Site(pair, Basis.MAPPED if marked[half] else Basis.MINOR, node, True, side)


def _first_clear(joins: Joins, placement: Placement, mouths: Ints, taken: Bools) -> tuple[Ints, Bools]:
    """For each mouth, the first station past both corners or -1, and whether one nearby is taken."""
    stations = joins.stations
    ahead = np.arange(int(PARAMS.junction_m / PARAMS.station_m) + 1)
    window = stations.panel_first[stations.half_panel[mouths], None] + ahead
    inside = window < len(stations)
    window = window * inside
    inside &= stations.arm[window] == stations.half_arm[mouths, None]
    cornered = placement.cut_off & ~placement.median
    clear = inside & ~stations.in_fan[window] & ~cornered[window] & ~cornered[stations.opposite(window)]
    first = np.where(clear.any(axis=1), window[np.arange(len(window)), clear.argmax(axis=1)], -1)
    return first, (taken[window] & inside).any(axis=1)
