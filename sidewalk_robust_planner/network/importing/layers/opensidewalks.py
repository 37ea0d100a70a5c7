"""Surveying OpenSidewalks, Overture, and other GeoJSON whose features carry OpenStreetMap's tags."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import shapely

from sidewalk_robust_planner.network.formats.features import LINE, POINT, POLYGON, Collection
from sidewalk_robust_planner.network.importing import attractions
from sidewalk_robust_planner.network.importing.layers.overture import OvertureSegments
from sidewalk_robust_planner.network.importing.osm.sorting import add_footprint, add_line, is_a_line
from sidewalk_robust_planner.network.importing.osm.tags import is_walkway, strictest
from sidewalk_robust_planner.network.importing.survey import Area, Survey, Way, tags_of
from sidewalk_robust_planner.network.joining import Position
from sidewalk_robust_planner.network.mending import warn_of

_NOT_WAYS = (
    *("barrier", "natural", "railway", "waterway", "building", "power", "public_transport", "aeroway"),
    *("aerialway", "boundary", "landuse", "man_made", "route"),
)
_SAME_PLACE_DEGREES = 2e-5
"""About two metres. An edge that ends further than this from the node it names does not end there."""


def survey_features(name: str, files: Sequence[Collection], from_overture: Sequence[bool]) -> Survey:
    """The edges, nodes and zones of a data set, however they are spread over its files."""
    reader = _FeatureReader(Survey(name, labels_are_ids=True))
    located = [(file, list(map(tuple, file.lon_lat().round(7).tolist()))) for file in files]
    for file, places in located:
        # Benches, hydrants and the like have ids of their own, which may clash with the nodes'.
        words = file.name.lower().rpartition("/")[2].replace("_", ".").split(".")
        furniture = "points" in words and file.has("_id")
        for _, feature in () if furniture else file.each(POINT):
            reader.take_node(tags_of(feature.properties()), places[feature.breaks[0]])
    overture = OvertureSegments()
    for shape, take in ((LINE, reader.take_line), (POLYGON, reader.take_polygon)):
        for (file, places), is_overture in zip(located, from_overture, strict=True):
            for _, feature in file.each(shape):
                properties, parts = feature.properties(), [places[a:b] for a, b in pairwise(feature.breaks)]
                if is_overture and shape == LINE:
                    for tags, stretch in (
                        found for part in parts for found in overture.stretches(properties, part)
                    ):
                        take(tags_of(tags), [stretch])
                else:
                    take(tags_of(_to_osm(properties) if "_u_id" in properties else properties), parts)
    what = "name nodes that are missing or elsewhere, so were joined by their coordinates"
    warn_of(name, reader.astray, what, "edges")
    return reader.survey


class _FeatureReader:
    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.astray: list[str] = []
        self._declared: dict[str, Position] = {}
        self._node_at: dict[Position, str] = {}
        self._taken: set[tuple[object, ...]] = set()

    def take_node(self, tags: dict[str, str], place: Position) -> None:
        node = tags.pop("_id", "")
        if node and node not in self._declared:
            self._declared[node] = self.survey.points[node] = place
            # Where two nodes share a place, a line that names neither gets the one with the kerb.
            if "barrier" in tags or place not in self._node_at:
                self._node_at[place] = node
        else:
            node = self._at(place)
        if tags:
            self.survey.node_tags[node] = {**self.survey.node_tags.get(node, {}), **tags}
        if worth := attractions.worth(tags):
            self.survey.attractions.append((*place, worth))

    def take_line(self, tags: dict[str, str], parts: list[list[Position]]) -> None:
        osm_way = _osm_way(tags)
        if "highway" not in tags:
            for places in parts if is_a_line(tags) else ():
                label = tags.get("_id") or tags.get("id") or self._at(places[0])
                add_line(self.survey, Way(label, list(map(self._at, places)), tags, osm_way))
            for places in (places for places in parts if len(places) > 3):
                add_footprint(self.survey, tags, partial(shapely.polygons, places))
            if not tags.keys().isdisjoint(_NOT_WAYS) or (osm_way is not None and "_u_id" not in tags):
                return
        tags = dict(strictest({"highway": "footway", **tags}))
        if tags.keys() >= {"u", "v"}:
            # A table of OSMnx's edges has each street twice, once in each direction.
            if (osm_way, *parts[0][::-1]) in self._taken:
                return
            self._taken.add((osm_way, *parts[0]))
        for places in parts:
            named = [(tags.get("_u_id", ""), places[0]), (tags.get("_v_id", ""), places[-1])]
            tail, head = (
                node if self._is_at(node, place) else self._at(place, node) for node, place in named
            )
            label = tags.get("_id") or tags.get("id") or f"{tail}-{head}"
            if any(node and not self._is_at(node, place) for node, place in named):
                self.astray.append(label)
            add_line(self.survey, Way(label, [tail, *map(self._at, places[1:-1]), head], tags, osm_way))

    def take_polygon(self, tags: dict[str, str], rings: list[list[Position]]) -> None:
        if is_walkway(tags):
            closed = [[*map(self._at, ring), self._at(ring[0])] for ring in rings]
            label = "z" + (tags.get("_id") or tags.get("id") or closed[0][0])
            self.survey.areas.append(Area(label, closed[:1], closed[1:], {**tags, "area": "yes"}))
        elif "barrier" in tags and "highway" not in tags:
            for ring in rings:
                add_line(self.survey, Way("", [*map(self._at, ring), self._at(ring[0])], tags))
        add_footprint(self.survey, tags, partial(shapely.polygons, rings[0]))

    def _is_at(self, node: str, place: Position) -> bool:
        return node in self._declared and math.dist(self._declared[node], place) <= _SAME_PLACE_DEGREES

    def _at(self, place: Position, wanted: str = "") -> str:
        """The node at a place. A new one takes the name that an edge gave it, or else its coordinates."""
        if place not in self._node_at:
            free = wanted and wanted not in self.survey.points
            self._node_at[place] = node = wanted if free else f"n{place[1]:.7f}_{place[0]:.7f}"
            self.survey.points[node] = place
        return self._node_at[place]


def _osm_way(tags: dict[str, str]) -> int | None:
    """The way's number, as GDAL, OSMnx or Overpass Turbo exports it."""
    texts = (f"way/{tags.get('osm_id') or tags.get('osmid')}", tags.get("@id", tags.get("id", "")))
    found = next(filter(None, (re.fullmatch(r"way/(\d{1,18}(?:;\d{1,18})*)", text) for text in texts)), None)
    return None if found is None else min(map(int, found[1].split(";")))


def _to_osm(properties: dict[str, Any]) -> dict[str, Any]:
    """The schema's incline is rise over run, where OpenStreetMap's is a percentage."""
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        properties["incline"] = f"{100 * float(properties['incline']):.3f}%"
    return properties
