"""Importing lines that someone drew, or our own file after an edit."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from sidewalk_robust_planner.network.features import LINE, Collection
from sidewalk_robust_planner.network.frame import LatLon, central_datum, to_map_frame
from sidewalk_robust_planner.network.geojson import read_network, stated_datum
from sidewalk_robust_planner.network.importing import rules
from sidewalk_robust_planner.network.importing.report import Dropped, Imported, nothing_left
from sidewalk_robust_planner.network.importing.survey import tags_of
from sidewalk_robust_planner.network.importing.tags import kind, tagged_width_m, width_m
from sidewalk_robust_planner.network.properties import segment_fields
from sidewalk_robust_planner.network.robot import Robot


def import_lines(file: Collection, robot: Robot, datum: LatLon | None, timezone: str | None) -> Imported:
    """Every line is a walkway, unless its width, surface, incline or the like rules it out."""
    if not any(feature.shape == LINE for feature in file.features):
        raise nothing_left(file.name, [])
    lon_lat = file.lon_lat()
    datum = datum or stated_datum(file) or central_datum(lon_lat)
    xy = to_map_frame(lon_lat, datum, file.name)
    features, dropped = list(file.features), []
    for number, feature in file.each(LINE):
        if reason := refusal(feature.properties(), robot):
            dropped += [Dropped(reason, xy[start:stop]) for start, stop in pairwise(feature.breaks)]
            features[number - 1] = feature._replace(shape="")
    if not any(feature.shape == LINE for feature in features):
        raise nothing_left(file.name, dropped)
    usable = replace(file, features=features)
    return Imported(read_network(usable, datum=datum, timezone=timezone, fields_of=fields_of), dropped)


def refusal(properties: Mapping[str, Any], robot: Robot) -> str | None:
    """Why the robot cannot use a line with these properties. `highway` may list several merged ways."""
    tags = tags_of(properties)
    if "width_m" in tags:
        tags["width"] = tags["width_m"]
    reasons = (
        rules.way_refusal({**tags, "highway": one}, robot)
        for one in tags.get("highway", "footway").split(";")
    )
    return next(filter(None, reasons), None)


def fields_of(properties: Mapping[str, Any]) -> dict[str, Any]:
    """A segment's own properties, and what tags such as `width` and `footway` add to them."""
    tags = tags_of(properties)
    fields: dict[str, Any] = {}
    if "highway" in tags or "footway" in tags:
        fields = {"kind": kind({"highway": "footway", **tags}), "width_m": width_m(tags)}
    elif (tagged_m := tagged_width_m(tags)) is not None:
        fields = {"width_m": tagged_m}
    return fields | segment_fields(properties)
