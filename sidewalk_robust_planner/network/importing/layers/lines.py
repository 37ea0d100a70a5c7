"""Importing lines that someone drew, or our own file after an edit."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import shapely

from sidewalk_robust_planner.errors import InputWarning
from sidewalk_robust_planner.network.connectivity import shapes_of
from sidewalk_robust_planner.network.formats.features import LINE, POINT, POLYGON, Collection
from sidewalk_robust_planner.network.formats.geojson import read_network, stated_datum
from sidewalk_robust_planner.network.formats.properties import segment_fields
from sidewalk_robust_planner.network.formats.vocabulary import names_a_crossing
from sidewalk_robust_planner.network.frame import LatLon, central_datum, to_map_frame
from sidewalk_robust_planner.network.importing.imported import Dropped, Imported, nothing_left
from sidewalk_robust_planner.network.importing.layers.overlay import overlaid
from sidewalk_robust_planner.network.importing.osm import rules
from sidewalk_robust_planner.network.importing.osm.tags import (
    ground_layer,
    has_button,
    is_rail,
    kind,
    strictest,
    tagged_width_m,
    width_m,
)
from sidewalk_robust_planner.network.importing.survey import tags_of
from sidewalk_robust_planner.network.joining import JOIN_M
from sidewalk_robust_planner.network.mending import warn_of
from sidewalk_robust_planner.network.robot import Robot


def import_lines(file: Collection, robot: Robot, datum: LatLon | None, timezone: str | None) -> Imported:
    """Every line is a walkway, unless its width, surface, incline or the like rules it out."""
    if not any(feature.shape == LINE for feature in file.features):
        raise nothing_left(file.name, [])
    _warn_of_losses(file, datum)
    lon_lat = file.lon_lat()
    datum = datum or stated_datum(file) or central_datum(lon_lat)
    xy = to_map_frame(lon_lat, datum, file.name)
    points = [
        (tags_of(feature.properties()), xy[[row]])
        for _, feature in file.each(POINT)
        for row in range(feature.breaks[0], feature.breaks[-1])
    ]
    barriers = [
        Dropped(reason, point) for tags, point in points if (reason := rules.node_refusal(tags, robot))
    ]
    features, dropped = list(file.features), []
    others = [
        (tags, xy[start:stop])
        for _, feature in file.each(POLYGON)
        if _stands(tags := tags_of(feature.properties()))
        for start, stop in pairwise(feature.breaks)
    ]
    for number, feature in file.each(LINE):
        if reason := refusal(feature.properties(), robot):
            lines = [xy[start:stop] for start, stop in pairwise(feature.breaks)]
            dropped += [Dropped(reason, line) for line in lines]
            others += [(dict(strictest(tags_of(feature.properties()))), line) for line in lines]
            features[number - 1] = feature._replace(shape="")
    if not any(feature.shape == LINE for feature in features):
        raise nothing_left(file.name, dropped)
    usable = replace(file, features=features)
    network = read_network(
        usable, datum=datum, timezone=timezone, fields_of=lambda given: fields_of(given, robot)
    )
    imported = _barred(Imported(network, dropped), barriers, file.name)
    return overlaid(imported, others, points, robot, file.name)


def _stands(tags: Mapping[str, str]) -> bool:
    """Whether a polygon is a building or a fence, and so part of the surroundings."""
    return "highway" not in tags and ("building" in tags or "barrier" in tags)


def _warn_of_losses(file: Collection, datum: LatLon | None) -> None:
    polygons = [str(number) for number, one in file.each(POLYGON) if not _stands(tags_of(one.properties()))]
    warn_of(file.name, polygons, "are polygons, which were ignored: see --keep-out", "features")
    if file.has("from") and not (datum or stated_datum(file)):
        warnings.warn(
            f"{file.name}: has lost its datum, so a new one was chosen: to keep the map frame that"
            " your robots use, give theirs with --datum",
            InputWarning,
            stacklevel=3,
        )


def _barred(imported: Imported, barriers: list[Dropped], name: str) -> Imported:
    """A point with a kerb or a gate takes out every segment that it lies on."""
    if not barriers:
        return imported
    network = imported.network
    lines = shapely.STRtree(shapes_of(network))
    found, segments = lines.query(shapely.points([one.line[0] for one in barriers]), "dwithin", JOIN_M)
    reasons = {int(segment): barriers[one].reason for one, segment in zip(found, segments, strict=True)}
    cuts = [barriers[one] for one in sorted(set(found))]
    return replace(imported, dropped=imported.dropped + cuts).without(reasons, name)


def refusal(properties: Mapping[str, Any], robot: Robot) -> str | None:
    """Why the robot cannot use a line with these properties."""
    tags = tags_of(properties)
    if "width_m" in tags:
        tags["width"] = tags["width_m"]
    if "highway" not in tags and (is_rail(tags) or tags.get("barrier", "no") != "no"):
        return "railway" if is_rail(tags) else f"barrier={tags['barrier']}"
    if tags.get("crosses") in ("rail", "tram") and not robot.crosses_rails:
        return "crosses rails"
    if (tags.get("button") == "yes" or has_button(tags)) and not robot.presses_buttons:
        return "needs a button pressed"
    return rules.way_refusal(strictest({"highway": "footway", **tags}), robot)


def fields_of(properties: Mapping[str, Any], robot: Robot | None = None) -> dict[str, Any]:
    """A segment's own properties, and what tags such as `width` and `footway` add to them."""
    tags = strictest(tags_of(properties))
    fields: dict[str, Any] = {}
    if "highway" in tags or "footway" in tags:
        fields = {"kind": kind({"highway": "footway", **tags}), "width_m": width_m(tags)}
    elif (tagged_m := tagged_width_m(tags)) is not None:
        fields = {"width_m": tagged_m}
    fields |= {"kind": "crossing"} if "footway" not in tags and names_a_crossing(properties) else {}
    fields |= {"source": "shared"} if robot and rules.is_shared(tags, robot) else {}
    fields |= {"button": True} if has_button(tags) else {}
    fields |= segment_fields(properties)
    return fields | ({"layer": layer} if (layer := ground_layer(tags)) else {})
