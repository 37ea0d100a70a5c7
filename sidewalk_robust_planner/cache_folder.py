"""Where compiled kernels and parsed networks are kept. All of it may be deleted at any time."""

import functools
import hashlib
import os
import stat
import tempfile
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from sidewalk_robust_planner.errors import InputWarning

_NAME = "sidewalk_robust_planner"


def cache_folder() -> Path | None:
    """A folder under `$NUMBA_CACHE_DIR`, `$XDG_CACHE_HOME` or `~/.cache`, else a temporary one, or None."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - never raises
    return _usable(os.environ.get("NUMBA_CACHE_DIR", ""), home)


def digest(parts: Iterable[bytes]) -> str:
    """A short name that changes with any of the parts."""
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


@functools.cache
def _usable(chosen: str, home: str) -> Path | None:
    folder = Path(chosen or home) / _NAME
    try:
        return _writable(folder)
    except OSError as error:
        spare = _temporary()
        if chosen or spare is None:
            outcome = f"{spare} is used" if spare else "every start compiles anew"
            message = f"{folder}: {error.strerror}, so {outcome}: set NUMBA_CACHE_DIR to a writable folder"
            warnings.warn(message, InputWarning, stacklevel=1)
        return spare


def _temporary() -> Path | None:
    """The cache holds code, so a folder that another user could have filled will not do."""
    with suppress(OSError):
        folder = _writable(Path(tempfile.gettempdir()) / f"{_NAME}-{os.getuid()}")
        found = folder.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
            return folder
    return None


def _writable(folder: Path) -> Path:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder
