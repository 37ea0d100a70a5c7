"""Whether the search runs compiled or as plain Python. It is the same code, so the answers are the same.

Plain Python is some hundred times slower, which a few routes hardly notice. Compiling takes half a minute on
a new computer, and even loading the result takes longer than such a route.
"""

import functools
import importlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np

from sidewalk_robust_planner import compiled
from sidewalk_robust_planner.routing.search import goals
from sidewalk_robust_planner.routing.search.callbacks import Objective
from sidewalk_robust_planner.routing.search.pricing import USUAL
from sidewalk_robust_planner.routing.search.workspace import Arcs, adjacency_of, workspace_for
from sidewalk_robust_planner.uncertainty.oracle import Oracle, pack


@dataclass(frozen=True, kw_only=True)
class EngineParams:
    """How long `few_requests` lets plain Python search."""

    segment_s: float = 2e-5
    """What a route across a network takes it for each segment, as measured."""
    cold_s: float = 8.0
    """With nothing in the cache: a fraction of the time that compiling takes."""
    warm_s: float = 0.5
    """Otherwise: about the time that importing numba and loading the search take."""


_PARAMS = EngineParams()
_FEW = ContextVar("few_requests", default=False)
_SEARCH: Any = goals.search


@contextmanager
def few_requests() -> Iterator[None]:
    """For a program that asks once and ends: searches within the block are compiled only if they are long."""
    token = _FEW.set(True)
    try:
        yield
    finally:
        _FEW.reset(token)


def allowance_s(segments: int, routes: int) -> float:
    """How long plain Python may try each of so many routes before they are left to compiled code."""
    if not _FEW.get():
        return 0.0
    folder = compiled.kernel_folder(_SEARCH.py_func)
    cached = folder is not None and any(folder.glob("*/goals.search-*.nbc"))
    each_s = (_PARAMS.warm_s if cached else _PARAMS.cold_s) / max(routes, 1)
    return each_s if segments * _PARAMS.segment_s < each_s else 0.0


def run(function: Any, oracle: Oracle, *arguments: Any, plain: bool) -> Any:
    """Call a kernel of `goals`."""
    if plain:
        with np.errstate(all="ignore"):
            return function.py_func(Objective(*oracle), *arguments)
    return _entry(function)((oracle.packed, *_addresses(oracle.value, oracle.cut)), *arguments)


@functools.cache
def _entry(function: Any) -> Callable[..., Any]:
    """The way into a kernel that checks no types. Checking forty arrays takes as long as a short route."""
    importlib.import_module("sidewalk_robust_planner.routing.search.native")
    nothing, none = np.empty(0), np.empty(0, np.int32)
    arcs = Arcs(np.empty((2, 0), np.int32), none, nothing, nothing)
    job = goals.Job(np.empty((0, 6)), np.empty((0, 2)), 0, 0.0, False, 0.0)
    space = workspace_for(arcs, adjacency_of(arcs, 2), 0, 0)
    examples = (nothing, USUAL, space, job) if function is _SEARCH else (none, nothing)
    return function.compile(tuple(map(function.typeof_pyval, (Objective(pack(), 0, 0), *examples))))


@functools.cache
def _addresses(value: Callable[..., Any], cut: Callable[..., Any]) -> tuple[int, int]:
    return Oracle(pack(), value, cut).addresses()


def compile_meanwhile(oracles: Iterable[Oracle]) -> threading.Event:
    """An event that is set once the search and these oracles are loaded: at once, if the cache has them.

    Otherwise another process compiles them, so that this one's threads do not wait for the interpreter.
    """
    names = {f"{oracle.value.__module__}:{oracle.value.__name__}:{oracle.cut.__name__}" for oracle in oracles}
    return _loading(tuple(sorted(names)))


class _NotCachedError(Exception):
    pass


@functools.cache
def _loading(names: tuple[str, ...]) -> threading.Event:
    loaded, caller = threading.Event(), threading.get_ident()

    def give_up() -> None:
        if threading.get_ident() == caller:
            raise _NotCachedError

    def load() -> None:
        _load(names)
        loaded.set()

    def compile_and_load() -> None:
        _compile_elsewhere(names)
        load()

    try:
        with compiled.on_compile(give_up):
            load()
    except _NotCachedError:
        threading.Thread(target=compile_and_load, name="compiling", daemon=True).start()
    return loaded


def _compile_elsewhere(names: tuple[str, ...]) -> None:
    """Fill the cache. If that fails, loading compiles in this process after all."""
    if compiled.kernel_folder(_SEARCH.py_func) is None:
        return
    command, variables = [sys.executable, "-m", __name__, *names], {"PYTHONPATH": os.pathsep.join(sys.path)}
    quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with (
        suppress(OSError),
        subprocess.Popen(command, stdin=subprocess.PIPE, env=os.environ | variables, **quiet) as child,
    ):
        child.wait()


def _load(names: Iterable[str]) -> None:
    for name in names:
        module, *functions = name.split(":")
        _addresses(*(getattr(importlib.import_module(module), function) for function in functions))
    _entry(goals.search)
    _entry(goals.worst_case)


def _end_with_parent() -> None:
    """The parent never writes, so the read returns when it is gone, however it ended."""
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _load(sys.argv[1:])
