"""What a reader finds in a map, before any robot is considered."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, groupby
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
import shapely

from sidewalk_robust_planner.network.formats.properties import as_text
from sidewalk_robust_planner.network.frame import LatLon, MapFrame, central_datum, to_map_frame
from sidewalk_robust_planner.network.joining import Position
from sidewalk_robust_planner.network.mending import strays, warn_of

_Answer = TypeVar("_Answer")
_AS_WRITTEN = ("name", "id", "_id", "_u_id", "_v_id")
_OVERRULED = ("highway", "surface", "foot", "access", "barrier", "kerb", "wheelchair")
"""Where both are given, the schema's value is only the nearest that it allows to the one in `ext:`."""

Tags: TypeAlias = Mapping[str, str]
"""In OpenStreetMap's vocabulary, which OpenSidewalks shares."""


class Way(NamedTuple):
    """A highway of any kind, a railway or a barrier line. `label` starts the ids of its segments."""

    label: str
    nodes: Sequence[str]
    tags: Tags
    osm_way: int | None = None
    source: str = "drawn"
    """The `source` of its segments."""


class Footprint(NamedTuple):
    """A building, a pond or a fountain, as a shapely polygon or multipolygon."""

    shape: Any
    tags: Tags


class Area(NamedTuple):
    """A pedestrian area. Its rings may come in several runs of nodes each."""

    label: str
    outer: Sequence[Sequence[str]]
    inner: Sequence[Sequence[str]]
    tags: Tags
    osm_way: int | None = None


@dataclass
class Survey:
    """Places are (longitude, latitude), or metres once `projected`.

    A node that a way names but `points` lacks lies beyond the edge of the extract.
    """

    name: str
    ways: list[Way] = field(default_factory=list)
    """Every highway: walkways, roads, steps and the rest."""
    rails: list[Way] = field(default_factory=list)
    barriers: list[Way] = field(default_factory=list)
    """Fences, walls, kerbs and the like that are drawn as lines."""
    platforms: list[Way] = field(default_factory=list)
    """Of buses, trams and trains, where they are not highways too."""
    buildings: list[Footprint] = field(default_factory=list)
    waters: list[Footprint] = field(default_factory=list)
    areas: list[Area] = field(default_factory=list)
    points: dict[str, Position] = field(default_factory=dict)
    node_tags: dict[str, Tags] = field(default_factory=dict)
    attractions: list[tuple[float, float, float]] = field(default_factory=list)
    """Each one's place, and its worth in shops."""
    labels_are_ids: bool = False
    """Whether a way that stays in one piece keeps its label as its id."""

    def middle(self) -> LatLon | None:
        """The default datum, from the highways alone, if there are any."""
        rings = (ring for area in self.areas for ring in (*area.outer, *area.inner))
        lines = (*(way.nodes for way in self.ways), *rings)
        places = [self.points[node] for nodes in lines for node in nodes if node in self.points]
        return central_datum(np.array(places)) if places else None

    def without_strays(self) -> "Survey":
        """The survey less the odd node that lies far from all the rest, with a warning."""
        astray = list(compress(self.points, strays(np.array(list(self.points.values())).reshape(-1, 2))))
        warn_of(self.name, astray, "lie far from the rest of the map, so were left out", "nodes")
        gone = set(astray)
        return replace(self, points={n: p for n, p in self.points.items() if n not in gone}) if gone else self

    def projected(self, frame: MapFrame) -> "Survey":
        """The survey in the map frame. Footprints and shops on the far side of the earth are left out."""

        def project(lon_lat: Any) -> Any:
            return frame.to_xy(lon_lat[:, 1], lon_lat[:, 0])

        def placed(footprints: list[Footprint]) -> list[Footprint]:
            shapes = shapely.transform(np.array([one.shape for one in footprints], dtype=object), project)
            seen = np.isfinite(shapely.length(shapes))
            return [Footprint(s, one.tags) for s, one, ok in zip(shapes, footprints, seen, strict=True) if ok]

        xy = to_map_frame(np.array(list(self.points.values())), frame.datum, self.name)
        shops = np.array(self.attractions).reshape(-1, 3)
        shops[:, :2] = project(shops)
        return replace(
            self,
            points=dict(zip(self.points, map(tuple, xy.tolist()), strict=True)),
            buildings=placed(self.buildings),
            waters=placed(self.waters),
            attractions=list(map(tuple, shops[np.isfinite(shops).all(axis=1)].tolist())),
        )


def runs(nodes: Sequence[str], present: Container[str]) -> Iterator[list[str]]:
    """The stretches of a way whose nodes are all present, with no node doubled."""
    if len(set(nodes)) == len(nodes) > 1 and all(map(present.__contains__, nodes)):
        yield list(nodes)
        return
    for inside, group in groupby((node for node, _ in groupby(nodes)), present.__contains__):
        if inside and len(run := list(group)) > 1:
            yield run


def shapes_of(ways: Sequence[Way], xy: Mapping[str, Position]) -> Any:
    """An array of the ways as shapely lines. All their nodes must be present."""
    if not ways:
        return np.empty(0, dtype=object)
    owners = np.repeat(np.arange(len(ways)), [len(way.nodes) for way in ways])
    return shapely.linestrings([xy[node] for way in ways for node in way.nodes], indices=owners)


def remembering(question: Callable[[Tags], _Answer]) -> Callable[[Tags], _Answer]:
    """The same function, asked only once of equal tags. Most of a town's ways are tagged like another."""
    answers: dict[tuple[tuple[str, str], ...], _Answer] = {}

    def answer(tags: Tags) -> _Answer:
        if (key := tuple(tags.items())) not in answers:
            answers[key] = question(tags)
        return answers[key]

    return answer


def tags_of(properties: Mapping[str, Any]) -> dict[str, str]:
    """Typed properties as tags. A list, which OSMnx makes of merged ways, becomes `a;b`.

    OpenSidewalks' converter moves what its schema lacks to `ext:` keys, which count as the tags they were.
    """
    texts = {str(key): _text(value) for key, value in properties.items()}
    for key, text in [(key[4:], text) for key, text in texts.items() if key.startswith("ext:") and text]:
        if not texts.get(key) or key in _OVERRULED:
            texts[key] = text
    return {k: v if k in _AS_WRITTEN else v.lower() for k, v in texts.items() if v not in ("", "nan")}


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ";".join(map(_text, value))
    return "" if value is None or isinstance(value, dict) else as_text(value)
