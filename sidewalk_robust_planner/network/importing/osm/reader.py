"""Surveying an OpenStreetMap extract, XML or PBF, in any order of its objects."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import osmium
import shapely

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_SEGMENTS, check_limit
from sidewalk_robust_planner.network.importing import attractions
from sidewalk_robust_planner.network.importing.osm.dialects import (
    Extract,
    from_json,
    standard_xml,
    warn_of_bare_nodes,
)
from sidewalk_robust_planner.network.importing.osm.sorting import (
    add_footprint,
    add_line,
    footprints_for,
    is_a_line,
)
from sidewalk_robust_planner.network.importing.osm.tags import is_walkway
from sidewalk_robust_planner.network.importing.osm.unpacking import unpacked
from sidewalk_robust_planner.network.importing.region import Box
from sidewalk_robust_planner.network.importing.survey import Area, Survey, Tags, Way
from sidewalk_robust_planner.network.joining import Position

_MARGIN_M = 300.0
"""Read this far beyond a bbox, so that the squares and shops at its edge are whole."""
_NODE_KEYS = (
    *attractions.KEYS,
    *("barrier", "kerb", "kerb:height", "kerb:left", "kerb:right", "kerb:both", "curb", "sloped_curb"),
    *("crossing", "crossing:signals", "door", "entrance", "access", "foot", "wheelchair", "locked", "ford"),
    *("maxwidth", "maxwidth:physical", "incline", "step_count", "access:conditional", "foot:conditional"),
    *("button_operated", "crossing_ref", "impassable", "obstacle", "ladder"),
)
_WAY_KEYS = (*attractions.KEYS, "barrier", "building", "natural", "public_transport")


def survey_osm(
    path: Path, encoding: str, box: Box | None = None, progress: Callable[[float], None] = lambda share: None
) -> Survey:
    """What an extract holds in and around `box`. Its `encoding` is `pbf`, `osm` for XML, or `json`."""
    reader = _OsmReader(Survey(str(path)), box and box.widened(_MARGIN_M), progress)
    try:
        with ExitStack() as stack:
            if encoding == "json":
                extract = stack.enter_context(from_json(path))
            else:
                plain = stack.enter_context(unpacked(path))
                extract = (
                    Extract(plain)
                    if encoding == "pbf"
                    else stack.enter_context(standard_xml(plain, str(path)))
                )
            reader.read(osmium.io.File(str(extract.path), "pbf" if encoding == "pbf" else "osm"))
    except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
        cause = " ".join(str(error).split())[:120]
        advice = "correct that line, or save it as UTF-8" if "invalid token" in cause else "download it again"
        raise InputError(f"{path}: is not a whole OpenStreetMap file ({cause}): {advice}") from None
    if reader.located == {False}:
        raise InputError(f"{path}: has ways but not their nodes: end an Overpass query with (._;>;);out;")
    warn_of_bare_nodes(reader.survey, extract.bare_nodes)
    return reader.survey


class _Multipolygon(NamedTuple):
    label: str
    tags: Tags
    members: list[tuple[int, bool]]
    """Each way, and whether it is a hole."""


class _OsmReader:
    def __init__(self, survey: Survey, box: Box | None, progress: Callable[[float], None]) -> None:
        self.survey = survey
        self.located: set[bool] = set()
        """Whether there were ways with a node in the file, and ways without."""
        self._box = box
        self._progress = progress
        self._unsaved: dict[int, Position] | None = None
        self._taken: set[int] = set()

    def read(self, file: Any) -> None:
        self._file = file
        # A whole country is refused here, before its nodes take the memory.
        highways = self._each(osmium.osm.WAY, osmium.filter.KeyFilter("highway"))
        expected = 0 if self._box else sum(1 for _ in islice(highways, MAX_SEGMENTS + 1))
        self._check_highways(expected)
        self._progress(0.1)
        locator = osmium.NodeLocationsForWays(osmium.index.create_map("sparse_mem_array"))
        locator.ignore_errors()
        for node in self._each(osmium.osm.NODE, locator, osmium.filter.KeyFilter(*_NODE_KEYS)):
            self._take_node(node)
        for count, way in enumerate(self._each(osmium.osm.WAY, osmium.filter.KeyFilter(*_WAY_KEYS), locator)):
            self._take_way(way)
            if count % 5000 == 0:
                self._progress(0.25 + 0.7 * min(len(self.survey.ways) / (expected or MAX_SEGMENTS), 1))
        self._take_multipolygons(locator)

    def _each(self, entity: Any, *filters: Any) -> Iterator[Any]:
        processor: Any = osmium.FileProcessor(self._file, entity)
        for one in filters:
            processor.with_filter(one)
        return (found for found in processor if found.visible)

    def _take_node(self, node: Any) -> None:
        if node.location.valid() and self._wanted([place := (node.lon, node.lat)]):
            fresh = str(node.id) not in self.survey.node_tags
            self.survey.node_tags[str(node.id)] = tags = _tags(node)
            if fresh and (worth := attractions.worth(tags)):
                self.survey.attractions.append((*place, worth))

    def _take_way(self, way: Any) -> None:
        places = self._places(way)
        located = [place for _, place in places if place]
        self.located.add(bool(located))
        # A query with several `out` statements may give a way twice.
        if not self._wanted(located) or way.id in self._taken:
            return
        self._taken.add(way.id)
        tags = _tags(way)
        if worth := attractions.worth(tags):
            lons, lats = zip(*located, strict=True)
            self.survey.attractions.append((sum(lons) / len(lons), sum(lats) / len(lats), worth))
        if is_a_line(tags):
            add_line(self.survey, Way(f"w{way.id}", self._nodes(places), tags, way.id))
            self._check_highways(len(self.survey.ways))
        if len(located) > 3:
            add_footprint(self.survey, tags, lambda: shapely.polygons(located))

    def _take_multipolygons(self, locator: Any) -> None:
        """Squares, buildings and waters. Their rings often have no tags, so are fetched by id."""
        found = {}
        for relation in self._each(
            osmium.osm.RELATION, osmium.filter.KeyFilter("highway", "building", "barrier")
        ):
            tags = _tags(relation)
            wanted = is_walkway(tags) or "barrier" in tags or footprints_for(self.survey, tags) is not None
            if tags.get("type") == "multipolygon" and wanted:
                members = [(m.ref, m.role == "inner") for m in relation.members if m.type == "w"]
                found[relation.id] = _Multipolygon(f"r{relation.id}", tags, members)
        refs = {ref for one in found.values() for ref, _ in one.members}
        if not refs:
            return
        filters = [osmium.filter.IdFilter(refs)] if min(refs) >= 0 and max(refs) < 2**36 else []
        ways = {
            way.id: self._places(way)
            for way in self._each(osmium.osm.WAY, *filters, locator)
            if way.id in refs
        }
        for label, tags, members in found.values():
            rings = [ways.get(ref, []) for ref, _ in members]
            lines = [[place for _, place in ring if place] for ring in rings]
            if not any(map(self._wanted, lines)):
                continue
            if is_walkway(tags):
                outer, inner = (
                    [
                        self._nodes(ring)
                        for ring, (_, hole) in zip(rings, members, strict=True)
                        if hole == holes
                    ]
                    for holes in (False, True)
                )
                self.survey.areas += (
                    [Area(label, outer, inner, {**tags, "area": "yes"})] if any(outer) else []
                )
            elif "barrier" in tags and "highway" not in tags:
                self.survey.barriers += [Way(label, self._nodes(ring), tags) for ring in rings]
            add_footprint(self.survey, tags, lambda lines=lines: _enclosed(lines))  # type: ignore[misc]

    def _check_highways(self, count: int) -> None:
        check_limit(self.survey.name, count, MAX_SEGMENTS, "highways (see --bbox)")

    def _nodes(self, places: list[tuple[int, Position | None]]) -> list[str]:
        """The ids of a way's nodes, whose places are entered in the survey."""
        nodes = [str(ref) for ref, _ in places]
        self.survey.points.update(
            (node, place) for node, (_, place) in zip(nodes, places, strict=True) if place
        )
        return nodes

    def _places(self, way: Any) -> list[tuple[int, Position | None]]:
        return [(node.ref, self._place(node)) for node in way.nodes]

    def _place(self, node: Any) -> Position | None:
        location = node.location
        if location.valid():
            return location.lon, location.lat
        if node.ref >= 0:
            return None
        # An editor gives negative ids to nodes that it has not uploaded, and osmium's index skips them.
        if self._unsaved is None:
            every = self._each(osmium.osm.NODE)
            self._unsaved = {n.id: (n.lon, n.lat) for n in every if n.id < 0 and n.location.valid()}
        return self._unsaved.get(node.ref)

    def _wanted(self, places: list[Position]) -> bool:
        return any(self._box is None or self._box.holds(*place) for place in places)


def _enclosed(lines: list[list[Position]]) -> Any:
    return shapely.build_area(
        shapely.union_all([shapely.linestrings(line) for line in lines if len(line) > 1])
    )


def _tags(found: Any) -> Tags:
    return {key: value if key == "name" else value.strip().lower() for key, value in found.tags}
