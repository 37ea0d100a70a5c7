"""The network: segments of sidewalk between nodes."""

from collections import Counter, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from functools import cached_property
from itertools import accumulate, pairwise
from operator import attrgetter
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.frame import LatLon, MapFrame
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.network.surroundings import Surroundings
from sidewalk_robust_planner.sketch import sketch

DEFAULT_WIDTH_M = 2.5
SOURCES = ("drawn", "tagged", "assumed", "shared")
DERIVED = ("tagged", "assumed")
"""The sources of segments that nobody drew: they are estimates."""
_REBUILT = ("segments", "segment_index", "node_index", "frame", "lines")
_NO_GEOMETRY = "this network is an edge list without geometry, so only node ids name places"


@dataclass(frozen=True, kw_only=True, slots=True)
class Segment:
    """A stretch of sidewalk with one distribution of times, whichever way it is driven."""

    id: str
    from_node: str
    to_node: str
    length_m: float
    width_m: float = DEFAULT_WIDTH_M
    kind: str = "sidewalk"
    oneway: bool = False
    osm_way: int | None = None
    pedestrians_per_day: float | None = None
    free_flow_s: float | None = None
    name: str = ""
    signal: str = ""
    """The signalled crossing that this is part of. Segments of one crossing share it, and one wait."""
    attractions: float = 0.0
    """Shops, cafes and stations nearby, in shop equivalents. Only the estimate of demand reads it."""
    source: str = "drawn"
    """`tagged` or `assumed` if derived from a road, and `shared` if vehicles or bicycles use it too."""
    crosses: str = ""
    """On a crossing, the road's `highway` value, or `rail` or `tram`."""
    button: bool = False
    """Whether the crossing's lights change only when a button is pressed."""
    layer: int = 0
    """As in OpenStreetMap: below 0 in a tunnel, and above it on a bridge."""
    line: Floats | None = field(default=None, compare=False, repr=False)
    """Map-frame points from `from_node` to `to_node`. None is a straight line, or no geometry at all."""

    def __post_init__(self) -> None:
        for name in ("length_m", "width_m", "pedestrians_per_day", "free_flow_s"):
            value = getattr(self, name)
            if value is not None and not 0 <= value < 1e12:
                raise InputError(f'segment "{self.id}": {name} must be finite and 0 or more, not {value}')


