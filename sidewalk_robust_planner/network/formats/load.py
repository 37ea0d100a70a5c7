"""Loading a network from any file that holds one."""

import gzip
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Literal, TypeAlias

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.tables.options import TableOptions
from sidewalk_robust_planner.network.formats.cache import cached
from sidewalk_robust_planner.network.formats.features import read_features
from sidewalk_robust_planner.network.formats.geojson import read_network
from sidewalk_robust_planner.network.formats.nav2_file import read_nav2
from sidewalk_robust_planner.network.formats.vocabulary import needs_import
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network

Format: TypeAlias = Literal["json", "osm", "pbf", "graphml", "zip", "table"]
_OTHER_GIS = {".gpkg", ".shp", ".kml", ".kmz", ".gpx", ".fgb", ".geojsonl", ".geojsons"}


def load_network(path: str | Path, *, datum: LatLon | None = None, **table_options: str | None) -> Network:
    """Read a network. A large one is cached, so that reading the same bytes again is quick.

    Args:
        path: A network file, an edge list or a Nav2 route graph.
        datum: Takes the place of the file's.
        table_options: Those of `load_times`. They settle what an edge list leaves ambiguous.

    Raises:
        InputError: If the file is unreadable or damaged, or is a map that has yet to be imported.
    """
    tables = TableOptions(**table_options)
    return cached(path, (datum, tables), lambda: _read(path, datum, tables))


def _read(path: str | Path, datum: LatLon | None, tables: TableOptions) -> Network:
    kind = format_of(path)
    if kind == "table":
        from sidewalk_robust_planner.network.formats.edge_list import read_edge_list

        return read_edge_list(path, tables)
    file = read_features(path) if kind == "json" else None
    if file is None or needs_import(file):
        raise InputError(f"{path}: is a map, not yet a network: convert it with `sidewalk-planner import`")
    if file.has("startid"):
        return read_nav2(file, datum=datum, timezone=tables.timezone)
    network = read_network(
        file, datum=datum, timezone=None if file.members.get("timezone") else tables.timezone
    )
    if network.datum_guessed:
        zone = "" if file.members.get("timezone") else f", and no timezone, so times are {network.timezone}"
        warnings.warn(
            f"{path}: has no datum, so the map frame is centred on the map{zone}:"
            " `sidewalk-planner import` with --datum and --timezone sets them",
            InputWarning,
            stacklevel=5,
        )
    return network


def format_of(path: str | Path) -> Format:
    """What a file is, by its first bytes and then by its name."""
    try:
        with Path(path).open("rb") as file:
            head = file.read(2048)
        if head.startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                head = packed.read(2048)
        if head.startswith(b"PK"):
            with zipfile.ZipFile(path) as archive:
                return "table" if "[Content_Types].xml" in archive.namelist() else "zip"
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, NotImplementedError):
        raise InputError(f"{path}: the archive is damaged or cut short: copy the file again") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    suffixes = {suffix.lower() for suffix in Path(path).suffixes[-2:]}
    if Path(path).suffix.lower() in _OTHER_GIS:
        raise InputError(f"{path}: {Path(path).suffix} files are not read: export the layer as GeoJSON")
    if b"OSMHeader" in head[:32]:
        return "pbf"
    if text.startswith(b"<") or head.startswith(b"BZh"):
        return "graphml" if b"<graphml" in text else "osm"
    if text.startswith(b"{") or suffixes & {".geojson", ".json"}:
        return "json"
    return "pbf" if ".pbf" in suffixes else "osm" if ".osm" in suffixes else "table"
