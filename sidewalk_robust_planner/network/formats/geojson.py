"""The network file: RFC 7946 GeoJSON, as we write it and as an editor leaves it."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.atomic import replacing
from sidewalk_robust_planner.files.limits import MAX_JSON_BYTES, MAX_SEGMENTS, check_limit
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.credit import map_credit
from sidewalk_robust_planner.network.formats.features import LINE, POINT, Collection
from sidewalk_robust_planner.network.formats.properties import as_text, properties_of, segment_fields
from sidewalk_robust_planner.network.formats.surroundings_member import MEMBER, entries_of, read_surroundings
from sidewalk_robust_planner.network.frame import LatLon, central_datum, to_map_frame
from sidewalk_robust_planner.network.graph import Network, Segment, zone_named
from sidewalk_robust_planner.network.joining import Position
from sidewalk_robust_planner.network.mending import mend

FORMAT_VERSION = 1
_DECIMALS = 8
"""Of a degree: about a millimetre."""


def read_network(
    file: Collection,
    *,
    datum: LatLon | None = None,
    timezone: str | None = None,
    fields_of: Callable[[Mapping[str, Any]], dict[str, Any]] = segment_fields,
) -> Network:
    """The network of a file's lines. `datum` and `timezone` take the place of the file's own."""
    _check_version(file)
    if not any(feature.shape == LINE for feature in file.features):
        raise InputError(f"{file.name}: has no lines, so no sidewalks")
    lon_lat = file.lon_lat()
    stated = datum or stated_datum(file)
    datum = stated or central_datum(lon_lat)
    xy = to_map_frame(lon_lat, datum, file.name)
    segments, ends = _segments(file, xy, fields_of)
    positions = _positions(file, xy)
    segments = mend(segments, ends, positions, datum, file.name)
    timezone = timezone or _timezone(file)
    return Network(
        segments,
        positions=positions,
        datum=datum,
        timezone=timezone,
        datum_guessed=not stated,
        surroundings=read_surroundings(file.members.get(MEMBER), datum, file.name),
    )


def stated_datum(file: Collection) -> LatLon | None:
    """The datum that the file names."""
    datum = file.members.get("datum")
    try:
        return None if datum is None else LatLon(float(datum["lat"]), float(datum["lon"]))
    except (TypeError, LookupError, ValueError, OverflowError, InputError):
        raise InputError(
            f'{file.name}: the datum must be like {{"lat": 60.17, "lon": 24.94}}, not {quoted(str(datum))}'
        ) from None


def save_network(network: Network, path: str | Path) -> None:
    """Write a network file, atomically.

    Args:
        network: A network with geometry and a datum.
        path: The GeoJSON file to write.

    Raises:
        InputError: If the network is an edge list, or the file cannot be written.
    """
    if network.xy is None or network.datum is None:
        raise InputError(f"{path}: a network file needs geometry and a datum, which this network lacks")
    members: dict[str, Any] = {"format_version": FORMAT_VERSION, "timezone": network.timezone}
    if not network.datum_guessed:
        members["datum"] = {"lat": network.datum.lat, "lon": network.datum.lon}
    if credit := map_credit(network):
        members["attribution"] = credit
    surroundings = entries_of(network.surroundings, network.frame) if network.surroundings else ()
    write_features(path, members, _features(network, network.xy), surroundings)


def write_features(
    path: str | Path,
    members: Mapping[str, Any],
    features: Iterable[tuple[dict[str, Any], str, Any]],
    surroundings: Iterable[dict[str, Any]] = (),
) -> None:
    """Write (properties, shape, coordinates) one to a line, so that a version control system shows edits."""
    encode = json.JSONEncoder(separators=(",", ":"), default=lambda number: number.item()).encode
    with replacing(path) as scratch, scratch.open("w", encoding="ascii", newline="") as file:
        file.write(encode({"type": "FeatureCollection", **members})[:-1] + ',"features":[')
        for index, (properties, shape, coordinates) in enumerate(features):
            geometry = {"type": shape, "coordinates": coordinates}
            feature = {"type": "Feature", "properties": properties, "geometry": geometry}
            file.write((",\n" if index else "\n") + encode(feature))
        for index, entry in enumerate(surroundings):
            file.write((",\n" if index else f'\n],"{MEMBER}":[\n') + encode(entry))
        file.write("\n]}\n")
        check_limit(path, file.tell(), MAX_JSON_BYTES, "bytes that can be read back")


def _features(network: Network, nodes_xy: Floats) -> Iterator[tuple[dict[str, Any], str, Any]]:
    lines = [network.line(index) for index in range(len(network.segments))]
    lon_lat = network.frame.to_lat_lon(np.concatenate([*lines, nodes_xy]))[:, ::-1].round(_DECIMALS)
    start = 0
    for segment, line in zip(network.segments, lines, strict=True):
        yield properties_of(segment), LINE, lon_lat[start : start + len(line)].tolist()
        start += len(line)
    for node, position in zip(network.node_ids, lon_lat[start:], strict=True):
        yield {"id": node}, POINT, position.tolist()


def _check_version(file: Collection) -> None:
    version = file.members.get("format_version")
    if version not in (None, FORMAT_VERSION, str(FORMAT_VERSION)):
        raise InputError(
            f"{file.name}: has format_version {quoted(str(version))}, and this release reads up to"
            f" {FORMAT_VERSION}: upgrade sidewalk_robust_planner"
        )


def _timezone(file: Collection) -> str:
    try:
        return zone_named(str(file.members.get("timezone") or "UTC").strip()).key
    except InputError as error:
        raise InputError(f"{file.name}: the timezone {error}") from None


def _segments(
    file: Collection, xy: Floats, fields_of: Callable[[Mapping[str, Any]], dict[str, Any]]
) -> tuple[list[Segment], Floats]:
    """A segment for each part of each line, with blanks for missing ids, and its [first, last] points."""
    along = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))])
    segments: list[Segment] = []
    rows: list[int] = []
    for number, feature in file.each(LINE):
        try:
            fields = {"id": "", "from_node": "", "to_node": "", **fields_of(feature.properties())}
        except InputError as error:
            raise file.error(number, error) from None
        for start, stop in pairwise(feature.breaks):
            line = xy[start:stop] if stop - start > 2 else None
            if "length_m" in fields:
                segments.append(Segment(**fields, line=line))
            else:
                segments.append(Segment(**fields, line=line, length_m=float(along[stop - 1] - along[start])))
            rows += start, stop - 1
        check_limit(file.name, len(segments), MAX_SEGMENTS, "segments")
    return segments, xy[rows].reshape(-1, 2, 2)


def _positions(file: Collection, xy: Floats) -> dict[str, Position]:
    positions: dict[str, Position] = {}
    for number, feature in file.each(POINT):
        node = feature.properties().get("id", "")
        try:
            positions.setdefault(as_text(node), tuple(xy[feature.breaks[0]].tolist()))
        except ValueError:
            raise file.error(number, f"id must be text, not {quoted(str(node))}") from None
    positions.pop("", None)
    return positions
