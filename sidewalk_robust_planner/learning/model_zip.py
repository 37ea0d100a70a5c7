"""The container of a model: a zip of `model.json` and NumPy arrays, which `numpy.load` opens too.

Nothing in it is compressed, so reading never takes more memory than the file's own size, and each array is
read straight into its place.
"""

import json
import math
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.atomic import replacing
from sidewalk_robust_planner.files.json_file import parse_json
from sidewalk_robust_planner.files.limits import MAX_CELLS, MAX_JSON_BYTES, MAX_SEGMENTS, MIB, check_limit

Arrays = Mapping[str, NDArray[Any]]

_HEADER = "model.json"
_NPY_START = b"\x93NUMPY\x01\x00"
# Matched as text, since NumPy's own reader evaluates the header as Python.
_NPY_HEADER = re.compile(
    rb"\{'descr': '([<>|](?:f[48]|[iu][1248]|b1))', 'fortran_order': False, 'shape': \(([\d, ]*)\), \} *\n"
)
_LOCAL_LENGTHS_AT = 26
_ZIP_FAULTS = (zipfile.BadZipFile, EOFError, ValueError, OverflowError, NotImplementedError, struct.error)


def damaged(path: object, cause: object) -> InputError:
    return InputError(f"{path}: the model is damaged ({cause}): copy it again, or fit a new one")


def write_archive(path: str | Path, header: Mapping[str, Any], arrays: Arrays) -> None:
    """Write atomically. The same content gives the same bytes."""
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, allow_nan=False))
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array, order="C"), (1, 0), allow_pickle=False)


def read_archive(path: str | Path, version: int) -> tuple[dict[str, Any], Arrays]:
    """The header and the arrays of a model whose format is no newer than `version`."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise InputError(f"{path}: is a folder or a device: name the file that fit wrote")
        with Path(path).open("rb") as file:
            if file.read(2) != b"PK":
                raise InputError(f"{path}: is not a model: name the file that fit wrote")
            return _read(file, path, version)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _read(file: IO[bytes], path: str | Path, version: int) -> tuple[dict[str, Any], Arrays]:
    size = file.seek(0, 2)
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            if _HEADER not in archive.namelist():
                raise InputError(f"{path}: is a zip without {_HEADER}: name the file that fit wrote")
            if any(member.compress_type != zipfile.ZIP_STORED or member.flag_bits & 1 for member in members):
                raise damaged(path, "it is compressed or encrypted, which a model never is")
            if sum(max(member.file_size, member.compress_size) for member in members) > size:
                raise damaged(path, "its parts claim more bytes than the file has")
            check_limit(f"{path}, {_HEADER}", archive.getinfo(_HEADER).file_size, MAX_JSON_BYTES, "bytes")
            header = _header(archive.read(_HEADER), path, version)
            named = (member for member in members if member.filename.endswith(".npy"))
            return header, {member.filename[:-4]: _array(file, archive, member, path) for member in named}
    except (*_ZIP_FAULTS, OSError) as error:
        cut = "not a zip file" in str(error) or isinstance(error, EOFError)
        raise damaged(path, "it is cut short" if cut else str(error)[:100]) from None


def _header(data: bytes, path: str | Path, version: int) -> dict[str, Any]:
    header = parse_json(data, f"{path}, {_HEADER}")
    found = header.get("format_version") if isinstance(header, dict) else None
    if type(found) is not int or found < 1:
        raise damaged(path, "it has no format_version")
    if found > version:
        raise InputError(
            f"{path}: has model format {found}, and this release reads up to {version}: "
            "upgrade sidewalk_robust_planner, or fit the model again with this release"
        )
    segments = header.get("segments")
    check_limit(path, len(segments) if isinstance(segments, list) else 0, MAX_SEGMENTS, "segments")
    return header


def _array(
    file: IO[bytes], archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: str | Path
) -> NDArray[Any]:
    with archive.open(member) as source:
        start = source.read(len(_NPY_START) + 2)
        described = _NPY_HEADER.fullmatch(source.read(int.from_bytes(start[-2:], "little")))
        if not start.startswith(_NPY_START) or not described:
            raise ValueError(f"{member.filename} is not an array of numbers")
    dtype, start = np.dtype(described[1].decode()), start + described[0]
    shape = tuple(int(length) for length in re.findall(rb"\d+", described[2]))
    if math.prod(shape) * dtype.itemsize != member.file_size - len(start):
        raise ValueError(f"{member.filename} does not have the size of its shape")
    check_limit(path, math.prod(shape), MAX_CELLS, "cells")

    # zipfile would copy each block twice. The data follows the local header's name and extra field.
    file.seek(member.header_offset + _LOCAL_LENGTHS_AT)
    file.seek(sum(struct.unpack("<HH", file.read(4))) + len(start), os.SEEK_CUR)
    array, checksum = np.empty(shape, dtype), zlib.crc32(start)
    raw = array.reshape(-1).view(np.uint8)
    for block in (raw[offset : offset + MIB] for offset in range(0, len(raw), MIB)):
        if file.readinto(block) != len(block):  # type: ignore[attr-defined]
            raise EOFError
        checksum = zlib.crc32(block.data, checksum)
    if checksum != member.CRC:
        raise ValueError(f"{member.filename} has the wrong checksum")
    return array.astype(dtype.newbyteorder("="), copy=False)
