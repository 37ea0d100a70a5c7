"""Importing a map of any format."""

import gc
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.network.connectivity import component_of, shapes_of
from sidewalk_robust_planner.network.formats.features import Collection, read_features
from sidewalk_robust_planner.network.formats.load import format_of
from sidewalk_robust_planner.network.formats.nav2_file import read_nav2
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.importing.build import build
from sidewalk_robust_planner.network.importing.imported import Imported
from sidewalk_robust_planner.network.importing.layers import geojson_maps
from sidewalk_robust_planner.network.importing.layers.bundle import companions, read_folder, read_zip
from sidewalk_robust_planner.network.importing.layers.lines import fields_of, import_lines
from sidewalk_robust_planner.network.importing.layers.sound import without_bad_features
from sidewalk_robust_planner.network.importing.nearby import with_near_surroundings
from sidewalk_robust_planner.network.importing.options import ImportOptions, conditions, degrees
from sidewalk_robust_planner.network.importing.osm.dialects import is_overpass_json
from sidewalk_robust_planner.network.importing.osm.reader import survey_osm
from sidewalk_robust_planner.network.importing.region import Box, read_keep_out
from sidewalk_robust_planner.network.robot import Robot, load_robot


def import_map(
    path: str | Path,
    *more: str | Path,
    bbox: Sequence[float] | str | None = None,
    timezone: str | None = None,
    datum: LatLon | Sequence[float] | str | None = None,
    robot: Robot | str | Path | None = None,
    sidewalks: str = "drawn",
    where: Mapping[str, Any] | Iterable[str] | str = (),
    keep_out: Iterable[str | Path] | str | Path = (),
    drop_islands: bool = False,
) -> Network:
    """The network of what a wheeled robot may use in a map, as `sidewalk-planner import` makes it.

    Args:
        path: OpenStreetMap, OpenSidewalks, Overture, a GeoJSON layer or GraphML.
        more: The other GeoJSON files of the same data set.
        bbox: West, south, east and north in degrees. Segments wholly inside are kept.
        timezone: The IANA zone of the network's hours. Default: the file's own, or UTC.
        datum: The origin of the map frame, as latitude and longitude. Default: near the middle.
        robot: Whose limits decide what is kept, or its YAML file.
        sidewalks: `drawn`; `tagged` adds those that roads' tags give; `assumed` also where they say nothing.
        where: The lines of a GeoJSON layer to keep: `{"Type": ["Sidewalk", "Path"]}` or `["Type=Path"]`.
        keep_out: GeoJSON files of polygons that no segment may touch.
        drop_islands: Whether to keep only the longest connected part.

    Raises:
        InputError: The map cannot be read, is incomplete or past a limit, may hold lines that are no
            sidewalks, or leaves nothing to drive on. What is skipped or repaired gives an `InputWarning`.
    """
    return read_map(
        path,
        *more,
        bbox=bbox,
        timezone=timezone,
        datum=datum,
        robot=robot,
        sidewalks=sidewalks,
        where=where,
        keep_out=keep_out,
        drop_islands=drop_islands,
    ).network


@contextmanager
def collector_paused() -> Iterator[None]:
    """An import makes millions of small objects and no cycles, so looking for cycles only costs time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@collector_paused()
def read_map(
    *paths: str | Path,
    bbox: Any = None,
    timezone: str | None = None,
    datum: Any = None,
    robot: Robot | str | Path | None = None,
    sidewalks: str = "drawn",
    where: Any = (),
    keep_out: Any = (),
    drop_islands: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Imported:
    """As `import_map`, with the account of what was left out. `progress` hears the share that is done."""
    options = ImportOptions(
        robot=robot if isinstance(robot, Robot) else load_robot(robot),
        box=None if bbox is None else Box(*degrees(bbox, "--bbox", "W,S,E,N")),
        datum=datum if isinstance(datum, LatLon | None) else LatLon(*degrees(datum, "--datum", "LAT,LON")),
        timezone=timezone,
        sidewalks=sidewalks,
        where=conditions(where or ()),
        progress=progress,
    )
    imported = _read([Path(path) for path in paths], options)
    name = str(paths[0])
    if options.box is not None:
        imported = _within(imported, options.box, name)
    for path in [keep_out] if isinstance(keep_out, str | PathLike) else keep_out or ():
        imported = _outside(imported, Path(path), options.robot, name)
    if drop_islands:
        apart = np.flatnonzero(component_of(imported.network)).tolist()
        imported = imported.without(dict.fromkeys(apart, "island"), name)
    return replace(imported, network=with_near_surroundings(imported.network))


def _read(paths: list[Path], options: ImportOptions) -> Imported:
    path = paths[0]
    kind = "folder" if path.is_dir() else format_of(path)
    from_osm = kind in ("osm", "pbf") or (kind == "json" and is_overpass_json(path))
    if len(paths) > 1 and (kind != "json" or from_osm):
        raise InputError(f"{path}: only the GeoJSON files of one data set can be imported together")
    if kind == "table":
        raise InputError(
            f"{path}: is not OpenStreetMap, OpenSidewalks, GeoJSON or GraphML. An edge list needs no import"
        )
    if options.where and (from_osm or kind == "graphml"):
        raise InputError(
            f"{path}: --where picks the lines of a GeoJSON layer. Here the tags and --robot decide"
        )
    if from_osm:
        return build(
            survey_osm(path, kind, options.box, lambda share: options.progress(0.45 * share)), options
        )
    if kind == "graphml":
        from sidewalk_robust_planner.network.importing.layers.graphml import import_graphml

        geojson_maps.refuse_derivation(str(path), options)
        return import_graphml(path, options.robot, options.datum, options.timezone)
    files = read_folder(path) if kind == "folder" else read_zip(path) if kind == "zip" else _together(paths)
    options.progress(0.3)
    if not geojson_maps.is_one_layer(files):
        return build(geojson_maps.survey_geojson(str(path), files, options), options)
    geojson_maps.refuse_derivation(str(path), options)
    if not files[0].has("startid"):
        (file,) = geojson_maps.translated(files, options)
        return import_lines(
            without_bad_features(file, fields_of), options.robot, options.datum, options.timezone
        )
    if options.datum is None:
        raise InputError(
            f"{path}: a Nav2 graph is a network as it is. To convert it, give its origin with --datum"
        )
    return Imported(read_nav2(files[0], datum=options.datum, timezone=options.timezone))


def _together(paths: list[Path]) -> list[Collection]:
    files = [read_features(path, strict=False) for path in paths]
    if len(files) == 1 and (files[0].has("_u_id") or files[0].has("_id")):
        files += [read_features(path, strict=False) for path in companions(paths[0])]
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
    lines = shapely.STRtree(shapes_of(network))
    touched = lines.query(polygons, "dwithin", robot.width_m / 2)[1].tolist()
    if not touched:
        warnings.warn(f"{path}: no keep-out polygon touches the network", InputWarning, stacklevel=2)
    imported = replace(imported, keep_out=imported.keep_out + polygons)
    return imported.without(dict.fromkeys(touched, "keep-out zone"), name)
