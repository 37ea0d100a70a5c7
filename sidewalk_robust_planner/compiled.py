"""How kernels are compiled and cached."""

import functools
import hashlib
import inspect
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
from numba.extending import register_jitable

from sidewalk_robust_planner.errors import InputWarning

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, cached on disk and free of the GIL. A kernel calls only kernels of its own sub-system."""
    if function is None:
        return lambda decorated: kernel(decorated, **options)
    with cache_for(function) as cache:
        return numba.njit(cache=cache, nogil=True, error_model="numpy", **options)(function)


@overload
def subkernel(function: Function, /) -> Function: ...
@overload
def subkernel(**options: Any) -> Callable[[Function], Function]: ...
def subkernel(function: Any = None, /, **options: Any) -> Any:
    """A function that only kernels call. With no way in from Python to build, it compiles much sooner."""
    if function is None:
        return lambda decorated: subkernel(decorated, **options)
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True, **options)(function)


@contextmanager
def cache_for(function: Callable[..., Any]) -> Iterator[bool]:
    """Point numba at a cache named after the kernels in the function's sub-system. False if there is none.

    numba itself notices a change only in a kernel's own file, so after an upgrade it would keep running old
    copies of the kernels that this one calls. The user's cache also works for a read-only installation.
    """
    settings: Any = numba.config
    chosen = settings.CACHE_DIR
    root = _root(chosen)
    if root is not None:
        settings.CACHE_DIR = str(root / _digest(_subsystem(Path(inspect.getfile(function)))))
    try:
        yield root is not None
    finally:
        settings.CACHE_DIR = chosen


@functools.cache
def _root(chosen: str) -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - never raises
    root = Path(chosen or home) / "sidewalk_robust_planner"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError as error:
        advice = "so every start compiles anew: set NUMBA_CACHE_DIR to a writable folder"
        warnings.warn(f"{root}: {error.strerror}, {advice}", InputWarning, stacklevel=1)
        return None
    return root


def _subsystem(source: Path) -> Path:
    """The folder directly under the package that holds this file."""
    package = Path(__file__).parent
    return next((folder for folder in source.parents if folder.parent == package), source.parent)


@functools.cache
def _digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.rglob("*.py")))
    kernels = (source for source in sources if b"kernel" in source or b".oracle import" in source)
    return hashlib.sha256(b"".join(kernels)).hexdigest()[:16]
