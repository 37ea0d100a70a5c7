"""From the places of a request to its ends on the network."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import product

from sidewalk_robust_planner.arrays import Bools
from sidewalk_robust_planner.errors import InputError, InputWarning, OffMap
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Spot
from sidewalk_robust_planner.network.trip_ends import Snap, SnapOptions, TripEnds

Place = str | LatLon | tuple[float, float]
"""A node's id, a latitude and longitude, or a point of the map frame."""
End = int | tuple[Spot, ...]
"""A node's index, or equally near points on segments."""

DEFAULT_MAX_SNAP_M = 50.0
FAR_M = 25.0
"""A gap worth a warning: more than a front garden and a GPS error together."""


class Places:
    """Finds places on the `usable` segments of a network, `max_snap_m` away at most."""

    def __init__(self, network: Network, usable: Bools | None, max_snap_m: float) -> None:
        self._network, self._usable, self._max_snap_m = network, usable, max_snap_m

    @cached_property
    def trip_ends(self) -> TripEnds:
        return TripEnds(self._network, self._usable)

    def options(self, place: Place, name: str, *, arriving: bool) -> int | SnapOptions:
        """A node's index, or the points that a position could snap to. An error calls the place `name`."""
        if isinstance(place, str):
            if place not in self._network.node_index:
                raise InputError(f"the network has no node {place!r}")
            return self._network.node_index[place]
        try:
            return self._near(place, arriving)
        except OffMap as error:
            advice = ""
            if isinstance(place, LatLon):
                with suppress(InputError):
                    self._near(LatLon(place.lon, place.lat), arriving)
                    advice = f". Latitude and longitude look swapped: try {place.lon},{place.lat}"
            raise OffMap(f"{name} is off the map: {error}{advice}") from None

    def joined(self, *options: int | SnapOptions) -> list[int | Snap]:
        """One point for each place, chosen so that a route can join them."""
        nodes: list[int | Snap] = [each for each in options if isinstance(each, int)]
        return nodes if len(nodes) == len(options) else self.trip_ends.joined(*options)

    def pairs(
        self, origins: Sequence[int | SnapOptions], destinations: Sequence[int | SnapOptions]
    ) -> Iterator[tuple[End, End]]:
        """The ends of `joined` for each origin with each destination, row by row."""
        if all(isinstance(each, int) for each in (*origins, *destinations)):
            return product(origins, destinations)  # type: ignore[return-value]
        points = (self.trip_ends.joined(*pair) for pair in product(origins, destinations))
        return ((end_of(start), end_of(goal)) for start, goal in points)

    def _near(self, place: LatLon | tuple[float, float], arriving: bool) -> SnapOptions:
        xy = self._network.frame.to_xy(place.lat, place.lon) if isinstance(place, LatLon) else place
        return self.trip_ends.options(xy, self._max_snap_m, arriving=arriving)


def end_of(point: int | Snap) -> End:
    return point if isinstance(point, int) else point.spots


def gap_m(point: int | Snap) -> float:
    return 0.0 if isinstance(point, int) else point.gap_m


def warn_of_gap(point: int | Snap, name: str) -> None:
    """Tell the caller of `Planner` if a place is far from the route, or cut off from it."""
    if isinstance(point, Snap) and (point.obstruction or point.gap_m > FAR_M):
        between = f", and the way between {point.obstruction.reason}" if point.obstruction else ""
        warnings.warn(f"{name} is {point.gap_m:.0f} m from the route{between}", InputWarning, stacklevel=3)
