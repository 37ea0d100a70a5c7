"""The roads, railways, barriers and buildings beside a network: what lies between a sidewalk and a door."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats

ROAD, RAIL, BARRIER, BUILDING = KINDS = ("road", "rail", "barrier", "building")


class MappedLine(NamedTuple):
    """The centre line of a road or railway, a barrier, or the closed outline of a building."""

    kind: str
    """One of `KINDS`."""
    line: Floats
    """Two or more map-frame points."""
    value: str = ""
    """What the map calls it: `primary`, `tram`, `fence`."""
    name: str = ""
    width_m: float = 0.0
    """From kerb to kerb."""
    height_m: float = 0.0
    """Of a building or barrier, where known."""
    layer: int = 0
    """Not 0 only in a tunnel or on a bridge: an open cutting is in the way like any other road."""

    def __str__(self) -> str:
        what = {ROAD: "road", RAIL: "railway"}.get(self.kind)
        label = f"{what} ({self.value})" if what and self.value else what or self.value or self.kind
        return f'the {label} "{self.name}"' if self.name else f"a {label}"


class Surroundings:
    """Mapped lines, packed so that a city's worth loads at once, with a spatial index. It never changes."""

    def __init__(self, lines: Iterable[MappedLine] = ()) -> None:
        lines = list(lines)
        self.points: Floats = np.concatenate([np.empty((0, 2)), *(each.line for each in lines)])
        self.breaks = np.cumsum([0, *(len(each.line) for each in lines)])
        """Line k is the rows of `points` from `breaks[k]` up to `breaks[k + 1]`."""
        self.details = [(each.kind, *each[2:]) for each in lines]

    def __len__(self) -> int:
        return len(self.details)

    def __getitem__(self, index: int) -> MappedLine:
        kind, *rest = self.details[index]
        return MappedLine(kind, self.points[self.breaks[index] : self.breaks[index + 1]], *rest)  # type: ignore[arg-type]

    def __iter__(self) -> Iterator[MappedLine]:
        return map(self.__getitem__, range(len(self)))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_tree"}

    def near(self, shape: Any, distance_m: float = 0.0) -> list[tuple[MappedLine, Any]]:
        """The lines within `distance_m` of a shapely geometry, each with its own shapely line."""
        if not len(self):
            return []
        found = np.sort(self._tree.query(shape, predicate="dwithin", distance=distance_m))
        return [(self[index], self._tree.geometries[index]) for index in found.tolist()]

    @cached_property
    def _tree(self) -> Any:
        import shapely

        owners = np.repeat(np.arange(len(self)), np.diff(self.breaks))
        return shapely.STRtree(shapely.linestrings(self.points, indices=owners))
