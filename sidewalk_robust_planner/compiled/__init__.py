"""Kernels: functions that numba compiles on first use. Until then, numba is not even imported.

A kernel calls only kernels of its own sub-system, the folder directly under the package.
"""

import importlib
import threading
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, overload

from sidewalk_robust_planner.compiled.folders import kernel_folder
from sidewalk_robust_planner.compiled.notice import on_compile

__all__ = ["callback", "inlined", "kernel", "kernel_folder", "on_compile", "subkernel"]

Function = TypeVar("Function", bound=Callable[..., Any])

_LOCK = threading.RLock()
_UNREGISTERED: list[tuple[Callable[..., Any], dict[str, Any]]] = []


class Kernel:
    """Stands for numba's dispatcher of `py_func`, which it makes when first asked for."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self.py_func, self._options, self._dispatcher = function, options, None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return (self._dispatcher or self._made())(*arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._made(), name)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    def _made(self) -> Any:
        backend = _backend()
        with _LOCK:
            self._dispatcher = self._dispatcher or backend.dispatcher(self.py_func, self._options)
        return self._dispatcher


class _Inlined(Kernel):
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, cached on disk and free of the GIL."""
    return (lambda decorated: Kernel(decorated, options)) if function is None else Kernel(function, options)


@overload
def subkernel(function: Function, /) -> Function: ...
@overload
def subkernel(**options: Any) -> Callable[[Function], Function]: ...
def subkernel(function: Any = None, /, **options: Any) -> Any:
    """A function that is compiled into the kernels that call it. Called from Python, it is plain Python."""
    if function is None:
        return lambda decorated: subkernel(decorated, **options)
    _UNREGISTERED.append((function, options))
    return function


def inlined(function: Function) -> Function:
    """A subkernel that is pasted into its caller. numba would otherwise optimise it once in each."""
    return _Inlined(function, {"inline": "always"})  # type: ignore[return-value]


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """`numba.cfunc`, cached on disk: a function that kernels can call by its `address`."""
    return _backend().callback(function, signature)


def _backend() -> Any:
    backend = importlib.import_module(f"{__name__}.backend")
    with _LOCK:
        while _UNREGISTERED:
            backend.register(*_UNREGISTERED.pop())
    return backend
