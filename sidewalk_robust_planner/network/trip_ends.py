"""Where a trip meets the network: on each place's own side and level, in a part that joins them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.network.crossings import is_crossing
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.last_stretch import CARRIAGEWAY, EDGE_M, LEVEL, Obstruction, obstruction
from sidewalk_robust_planner.network.legs import Leg, Spot, line_of
from sidewalk_robust_planner.network.snapping import TIE_M, Snapper, finite_point
from sidewalk_robust_planner.network.surroundings import RAIL, ROAD


@dataclass(frozen=True, kw_only=True)
class SnapParams:
    """How the points near a place are ranked. A point's rank starts as its distance in metres."""

    obstructed_factor: float = 10.0
    """For a point behind anything. It still wins where the place is only a GPS error away from it."""
    unreachable_m: float = 1000.0
    """For a goal beyond a road, a railway or a parapet: more than any distance that is snapped."""
    crossing_factor: float = 3.0
    """For a goal on a crossing, which is no place to stop unless it was asked for."""
    tunnel_m: float = 20.0
    """For a goal over a tunnel. Doors are at street level, and front gardens are rarely deeper."""
    other_level_m: float = 1.5
    """For any other point off the place's level: half a sidewalk, so that of two ways underfoot it loses."""


_PARAMS = SnapParams()


class Snap(NamedTuple):
    """A place's point on the network: on several segments if they coincide there, as at a node."""

    spots: tuple[Spot, ...]
    gap_m: float
    obstruction: Obstruction | None
    """What lies between the point and the place."""
    rank_m: float


class SnapOptions:
    """The points to which one place could snap. Each is examined only if it could be the best."""

    def __init__(
        self, ends: "TripEnds", point: Floats, reach_m: float, *, arriving: bool, layer: int
    ) -> None:
        self._ends, self._point, self._arriving, self._layer = ends, point, arriving, layer
        self._near = ends.snapper.around(point, reach_m)
        self._best: dict[int | None, Snap] = {}

    @cached_property
    def parts(self) -> set[int]:
        """The connected parts within reach."""
        return set(self._ends.parts[[spot.segment for spot, _ in self._near]].tolist())

    def best(self, part: int | None = None) -> Snap:
        """The best point of all, or of one of `parts`."""
        if part not in self._best:
            snaps: list[Snap] = []
            lowest_m = float("inf")
            for spot, gap_m in self._near:
                if gap_m > lowest_m + TIE_M:
                    break
                if part is None or self._ends.parts[spot.segment] == part:
                    snaps.append(self._ranked(spot, gap_m))
                    lowest_m = min(lowest_m, snaps[-1].rank_m)
            ties = [snap for snap in snaps if snap.rank_m <= lowest_m + TIE_M]
            alike = [
                s for s in ties if s.obstruction == ties[0].obstruction and s.gap_m <= ties[0].gap_m + TIE_M
            ]
            self._best[part] = ties[0]._replace(spots=tuple(snap.spots[0] for snap in alike))
        return self._best[part]

    def _ranked(self, spot: Spot, gap_m: float) -> Snap:
        network, arriving = self._ends.network, self._arriving
        segment = network.segments[spot.segment]
        on_network = line_of(network, [Leg(spot.segment, spot.fraction, spot.fraction)])[0]
        blocked = obstruction(network, spot.segment, on_network, self._point, arriving=arriving)
        if blocked and blocked.kind == LEVEL and segment.layer == self._layer:
            blocked = None  # The robot is known to be there, and its position is off.
        rank_m = gap_m
        # A goal in a carriageway is so from every side, and must not move for that.
        if blocked and blocked.kind != CARRIAGEWAY:
            rank_m *= _PARAMS.obstructed_factor
            rank_m += _PARAMS.unreachable_m * (arriving and blocked.kind in (ROAD, RAIL, LEVEL))
        if arriving and 0 < spot.fraction < 1 and gap_m > EDGE_M and is_crossing(segment):
            rank_m *= _PARAMS.crossing_factor
        if segment.layer != self._layer:
            below_or_known = (arriving and segment.layer < 0) or self._layer != 0
            rank_m += _PARAMS.tunnel_m if below_or_known else _PARAMS.other_level_m
        return Snap((spot,), gap_m, blocked, rank_m)


class TripEnds:
    """Snaps the places of trips to the `usable` segments of a network. Threads may share it."""

    def __init__(self, network: Network, usable: Bools | None = None) -> None:
        from scipy.sparse import coo_matrix
        from scipy.sparse.csgraph import connected_components

        self.network = network
        self.snapper = Snapper(network, usable)
        kept = np.flatnonzero(usable) if usable is not None else slice(None)
        size, tails, heads = len(network.node_ids), network.tails[kept], network.heads[kept]
        links = coo_matrix((np.ones(len(tails), dtype=bool), (tails, heads)), (size, size))
        self._node_parts = connected_components(links, directed=False)[1]
        self.parts = self._node_parts[network.tails]

    def options(self, xy: ArrayLike, reach_m: float, *, arriving: bool, layer: int = 0) -> SnapOptions:
        """The options of a map-frame place. `layer` is the robot's level, where it is known.

        Raises:
            OffMap: If no segment is within `reach_m`.
        """
        return SnapOptions(self, finite_point(xy), reach_m, arriving=arriving, layer=layer)

    def joined(self, *places: int | SnapOptions) -> list[int | Snap]:
        """The best point of each place, all in one connected part if any part reaches them all.

        A node's index stays as it is.
        """
        free = [place for place in places if isinstance(place, SnapOptions)]
        fixed = {int(self._node_parts[place]) for place in places if not isinstance(place, SnapOptions)}
        part = None
        if free and len(fixed | {int(self.parts[spot.segment]) for o in free for spot in o.best().spots}) > 1:
            common = set.intersection(*(options.parts for options in free), *({each} for each in fixed))
            part = min(sorted(common), key=lambda p: sum(o.best(p).rank_m for o in free), default=None)
        return [place.best(part) if isinstance(place, SnapOptions) else place for place in places]
