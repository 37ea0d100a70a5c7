"""numba itself, with a cache in which a damaged or unwritable file is only a miss."""

import pickle
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.ccallback import CFunc
from numba.extending import register_jitable

from sidewalk_robust_planner.compiled.folders import kernel_folder
from sidewalk_robust_planner.compiled.notice import announce

_SETTING = threading.Lock()
"""numba takes a cache's folder from a setting of the whole process."""


def dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    made: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    made._cache = _cache_of(function)
    return made


def callback(function: Callable[..., Any], signature: Any) -> Any:
    made: Any = CFunc(function, (signature.args, signature.return_type), {}, {"error_model": "numpy"})
    made._cache = _cache_of(function)
    made.compile()
    return made


def register(function: Callable[..., Any], options: dict[str, Any]) -> None:
    # With no way in from Python or C to build, it compiles much sooner.
    register_jitable(error_model="numpy", no_cfunc_wrapper=True, **options)(function)


class _CheckedFiles(caching.IndexDataCacheFile):
    """A power cut leaves files empty, or with blocks of zeros, which as machine code would crash."""

    def _dump(self, content: Any) -> bytes:
        data = super()._dump(content)
        return data + _checksum(data)

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        return pickle.loads(data) if len(data) > 4 and data[-4:] == _checksum(data[:-4]) else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # Unpickling damaged bytes can raise anything.
            return {}


class _Cache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        found = super().load_overload(sig, target_context)
        if found is None:
            announce()
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        announce()


def _cache_of(function: Callable[..., Any]) -> Any:
    settings: Any = numba.config
    if (folder := kernel_folder(function)) is None:
        return _NoCache()
    with _SETTING:
        chosen, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
        try:
            return _Cache(function)
        except (RuntimeError, OSError):  # The folder has become unwritable.
            return _NoCache()
        finally:
            settings.CACHE_DIR = chosen


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")
