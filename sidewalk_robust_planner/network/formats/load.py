"""Loading a network from any file that holds one."""

import gzip
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Literal, TypeAlias

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.tables.options import TableOptions
from sidewalk_robust_planner.network.formats.features import Collection, read_features
from sidewalk_robust_planner.network.formats.geojson import read_network
from sidewalk_robust_planner.network.formats.nav2_file import read_nav2
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network

Format: TypeAlias = Literal["json", "osm", "pbf", "graphml", "zip", "table"]
_OTHER_GIS = {".gpkg", ".shp", ".kml", ".kmz", ".gpx", ".fgb", ".geojsonl", ".geojsons"}


def load_network(path: str | Path, *, datum: LatLon | None = None, **table_options: str | None) -> Network:
    """Read a network file, an edge list or a Nav2 route graph. `datum` takes the place of the file's.

    The other keywords are those of `load_times`, and settle what an edge list leaves ambiguous.
    """
    tables = TableOptions(**table_options)
    kind = format_of(path)
    if kind == "table":
        from sidewalk_robust_planner.network.formats.edge_list import read_edge_list

        return read_edge_list(path, tables)
    file = read_features(path) if kind == "json" else None
    if file is None or is_tagged(file):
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
            stacklevel=2,
        )
    return network


def is_tagged(file: Collection) -> bool:
    """Whether it speaks OpenStreetMap's or OpenSidewalks' language, and so may hold roads and kerbs."""
    return file.has("_u_id") or (file.has("highway") and not file.has("from"))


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
