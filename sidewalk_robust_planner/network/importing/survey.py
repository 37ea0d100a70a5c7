"""What a reader finds in a map, before any robot is considered. Places are (longitude, latitude)."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

from sidewalk_robust_planner.network.formats.properties import as_text
from sidewalk_robust_planner.network.joining import Position

_AS_WRITTEN = ("name", "id", "_id", "_u_id", "_v_id")

Tags: TypeAlias = Mapping[str, str]
"""In OpenStreetMap's vocabulary, which OpenSidewalks shares."""


class Way(NamedTuple):
    """A line of any kind of highway. `label` starts the ids of its segments."""

    label: str
    nodes: Sequence[str]
    tags: Tags
    osm_way: int | None = None


class Area(NamedTuple):
    """A pedestrian area. Its rings may come in several runs of nodes each."""

    label: str
    outer: Sequence[Sequence[str]]
    inner: Sequence[Sequence[str]]
    tags: Tags
    osm_way: int | None = None


@dataclass
class Survey:
    """A node that a way names but `points` lacks lies beyond the edge of the extract."""

    name: str
    ways: list[Way] = field(default_factory=list)
    areas: list[Area] = field(default_factory=list)
    points: dict[str, Position] = field(default_factory=dict)
    node_tags: dict[str, Tags] = field(default_factory=dict)
    attractions: list[tuple[float, float, float]] = field(default_factory=list)
    """Longitude, latitude and worth in shops."""
    obstacles: list[Any] = field(default_factory=list)
    """Shapely lines that a way across a square must not cross. Buildings and ponds are polygons."""
    labels_are_ids: bool = False
    """Whether a way that stays in one piece keeps its label as its id."""


def runs(nodes: Sequence[str], present: Container[str]) -> Iterator[list[str]]:
    """The stretches of a way whose nodes are all present, with no node doubled."""
    for inside, group in groupby((node for node, _ in groupby(nodes)), present.__contains__):
        if inside and len(run := list(group)) > 1:
            yield run


def tags_of(properties: Mapping[str, Any]) -> dict[str, str]:
    """Typed properties as tags. A list, which OSMnx makes of merged ways, becomes `a;b`."""
    texts = {str(key): _text(value) for key, value in properties.items()}
    return {k: v if k in _AS_WRITTEN else v.lower() for k, v in texts.items() if v not in ("", "nan")}


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ";".join(map(_text, value))
    return "" if value is None or isinstance(value, dict) else as_text(value)
