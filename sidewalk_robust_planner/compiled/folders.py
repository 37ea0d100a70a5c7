"""Each version of a sub-system's kernels has a cache folder of its own.

numba notices a change only in a kernel's own file, so after an upgrade it would keep running old copies of
the kernels that this one calls.
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sidewalk_robust_planner.cache_folder import cache_folder, digest


def kernel_folder(function: Callable[..., Any]) -> Path | None:
    """Where the function's compiled code belongs, or None if nothing can be written or it has no file."""
    source, package = Path(inspect.getfile(function)), Path(__file__).parents[1]
    subsystem = next((folder for folder in source.parents if folder.parent == package), source.parent)
    root = cache_folder()
    return root / _version(subsystem) if root and source.is_file() else None


@functools.cache
def _version(subsystem: Path) -> str:
    sources = (path.read_bytes() for path in sorted(subsystem.rglob("*.py")))
    marks = (b"kernel", b".compiled import", b".oracle import")
    return digest(source for source in sources if any(mark in source for mark in marks))
