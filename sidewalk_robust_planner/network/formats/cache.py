"""Large networks as they were last parsed, so that the next start takes a fraction of the time.

An entry counts only for the very bytes, options, readers and libraries that made it, whatever the file's date
says. A missing, stale or damaged one is replaced.
"""

import functools
import hashlib
import importlib.util
import os
import pickle
import sys
import threading
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sidewalk_robust_planner.cache_folder import cache_folder, digest
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.atomic import replacing
from sidewalk_robust_planner.files.limits import MAX_JSON_BYTES
from sidewalk_robust_planner.network.graph import Network

LEAST_BYTES = 500_000
"""A smaller file is parsed in under a tenth of a second."""
KEPT = 8
"""Entries. Those that were used longest ago go."""
_LIBRARIES = ("numpy", "openpyxl", "pandas", "pyproj", "scipy", "shapely")
_RECORDING = threading.Lock()


def cached(path: str | Path, options: object, read: Callable[[], Network]) -> Network:
    """What `read` gives for the file, with the same warnings. It may depend only on that and on `options`."""
    content = _content(path)
    folder = cache_folder() if content else None
    if folder is None:
        return read()
    # The name as given counts too, since warnings quote it and its suffix can choose the reader.
    asked = (os.fsencode(path), os.fsencode(Path(path).resolve()), ascii(options).encode())
    entry, key = folder / "networks" / digest(asked), digest([content, _readers(), *asked]).encode()
    if (found := _fetch(entry, key)) is not None:
        network, said = found
        for warning in said:
            warnings.warn(warning, stacklevel=3)
        return network
    with _recording() as said:
        network = read()
    if _content(path) == content:
        _store(entry, key, (network, said))
    return network


@contextmanager
def _recording() -> Iterator[list[Warning | str]]:
    """Collect this thread's warnings, even those that the caller ignores, and issue them afterwards."""
    said: list[Warning | str] = []
    reader = threading.get_ident()
    try:
        with _RECORDING, warnings.catch_warnings():
            show = warnings.showwarning
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *where, **more: (
                said.append(message) if threading.get_ident() == reader else show(message, *where, **more)
            )
            yield said
    finally:
        for warning in said:
            warnings.warn(warning, stacklevel=5)


def _content(path: str | Path) -> bytes:
    """A digest of the file, or nothing if it is not worth an entry."""
    with suppress(OSError, ValueError):
        if Path(path).is_file() and LEAST_BYTES <= Path(path).stat().st_size <= MAX_JSON_BYTES:
            with Path(path).open("rb") as file:
                return hashlib.file_digest(file, "sha256").digest()
    return b""


@functools.cache
def _readers() -> bytes:
    """Changes with our own code, and when a library is installed anew."""
    package = Path(__file__).parents[2]
    sources = [path for name in ("files", "network") for path in sorted((package / name).rglob("*.py"))]
    found = filter(None, map(importlib.util.find_spec, _LIBRARIES))
    stamps = [(spec.origin, Path(spec.origin).stat().st_mtime_ns) for spec in found if spec.origin]
    return digest([ascii((sys.version, stamps)).encode(), *map(Path.read_bytes, sources)]).encode()


def _fetch(entry: Path, key: bytes) -> Any:
    try:
        with entry.open("rb") as file:
            if file.read(len(key)) != key:
                return None
            checksum, data = file.read(4), file.read()
    except OSError:
        return None
    with suppress(OSError):
        entry.touch()
    return pickle.loads(data) if data and checksum == _checksum(data) else None


def _store(entry: Path, key: bytes, content: object) -> None:
    data = pickle.dumps(content, pickle.HIGHEST_PROTOCOL)
    with suppress(InputError, OSError):
        with replacing(entry) as scratch, scratch.open("wb") as file:
            file.writelines([key, _checksum(data), data])
        for old in sorted(entry.parent.iterdir(), key=lambda path: path.stat().st_mtime)[:-KEPT]:
            old.unlink()


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")
