"""The starts and goals on which methods are compared."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.errors import InputError, InputWarning, NoRoute
from sidewalk_robust_planner.evaluation.crossvalidation.criteria import route_times_s
from sidewalk_robust_planner.files.tables.options import NO_OPTIONS, TableOptions
from sidewalk_robust_planner.files.tables.reader import read_table
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.routing.router import Query, Router
from sidewalk_robust_planner.uncertainty.methods import FreeFlow

DRAWN_PER_KEPT = 5
FEWEST_SEGMENTS = 5
# On a sparse log most draws cannot be scored, so drawing goes on for a while.
_TRIES_PER_DRAWN = 20


class Pair(NamedTuple):
    """Two node indices, the free-flow route between them, and its time when empty: the paper's Tff."""

    start: int
    goal: int
    segments: tuple[int, ...]
    free_flow_s: float


@dataclass(frozen=True, kw_only=True)
class Pairs:
    """The pairs to score, out of those that were `drawn`."""

    kept: tuple[Pair, ...]
    drawn: tuple[Pair, ...]
    sampled: bool
    """Whether another seed would have given other pairs."""


def draw_pairs(network: Network, robot: Robot, seconds: Floats, *, count: int, seed: int) -> Pairs:
    """Draw 5 × `count` pairs at least five segments apart, and keep the `count` whose times vary most.

    The time is the free-flow route's in the `[row, segment]` table. A pair needs two rows that cover it.
    """
    if count < 1:
        raise InputError(f"the number of pairs must be 1 or more, not {count}")
    wanted = DRAWN_PER_KEPT * count
    observed = np.isfinite(seconds).sum(axis=0) >= 2
    nodes = np.unique([network.tails[observed], network.heads[observed]])
    finder = _Finder(network, robot)
    spread_s: dict[Pair, float] = {}
    seen: set[frozenset[int]] = set()
    far: list[Pair] = []
    exhausted = len(nodes) ** 2 <= _TRIES_PER_DRAWN * wanted
    for start, goal in islice(_shuffled_pairs(nodes, seed), _TRIES_PER_DRAWN * wanted):
        pair = finder.between(start, goal)
        # On two-way streets the way back has the same times.
        if pair is None or frozenset(pair.segments) in seen:
            continue
        seen.add(frozenset(pair.segments))
        (times_s,) = route_times_s(seconds, [pair.segments])
        if np.isfinite(times_s).sum() >= 2:
            spread_s[pair] = float(np.nanstd(times_s))
            if len(pair.segments) >= FEWEST_SEGMENTS:
                far.append(pair)
        if len(far) == wanted:
            exhausted = False
            break
    if not spread_s:
        raise InputError(
            "nothing can be scored: no route has all its segments measured in two rows. "
            "Log more trips, or evaluate a simulated table"
        )
    if not far:
        warnings.warn(
            f"no measured route has {FEWEST_SEGMENTS} segments, so shorter ones are used",
            InputWarning,
            stacklevel=2,
        )
    drawn = far or list(spread_s)[:wanted]
    kept = sorted(drawn, key=lambda pair: -spread_s[pair])[:count]
    return Pairs(kept=tuple(kept), drawn=tuple(drawn), sampled=not exhausted)


def given_pairs(network: Network, robot: Robot, named: Sequence[tuple[str, str]]) -> Pairs:
    """The user's pairs of node ids. One that has no route, or takes no time, is left out with a warning."""
    finder = _Finder(network, robot)
    for node in {node for pair in named for node in pair}.difference(network.node_index):
        raise InputError(f"the network has no node {quoted(node)}")
    found = [finder.between(network.node_index[start], network.node_index[goal]) for start, goal in named]
    kept = tuple(pair for pair in found if pair is not None)
    if not kept:
        raise InputError("none of the pairs has a route that takes any time, so none can be scored")
    if len(kept) < len(found):
        start, goal = named[found.index(None)]
        warnings.warn(
            f"{len(found) - len(kept)} of {len(found)} pairs are left out because they have no route or it "
            f"takes no time; the first is {quoted(start)} to {quoted(goal)}",
            InputWarning,
            stacklevel=2,
        )
    return Pairs(kept=kept, drawn=kept, sampled=False)


def read_pairs(
    path: str | Path, network: Network, options: TableOptions = NO_OPTIONS
) -> list[tuple[str, str]]:
    """A table with the columns `from` and `to`, which hold node ids."""
    table = read_table(path, options, expected=("from", "to"))
    ends: list[list[str]] = []
    for column in (table.place("from", "start", "origin"), table.place("to", "goal", "destination")):
        nodes = table.known_ids(column, network.node_ids)
        if None in nodes:
            row = nodes.index(None)
            raise table.error(row, column, f"{quoted(table.texts(column)[row])} is not a node of the network")
        ends.append([node for node in nodes if node is not None])
    if not ends[0]:
        raise InputError(f"{path}: has no pairs: write two node ids on each line below from,to")
    return list(zip(*ends, strict=True))


class _Finder:
    def __init__(self, network: Network, robot: Robot) -> None:
        self._router = Router(network, Model.free_flow(network, robot))
        self._free_flow_s = network.free_flow_s(robot)

    def between(self, start: int, goal: int) -> Pair | None:
        """None where delay has no meaning: there is no route, or it takes no time."""
        try:
            route = self._router.route(start, goal, Query(method=FreeFlow()))
        except NoRoute:
            return None
        segments = tuple(int(leg.segment) for leg in route.legs)
        free_flow_s = float(self._free_flow_s[list(segments)].sum())
        return Pair(start, goal, segments, free_flow_s) if free_flow_s > 0 else None


def _shuffled_pairs(nodes: Ints, seed: int) -> Iterator[tuple[int, int]]:
    """Ordered pairs of nodes at random, none twice: all of them, or a million."""
    total = len(nodes) ** 2
    for code in np.random.default_rng(seed).choice(total, min(total, 1_000_000), replace=False):
        start, goal = divmod(code, len(nodes))
        if start != goal:
            yield int(nodes[start]), int(nodes[goal])
