"""Each method's routes in each fold. Nothing here is given a test row."""

import json
import os
import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.evaluation.crossvalidation.pairs import Pair
from sidewalk_robust_planner.files.atomic import write_text
from sidewalk_robust_planner.routing.router import Query, Router
from sidewalk_robust_planner.uncertainty.method import Method

PROBABILITIES = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)
TIME_LIMIT_S = 5.0


class Plan(NamedTuple):
    """A route, and the times that were promised for it at each of `PROBABILITIES`."""

    segments: tuple[int, ...]
    quantiles_s: tuple[float, ...]
    optimal: bool


@dataclass(kw_only=True)
class FoldPlanner:
    """Plans `pairs` with `methods`, one fold to a thread. A `checkpoint` folder keeps finished work."""

    router_for: Callable[[int], Router]
    """Fits a model to one fold's training data."""
    pairs: Sequence[Pair]
    methods: Sequence[Method]
    folds: int
    checkpoint: Path | None = None
    workers: int | None = None
    progress: Callable[[int, int], None] | None = None
    plans: dict[tuple[Method, int], list[Plan]] = field(default_factory=dict)
    refused: dict[Method, InputError] = field(default_factory=dict)
    """Methods whose fit does not take this data, such as one past its size limit."""
    _stop: threading.Event = field(default_factory=threading.Event)
    _done: int = 0
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def run(self) -> None:
        """Fill `plans` and `refused`."""
        with warnings.catch_warnings(), ThreadPoolExecutor(self.workers or os.cpu_count()) as pool:
            # Every fold's fit would repeat what the evaluation says once about gaps.
            warnings.simplefilter("ignore", InputWarning)
            try:
                list(pool.map(self._plan_fold, range(self.folds)))
            finally:
                self._stop.set()

    def _plan_fold(self, fold: int) -> None:
        router = cache(lambda: self.router_for(fold))
        promised: dict[tuple[int, ...], tuple[float, ...]] = {}
        for method in self.methods:
            if self._stop.is_set():
                return
            file = self.checkpoint and self.checkpoint / f"{fold}-{quote(str(method), safe='=,')}.json"
            plans = _restore(file) if file else None
            if plans is None and self._can_fit(router(), method):
                plans = [_plan(router(), method, pair, promised) for pair in self.pairs]
                if file:
                    write_text(file, json.dumps(plans, separators=(",", ":")))
            with self._lock:
                if plans is not None:
                    self.plans[method, fold] = plans
                self._done += 1
                if self.progress:
                    self.progress(self._done, self.folds * len(self.methods))

    def _can_fit(self, router: Router, method: Method) -> bool:
        if method not in self.refused:
            try:
                router.model.fitted(method)
            except InputError as error:
                self.refused[method] = error
        return method not in self.refused


def _plan(
    router: Router, method: Method, pair: Pair, promised: dict[tuple[int, ...], tuple[float, ...]]
) -> Plan:
    route = router.route(pair.start, pair.goal, Query(method=method, time_limit_s=TIME_LIMIT_S))
    segments = tuple(int(leg.segment) for leg in route.legs)
    if segments not in promised:
        promised[segments] = tuple(float(route.quantile_s(p)) for p in PROBABILITIES)
    return Plan(segments, promised[segments], bool(route.optimal))


def _restore(file: Path) -> list[Plan] | None:
    """None for a file that is absent or damaged: planning again repairs both."""
    with suppress(OSError, ValueError, TypeError):
        stored = json.loads(file.read_bytes())
        return [Plan(tuple(segments), tuple(promised), optimal) for segments, promised, optimal in stored]
    return None
