"""The GeoJSON files of a data set: in a zip, in a folder, or side by side."""

import lzma
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_JSON_BYTES, MAX_UNPACKED_BYTES, check_limit
from sidewalk_robust_planner.network.formats.features import Collection, read_features

MAX_FILES = 100
_ROLES = ("edges", "nodes", "zones", "polygons", "lines")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError)


def read_zip(path: Path) -> list[Collection]:
    """The GeoJSON files in a zip. Nothing is extracted, so the names in it cannot lead anywhere."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if _is_geojson(member.filename)]
            check_limit(path, len(members), MAX_FILES, "GeoJSON files")
            check_limit(path, sum(m.file_size for m in members), MAX_UNPACKED_BYTES, "bytes when unpacked")
            files = []
            for member in members:
                name = f"{path}/{member.filename}"
                check_limit(name, member.file_size, MAX_JSON_BYTES, "bytes when unpacked")
                # zipfile unpacks the other methods without a bound, whatever size they declare.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(
                        f"{name}: is not packed with deflate: unpack the zip and import the folder"
                    )
                with archive.open(member) as file:
                    data = file.read(member.file_size + 1)
                files.append(read_features(name, data, strict=False))
    except _DAMAGE:
        raise InputError(f"{path}: the zip is damaged, cut short or locked: copy the file again") from None
    return _at_least_one(files, path)


def read_folder(path: Path) -> list[Collection]:
    """The GeoJSON files directly in a folder."""
    try:
        paths = sorted(file for file in path.iterdir() if _is_geojson(file.name))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    check_limit(path, len(paths), MAX_FILES, "GeoJSON files")
    return _at_least_one([read_features(file, strict=False) for file in paths], path)


def companions(path: Path) -> list[Path]:
    """For city.edges.geojson, those of city.nodes.geojson, city.zones.geojson and so on that exist."""
    found = re.fullmatch(rf"(.*)({'|'.join(_ROLES[:2])})(.*)", path.name)
    others = (
        [path.with_name(found[1] + role + found[3]) for role in _ROLES if role != found[2]] if found else []
    )
    return [other for other in others if other.is_file()]


def _is_geojson(name: str) -> bool:
    path = PurePosixPath(name.replace("\\", "/").lower())
    hidden = path.name.startswith(".") or "__macosx" in path.parts
    return not hidden and path.suffix in (".geojson", ".json") and path.name != "metadata.json"


def _at_least_one(files: list[Collection], path: Path) -> list[Collection]:
    if not files:
        raise InputError(f"{path}: holds no .geojson files")
    return files
