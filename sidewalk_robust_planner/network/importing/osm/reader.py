"""Surveying an OpenStreetMap extract, XML or PBF, in any order of its objects."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import osmium
import shapely

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_SEGMENTS, check_limit
from sidewalk_robust_planner.network.importing import attractions
from sidewalk_robust_planner.network.importing.osm.tags import is_rail, is_walkway
from sidewalk_robust_planner.network.importing.osm.unpacking import unpacked
from sidewalk_robust_planner.network.importing.region import Box
from sidewalk_robust_planner.network.importing.survey import Area, Footprint, Survey, Tags, Way
from sidewalk_robust_planner.network.joining import Position

_MARGIN_M = 300.0
"""Read this far beyond a bbox, so that the squares and shops at its edge are whole."""
_NODE_KEYS = (
    *attractions.KEYS,
    *("barrier", "kerb", "kerb:height", "kerb:left", "kerb:right", "kerb:both", "curb", "sloped_curb"),
    *("crossing", "crossing:signals", "door", "entrance", "access", "foot", "wheelchair", "locked", "ford"),
    *("maxwidth", "maxwidth:physical", "incline", "step_count", "access:conditional", "foot:conditional"),
)
_WAY_KEYS = (*attractions.KEYS, "barrier", "building", "natural")


def survey_osm(path: str | Path, *, pbf: bool, box: Box | None = None) -> Survey:
    """The highways of an extract, or of the part of it in and around `box`."""
    reader = _OsmReader(Survey(str(path)), box and box.widened(_MARGIN_M))
    try:
        with unpacked(Path(path)) as plain:
            reader.read(osmium.io.File(str(plain), "pbf" if pbf else "osm"))
    except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
        cause = " ".join(str(error).split())[:120]
        advice = "correct that line, or save it as UTF-8" if "invalid token" in cause else "download it again"
        raise InputError(f"{path}: is not a whole OpenStreetMap file ({cause}): {advice}") from None
    if reader.located == {False}:
        raise InputError(f"{path}: has ways but not their nodes: end an Overpass query with (._;>;);out;")
    return reader.survey


class _OsmReader:
    def __init__(self, survey: Survey, box: Box | None) -> None:
        self.survey = survey
        self.located: set[bool] = set()
        """Whether there were ways with a node in the file, and ways without."""
        self._box = box
        self._unsaved: dict[int, Position] | None = None
        self._members: dict[int, list[str]] = {}
        self._kerbs: dict[str, Tags] = {}

    def read(self, file: Any) -> None:
        self._file = file
        if self._box is None:
            # A whole country is refused here, before its nodes take the memory.
            highways = self._each(osmium.osm.WAY, osmium.filter.KeyFilter("highway"))
            self._check_highways(sum(1 for _ in islice(highways, MAX_SEGMENTS + 1)))
        squares = self._squares()
        locator = osmium.NodeLocationsForWays(osmium.index.create_map("sparse_mem_array"))
        locator.ignore_errors()
        for node in self._each(osmium.osm.NODE, locator, osmium.filter.KeyFilter(*_NODE_KEYS)):
            self._take_node(node)
        # Rings of squares often have no tags, so only a map without such squares can skip untagged ways.
        filters = [] if squares else [osmium.filter.KeyFilter(*_WAY_KEYS)]
        for way in self._each(osmium.osm.WAY, *filters, locator):
            self._take_way(way)
        for label, tags, members in squares:
            outer, inner = ([self._members[ref] for ref, hole in members if hole == h] for h in (False, True))
            if any(outer):
                self.survey.areas.append(Area(label, outer, inner, tags))
        self.survey.node_tags = self._kerbs | self.survey.node_tags

    def _each(self, entity: Any, *filters: Any) -> Iterator[Any]:
        processor: Any = osmium.FileProcessor(self._file, entity)
        for one in filters:
            processor.with_filter(one)
        return (found for found in processor if found.visible)

    def _squares(self) -> list[tuple[str, dict[str, str], list[tuple[int, bool]]]]:
        squares = []
        for relation in self._each(osmium.osm.RELATION, osmium.filter.KeyFilter("highway")):
            tags = _tags(relation)
            if tags.get("type") == "multipolygon" and is_walkway(tags):
                members = [(m.ref, m.role == "inner") for m in relation.members if m.type == "w"]
                self._members.update((ref, []) for ref, _ in members)
                squares.append((f"r{relation.id}", {**tags, "area": "yes"}, members))
        return squares

    def _take_node(self, node: Any) -> None:
        if node.location.valid() and self._wanted([place := (node.lon, node.lat)]):
            self.survey.node_tags[str(node.id)] = tags = _tags(node)
            if worth := attractions.worth(tags):
                self.survey.attractions.append((*place, worth))

    def _take_way(self, way: Any) -> None:
        if way.id not in self._members and not any(key in way.tags for key in _WAY_KEYS):
            return
        places = [(str(node.ref), self._place(node)) for node in way.nodes]
        located = [place for _, place in places if place]
        self.located.add(bool(located))
        if not self._wanted(located):
            return
        tags, nodes = _tags(way), [node for node, _ in places]
        if tags.keys() & {"highway", "railway", "barrier"} or way.id in self._members:
            self.survey.points.update((node, place) for node, place in places if place)
        if way.id in self._members:
            self._members[way.id] = nodes
        if worth := attractions.worth(tags):
            lons, lats = zip(*located, strict=True)
            self.survey.attractions.append((sum(lons) / len(lons), sum(lats) / len(lats), worth))
        if is_rail(tags):
            self.survey.rails.append(Way(f"w{way.id}", nodes, tags, way.id))
        if "highway" not in tags:
            self._take_obstacle(Way(f"w{way.id}", nodes, tags, way.id), located)
        elif tags.get("area") == "yes" and nodes[0] == nodes[-1] and is_walkway(tags):
            self.survey.areas.append(Area(f"w{way.id}", [nodes], [], tags, way.id))
        else:
            self.survey.ways.append(Way(f"w{way.id}", nodes, tags, way.id))
        self._check_highways(len(self.survey.ways))

    def _check_highways(self, count: int) -> None:
        check_limit(self.survey.name, count, MAX_SEGMENTS, "highways (see --bbox)")

    def _take_obstacle(self, way: Way, places: list[Position]) -> None:
        tags, nodes = way.tags, way.nodes
        if "barrier" in tags:
            self.survey.barriers.append(way)
        if tags.get("barrier") == "kerb" and (
            height := {k: tags[k] for k in ("kerb", "kerb:height", "height") if k in tags}
        ):
            self._kerbs.update((node, {"barrier": "kerb", **height}) for node in nodes)
        if tags.get("layer", "0").startswith("-") or tags.get("location") == "underground":
            return
        if tags.get("building", "no") not in ("no", "roof") and len(places) > 3:
            self.survey.buildings.append(Footprint(shapely.polygons(places), tags))
        elif (tags.get("natural") == "water" or tags.get("amenity") == "fountain") and len(places) > 3:
            self.survey.waters.append(Footprint(shapely.polygons(places), tags))

    def _place(self, node: Any) -> Position | None:
        if node.ref >= 0:
            location = node.location
            return (location.lon, location.lat) if location.valid() else None
        # An editor gives negative ids to nodes that it has not uploaded, and osmium's index skips them.
        if self._unsaved is None:
            every = self._each(osmium.osm.NODE)
            self._unsaved = {n.id: (n.lon, n.lat) for n in every if n.id < 0 and n.location.valid()}
        return self._unsaved.get(node.ref)

    def _wanted(self, places: list[Position]) -> bool:
        return any(self._box is None or self._box.holds(*place) for place in places)


def _tags(found: Any) -> dict[str, str]:
    return {key: value if key == "name" else value.strip().lower() for key, value in found.tags}
