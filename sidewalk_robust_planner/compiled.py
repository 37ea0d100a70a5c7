"""How kernels are compiled and cached."""

import functools
import hashlib
import inspect
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, overload

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, cached on disk and free of the GIL. A kernel calls only kernels of its own folder."""
    if function is None:
        return lambda decorated: kernel(decorated, **options)
    with cache_for(function):
        return numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)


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
def cache_for(function: Callable[..., Any]) -> Iterator[None]:
    """Point numba at a cache named after all the kernel sources in the function's folder.

    numba itself notices a change only in a kernel's own file, so after an upgrade it would keep running old
    copies of the kernels that this one calls. The user's cache also works for a read-only installation.
    """
    settings: Any = numba.config
    chosen = settings.CACHE_DIR
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - never raises
    digest = _digest(Path(inspect.getfile(function)).parent)
    settings.CACHE_DIR = str(Path(chosen or home) / "sidewalk_robust_planner" / digest)
    try:
        yield
    finally:
        settings.CACHE_DIR = chosen


@functools.cache
def _digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    kernels = (source for source in sources if b".compiled import" in source or b".oracle import" in source)
    return hashlib.sha256(b"".join(kernels)).hexdigest()[:16]
