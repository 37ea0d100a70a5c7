"""What lies beside each station, and how far from the centre line."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.network.importing.osm.carriageway import is_one_way
from sidewalk_robust_planner.network.importing.sidewalks.edges import cross, dot, spread
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.roadside import Role
from sidewalk_robust_planner.network.importing.sidewalks.stations import Stations

PARALLEL = np.cos(np.radians(30))
_PANELS_AT_ONCE = 5_000


class Seen(IntEnum):
    """All but the first two count only where they run along the street."""

    BUILDING = 0
    FENCE_END = 1
    """A fence that runs toward the street."""
    FENCE = 2
    KERB = 3
    SIDEWALK = 4
    PATH = 5
    CYCLEWAY = 6
    DRIVEWAY = 7
    RAIL = 8
    STREET = 9
    ONCOMING = 10
    """A one-way street that runs against this one-way street."""


WALLS = [Seen.BUILDING, Seen.FENCE_END, Seen.FENCE]
_ALONGSIDE = {
    **dict.fromkeys((Role.PATH, Role.CROSSING, Role.STEPS), Seen.PATH),
    **{role: Seen[role.name] for role in Role if role.name in Seen.__members__},
}
_ACROSS = {Role.BUILDING: Seen.BUILDING, Role.FENCE: Seen.FENCE_END}


class Beside(NamedTuple):
    """Pairs of a panel and an edge, with the edge's ends measured along the panel and to its right."""

    panel: Ints
    edge: Ints
    along_m: Floats
    offset_m: Floats

    def where(self, wanted: Bools) -> "Beside":
        """The pairs that a mask picks."""
        return Beside(
            self.panel[wanted], self.edge[wanted], self.along_m[:, wanted], self.offset_m[:, wanted]
        )

    def stations(self, stations: Stations, margin_m: Floats | float) -> tuple[Ints, Ints]:
        """Each pair's index, once for every station within a margin of its edge; and that station."""
        count = stations.panel_count[self.panel]
        spacing_m = np.maximum(stations.panel_m[self.panel], 1e-6) / count
        first = np.ceil((self.along_m.min(axis=0) - margin_m) / spacing_m - 0.5).clip(0, count)
        last = np.floor((self.along_m.max(axis=0) + margin_m) / spacing_m - 0.5).clip(-1, count - 1)
        pair, place = spread(np.maximum(last - first + 1, 0).astype(int))
        return pair, (stations.panel_first[self.panel] + first.astype(int))[pair] + place


def beside(stations: Stations, reach_m: Floats, margin_m: float, left_m: float = 0.0) -> Iterator[Beside]:
    """The edges up to each panel's reach to its right, `left_m` to its left and a margin past its ends."""
    roadside = stations.roadside
    for start in range(0, len(reach_m), _PANELS_AT_ONCE):
        batch = slice(start, start + _PANELS_AT_ONCE)
        origin, axis = stations.panel_origin[batch], stations.panel_axis[batch]
        ends = np.stack(
            [origin - axis * margin_m, origin + axis * (stations.panel_m[batch, None] + margin_m)]
        )
        normal = axis[:, ::-1] * [1, -1]
        corners = np.vstack([ends - normal * left_m, ends + normal * reach_m[batch, None]])
        panel, edge = roadside.in_boxes(corners.min(axis=0), corners.max(axis=0))
        apart = [points[edge] - origin[panel] for points in (roadside.tails, roadside.heads)]
        along_m = np.array([dot(each, axis[panel]) for each in apart])
        offset_m = np.array([cross(each, axis[panel]) for each in apart])
        pairs = Beside(panel + start, edge, along_m, offset_m)
        yield pairs.where(
            (offset_m.max(axis=0) > 0.01 - left_m) & (offset_m.min(axis=0) < reach_m[pairs.panel])
        )


def sightings(stations: Stations, reach_m: Floats) -> Floats:
    """The offset of the nearest thing of each sort, as [`Seen`, station], within each panel's reach."""
    roadside = stations.roadside
    alongside, across = (np.array([table.get(role, -1) for role in Role]) for table in (_ALONGSIDE, _ACROSS))
    flow = np.zeros(len(roadside.ways) + 1)
    flow[: len(stations.streets)] = [
        is_one_way(way.tags) * (-1 if way.tags.get("oneway") == "-1" else 1) for way in stations.streets
    ]
    found = np.full((len(Seen), len(stations)), np.inf, dtype=np.float32)
    half_m = 0.55 * PARAMS.station_m
    for pairs in beside(stations, reach_m, half_m):
        half, edge = stations.panel_half[pairs.panel], pairs.edge
        own, role = stations.halves.edge[half], roadside.role[edge]
        cosine = (pairs.along_m[1] - pairs.along_m[0]) / np.maximum(roadside.length_m[edge], 1e-9)
        seen = np.where(abs(cosine) > PARALLEL, alongside[role], across[role])
        own_flow = flow[roadside.owner[own]] * np.where(stations.halves.backward[half], -1, 1)
        seen[(seen == Seen.STREET) & (own_flow * flow[roadside.owner[edge]] * cosine < 0)] = Seen.ONCOMING
        grounded = roadside.grounded[own] & roadside.grounded[edge]
        level = np.where(role == Role.BUILDING, grounded, roadside.layer[edge] == roadside.layer[own])
        # Mappers often leave the bridge or the layer off a sidewalk.
        wanted = (seen >= 0) & (level | grounded | (role == Role.SIDEWALK))
        pairs, seen = pairs.where(wanted), seen[wanted]

        # A station answers for the strip up to its neighbours, so that no corner slips between two.
        pair, station = pairs.stations(stations, half_m)
        (start_m, stop_m), (near_m, far_m) = pairs.along_m[:, pair], pairs.offset_m[:, pair]
        span_m = np.where(abs(stop_m - start_m) < 1e-9, 1e-9, stop_m - start_m)
        strip_m = stations.along_m[station] + np.array([[-half_m], [half_m]])
        offsets_m = near_m + (far_m - near_m) * ((strip_m - start_m) / span_m).clip(0, 1)
        right = offsets_m.max(axis=0) > 0.01
        cells = (seen[pair] * len(stations) + station)[right]
        np.minimum.at(found.reshape(-1), cells, offsets_m.min(axis=0)[right].astype(np.float32))
    return found
