"""The points along both sides of every street at which a sidewalk is looked for."""

from collections.abc import Callable

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.network.importing.osm.carriageway import SIDES
from sidewalk_robust_planner.network.importing.sidewalks.blocks import half_edges
from sidewalk_robust_planner.network.importing.sidewalks.edges import spread
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.sidewalks.roadside import Role, WayEdges
from sidewalk_robust_planner.network.importing.survey import Tags

_FAN_STEP = np.radians(28)
_LABELS = ("name", "alt_name", "old_name", "ref", "tiger:", "source", "note", "wiki", "postal_code")


class Stations:
    """Points on the centre lines, each with a normal toward its block, in order round the blocks.

    They lie on panels. A panel is a half-edge, or one ray of the fan round the outside of a bend, which has
    no length and one station. The two sides of an edge have their stations opposite each other.
    """

    def __init__(self, roadside: WayEdges) -> None:
        self.roadside = roadside
        self.halves = halves = half_edges(roadside)
        self.streets = roadside.ways[: len(np.unique(roadside.owner[roadside.role == Role.STREET]))]
        # A city has thousands of streets, but few that differ in more than their names.
        designs: dict[tuple[tuple[str, str], ...], int] = {}
        keys = (
            tuple(tag for tag in way.tags.items() if not tag[0].startswith(_LABELS)) for way in self.streets
        )
        self._design = np.array([designs.setdefault(key, len(designs)) for key in keys])
        self._designs = [dict(key) for key in designs]
        rays = np.maximum(halves.turn // _FAN_STEP, 0).astype(int)
        self.panel_half, ray = spread(rays + 1)
        half, edge = self.panel_half, halves.edge[self.panel_half]
        heading = halves.heading[half] + halves.turn[half] * ray / (rays[half] + 1)
        self.panel_axis: Floats = np.stack([np.cos(heading), np.sin(heading)], axis=1)
        from_head = halves.backward[half] != (ray > 0)
        self.panel_origin: Floats = np.where(from_head[:, None], roadside.heads[edge], roadside.tails[edge])
        self.panel_m: Floats = roadside.length_m[edge] * (ray == 0)
        # Rounded, so that the count does not depend on the datum.
        self.panel_count: Ints = np.maximum(np.ceil(self.panel_m.round(2) / PARAMS.station_m), 1).astype(int)
        self.panel_first: Ints = np.cumsum(self.panel_count) - self.panel_count
        self.half_panel: Ints = np.flatnonzero(ray == 0)
        self.half_side: Ints = 2 * roadside.owner[halves.edge] + halves.backward
        """Twice the street's index, and 1 more on its left."""
        self.half_arm: Ints = np.cumsum((halves.degree != 2) | (np.diff(halves.block, prepend=-1) > 0)) - 1
        """Numbers the stretches from one junction or dead end to the next."""

        self.panel, place = spread(self.panel_count)
        self.half: Ints = half[self.panel]
        self.side: Ints = self.half_side[self.half]
        self.block: Ints = halves.block[self.half]
        self.arm: Ints = self.half_arm[self.half]
        self.in_fan = (ray > 0)[self.panel]
        self.along_m: Floats = (place + 0.5) * (self.panel_m / self.panel_count)[self.panel]
        """From the origin of its panel."""
        self.axis: Floats = self.panel_axis[self.panel]
        self.centre: Floats = self.panel_origin[self.panel] + self.axis * self.along_m[:, None]
        self.after, self.before = neighbours(self.block)

    def __len__(self) -> int:
        return len(self.panel)

    def by_side(self, value: Callable[[Tags, str], object]) -> np.ndarray:
        """A function of a street's tags and a side, as an array that `side` indexes."""
        values = np.array([[value(tags, side) for side in SIDES] for tags in self._designs])[self._design]
        return values.reshape(-1, *values.shape[2:])

    def at(self, stations: Ints | slice, offset_m: Floats) -> Floats:
        """The points at some offsets from stations."""
        return self.centre[stations] + self.axis[stations, ::-1] * [1, -1] * offset_m[:, None]

    def nearest(self, half: Ints, along_m: Floats) -> Ints:
        """The station at some distance along each half-edge."""
        panel = self.half_panel[half]
        count = self.panel_count[panel]
        place = (along_m / np.maximum(self.panel_m[panel], 1e-9) * count).clip(0, count - 1)
        return self.panel_first[panel] + place.astype(int)

    def opposite(self, stations: Ints) -> Ints:
        """The stations across the street from some that are not in a fan."""
        panel = self.panel[stations]
        twin = self.half_panel[self.halves.twin[self.half[stations]]]
        return self.panel_first[twin] + self.panel_count[twin] - 1 - (stations - self.panel_first[panel])

    def lasting(self, found: Bools, length_m: float = PARAMS.shortest_m) -> Bools:
        """Only the runs of about this length or more. A shorter one is something that crosses at a slant."""
        steps = int(length_m / PARAMS.station_m / 2)
        members, found = np.flatnonzero(found), found.copy()
        after, before = self.after[members], self.before[members]
        for combine in [np.logical_and] * steps + [np.logical_or] * steps:
            found[members] = combine(found[members], combine(found[after], found[before]))
        return found


def neighbours(blocks: Ints) -> tuple[Ints, Ints]:
    """For things listed block by block: the next of each round its block, and the one before."""
    firsts = np.flatnonzero(np.diff(blocks, prepend=-1))
    lasts = np.flatnonzero(np.diff(blocks, append=-1))
    after, before = np.arange(len(blocks)) + 1, np.arange(len(blocks)) - 1
    after[lasts], before[firsts] = firsts, lasts
    return after, before
