"""Importing a map of any format."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
import shapely

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.network.connectivity import component_of
from sidewalk_robust_planner.network.formats.features import POINT, Collection, read_features
from sidewalk_robust_planner.network.formats.load import format_of, is_tagged
from sidewalk_robust_planner.network.formats.nav2_file import read_nav2
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import zone_named
from sidewalk_robust_planner.network.importing.build import build
from sidewalk_robust_planner.network.importing.imported import Imported
from sidewalk_robust_planner.network.importing.layers.bundle import companions, read_folder, read_zip
from sidewalk_robust_planner.network.importing.layers.lines import import_lines
from sidewalk_robust_planner.network.importing.layers.opensidewalks import survey_opensidewalks
from sidewalk_robust_planner.network.importing.osm.reader import survey_osm
from sidewalk_robust_planner.network.importing.region import Box, read_keep_out
from sidewalk_robust_planner.network.robot import Robot


def import_map(
    *paths: str | Path,
    robot: Robot | None = None,
    box: Box | None = None,
    datum: LatLon | None = None,
    timezone: str | None = None,
    keep_out: Sequence[str | Path] = (),
    islands: bool = True,
    sidewalks: str = "drawn",
) -> Imported:
    """The network in a map. Several paths are the GeoJSON files of one data set."""
    zone_named(timezone or "UTC")
    imported = _read([Path(path) for path in paths], robot or Robot(), box, datum, timezone, sidewalks)
    name = str(paths[0])
    if box is not None:
        imported = _within(imported, box, name)
    for path in keep_out:
        imported = _outside(imported, path, robot or Robot(), name)
    if not islands:
        apart = np.flatnonzero(component_of(imported.network)).tolist()
        imported = imported.without(dict.fromkeys(apart, "island"), name)
    return imported


def _read(
    paths: list[Path],
    robot: Robot,
    box: Box | None,
    datum: LatLon | None,
    timezone: str | None,
    sidewalks: str,
) -> Imported:
    path = paths[0]
    kind = "folder" if path.is_dir() else format_of(path)
    if len(paths) > 1 and kind != "json":
        raise InputError(f"{path}: only the GeoJSON files of one data set can be imported together")
    if kind in ("osm", "pbf"):
        return build(
            survey_osm(path, pbf=kind == "pbf", box=box), robot, datum, timezone or "UTC", box, sidewalks
        )
    if kind == "graphml":
        from sidewalk_robust_planner.network.importing.layers.graphml import import_graphml

        return import_graphml(path, robot, datum, timezone)
    if kind == "table":
        raise InputError(
            f"{path}: is not OpenStreetMap, OpenSidewalks, GeoJSON or GraphML. An edge list needs no import"
        )
    files = read_folder(path) if kind == "folder" else read_zip(path) if kind == "zip" else _together(paths)
    if len(files) > 1 or is_tagged(files[0]):
        if not any(feature.shape == POINT for file in files for feature in file.features):
            warnings.warn(f"{path}: comes without its nodes, so no kerb is known", InputWarning, stacklevel=3)
        return build(survey_opensidewalks(str(path), files), robot, datum, timezone or "UTC", box, sidewalks)
    if not files[0].has("startid"):
        return import_lines(files[0], robot, datum, timezone)
    if datum is None:
        raise InputError(
            f"{path}: a Nav2 graph is a network as it is. To convert it, give its origin with --datum"
        )
    return Imported(read_nav2(files[0], datum=datum, timezone=timezone))


def _together(paths: list[Path]) -> list[Collection]:
    files = [read_features(path) for path in paths]
    if len(files) == 1 and (files[0].has("_u_id") or files[0].has("_id")):
        files += map(read_features, companions(paths[0]))
    return files


def _within(imported: Imported, box: Box, name: str) -> Imported:
    """Only whole segments stay, so an id means the same stretch whatever the box."""
    network = imported.network
    inside = box.holds_lines([network.line(index) for index in range(len(network.segments))], network.frame)
    if not inside.any():
        raise InputError(f"{name}: has no sidewalks within the bbox, whose order is west,south,east,north")
    seen = box.holds_lines([one.line[len(one.line) // 2, None] for one in imported.dropped], network.frame)
    return replace(
        imported,
        network=network.replaced(compress(network.segments, inside)),
        dropped=list(compress(imported.dropped, seen)),
    )


def _outside(imported: Imported, path: str | Path, robot: Robot, name: str) -> Imported:
    network = imported.network
    polygons = read_keep_out(path, network.frame)
    lines = shapely.STRtree([shapely.linestrings(network.line(i)) for i in range(len(network.segments))])
    touched = lines.query(polygons, "dwithin", robot.width_m / 2)[1].tolist()
    if not touched:
        warnings.warn(f"{path}: no keep-out polygon touches the network", InputWarning, stacklevel=2)
    imported = replace(imported, keep_out=imported.keep_out + polygons)
    return imported.without(dict.fromkeys(touched, "keep-out zone"), name)