class Network:
    """Segments, and where known the map-frame `positions` of their nodes. It never changes once built.

    `datum_guessed` says that the file named no datum, so the map frame is not one that a robot shares.
    """

    def __init__(
        self,
        segments: Iterable[Segment],
        *,
        positions: Mapping[str, tuple[float, float]] | None = None,
        datum: LatLon | None = None,
        timezone: str = "UTC",
        datum_guessed: bool = False,
        surroundings: Surroundings | None = None,
    ) -> None:
        self.surroundings = surroundings or Surroundings()
        self.segments = tuple(segments)
        self.datum = datum
        self.datum_guessed = datum_guessed
        self.timezone = timezone
        self.zone = zone_named(timezone)
        if not self.segments:
            raise InputError("a network needs at least one segment")

        self.segment_ids = tuple(segment.id for segment in self.segments)
        self.segment_index = _index(self.segment_ids)
        if len(self.segment_index) < len(self.segments):
            repeated, count = Counter(self.segment_ids).most_common(1)[0]
            raise InputError(f'{count} segments have the id "{repeated}": give each its own')

        self.node_ids = tuple(dict.fromkeys(n for s in self.segments for n in (s.from_node, s.to_node)))
        self.node_index = _index(self.node_ids)
        self.tails: Ints = np.array([self.node_index[s.from_node] for s in self.segments], dtype=np.int32)
        self.heads: Ints = np.array([self.node_index[s.to_node] for s in self.segments], dtype=np.int32)
        self.oneway: Bools = np.array([s.oneway for s in self.segments], dtype=bool)
        self.length_m: Floats = np.array([s.length_m for s in self.segments], dtype=float)
        self.width_m: Floats = np.array([s.width_m for s in self.segments], dtype=float)
        self.xy: Floats | None = None
        if positions is not None:
            try:
                self.xy = np.array([positions[node] for node in self.node_ids], dtype=float)
            except KeyError as missing:
                raise InputError(f'node "{missing.args[0]}" has no position') from None

    def __repr__(self) -> str:
        return f"Network({len(self.segments)} segments, {len(self.node_ids)} nodes)"

    def __getstate__(self) -> dict[str, Any]:
        """Segments as columns, which unpickle ten times as quickly as so many objects."""
        state = {name: value for name, value in vars(self).items() if name not in _REBUILT}
        names = [each.name for each in fields(Segment) if each.name not in ("from_node", "to_node", "line")]
        state["columns"] = {name: list(map(attrgetter(name), self.segments)) for name in names}
        bent = {index: s.line for index, s in enumerate(self.segments) if s.line is not None}
        breaks = [0, *accumulate(map(len, bent.values()))]
        return state | {"bent": (list(bent), breaks, np.concatenate([np.empty((0, 2)), *bent.values()]))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        columns, (bent, breaks, points) = state.pop("columns"), state.pop("bent")
        vars(self).update(state)
        columns["line"] = [None] * len(self.segment_ids)
        for index, (start, stop) in zip(bent, pairwise(breaks), strict=True):
            columns["line"][index] = points[start:stop]
        for name, nodes in (("from_node", self.tails), ("to_node", self.heads)):
            columns[name] = map(self.node_ids.__getitem__, nodes.tolist())
        self.segments = tuple([object.__new__(Segment) for _ in self.segment_ids])
        for name, values in columns.items():
            deque(map(getattr(Segment, name).__set__, self.segments, values), maxlen=0)
        self.segment_index, self.node_index = _index(self.segment_ids), _index(self.node_ids)

    def _repr_svg_(self) -> str | None:
        """The picture that a notebook shows."""
        return None if self.xy is None else self.sketch(repr(self))

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """The segments as GeoJSON features in longitude and latitude, for GeoPandas or folium.

        Properties are named as in the network file. Without geometry or a datum, each geometry is None.
        """
        shapes: list[dict[str, Any] | None] = [None] * len(self.segments)
        if self.xy is not None and self.datum is not None:
            points, breaks = self.lines
            lon_lat = self.frame.to_lat_lon(points)[:, ::-1].tolist()
            shapes = [{"type": "LineString", "coordinates": lon_lat[a:b]} for a, b in pairwise(breaks)]
        names = {each.name.removesuffix("_node"): each.name for each in fields(Segment) if each.compare}
        rows = ({key: getattr(segment, name) for key, name in names.items()} for segment in self.segments)
        features = [
            {"type": "Feature", "id": row["id"], "geometry": shape, "properties": row}
            for row, shape in zip(rows, shapes, strict=True)
        ]
        return {"type": "FeatureCollection", "features": features}

    def sketch(self, caption: str, route: Floats | None = None) -> str:
        """An SVG of the network, or of its part around a map-frame line."""
        from_osm = any(segment.osm_way is not None for segment in self.segments)
        return sketch(*self.lines, route, caption, "© OpenStreetMap contributors" if from_osm else "")

    @cached_property
    def lines(self) -> tuple[Floats, Ints]:
        """The map-frame points of all segments, and where each begins: k's end where k + 1's begin."""
        if self.xy is None:
            raise InputError(_NO_GEOMETRY)
        bent = {index: s.line for index, s in enumerate(self.segments) if s.line is not None}
        counts = np.full(len(self.segments), 2)
        counts[list(bent)] = [len(line) for line in bent.values()]
        breaks = np.concatenate([[0], np.cumsum(counts)])
        points = np.empty((breaks[-1], 2))
        points[breaks[:-1]], points[breaks[1:] - 1] = self.xy[self.tails], self.xy[self.heads]
        for index, line in bent.items():
            points[breaks[index] : breaks[index + 1]] = line
        return points, breaks

    @cached_property
    def frame(self) -> MapFrame:
        """The conversion between latitude and longitude and the map frame."""
        if self.datum is None:
            raise InputError("this network has no datum, so it cannot take a latitude and longitude")
        return MapFrame(self.datum)

    def free_flow_s(self, robot: Robot | None = None) -> Floats:
        """Each segment's time when empty: its own figure, or else length over the robot's speed."""
        given = np.array([s.free_flow_s for s in self.segments], dtype=float)
        return np.where(np.isnan(given), self.length_m / (robot or Robot()).speed_mps, given)

    def line(self, segment: int) -> Floats:
        """The map-frame points of a segment, from its `from_node` to its `to_node`."""
        if self.xy is None:
            raise InputError(_NO_GEOMETRY)
        line = self.segments[segment].line
        # Indexing by a list would drop the GIL and seize it again, which in a loop starves other threads.
        return (
            np.array([self.xy[self.tails[segment]], self.xy[self.heads[segment]]]) if line is None else line
        )

    def replaced(self, segments: Iterable[Segment]) -> "Network":
        """A network of other segments among the same nodes, in the same frame and time zone."""
        return Network(
            segments,
            positions=None if self.xy is None else dict(zip(self.node_ids, self.xy.tolist(), strict=True)),
            datum=self.datum,
            timezone=self.timezone,
            datum_guessed=self.datum_guessed,
            surroundings=self.surroundings,
        )

    def index_of(self, segment_id: str) -> int:
        """A segment's place in `segments` and in every per-segment array."""
        try:
            return self.segment_index[segment_id]
        except (KeyError, TypeError):
            raise InputError(f"the network has no segment {segment_id!r}") from None

    def epoch_s(self, when: datetime) -> float:
        """Seconds since 1970. A time without a zone is in the network's."""
        if not isinstance(when, datetime):
            raise InputError(f"a time must be a datetime, not {when!r}")
        return (when if when.tzinfo else when.replace(tzinfo=self.zone)).timestamp()


def _index(names: tuple[str, ...]) -> dict[str, int]:
    return dict(zip(names, range(len(names)), strict=True))


def zone_named(timezone: str) -> ZoneInfo:
    """The IANA time zone of that name."""
    try:
        return ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError, TypeError):
        raise InputError(f'"{timezone}" is not an IANA time zone such as Europe/Helsinki') from None
