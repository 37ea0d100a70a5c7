"""When the robot must stand before a crossing. It knows the map and the route, and sees no traffic."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.routing.kerb.passages import Passage, PassageFinder
from sidewalk_robust_planner.routing.kerb.progress import PathProgress, Speedometer

HOLD_AT = ("none", "signals", "roads", "all")
_NO_MOTORS = frozenset(("cycleway", "footway", "path", "bridleway", "pedestrian"))


@dataclass(frozen=True, kw_only=True)
class GuardParams:
    """The hold begins `stop_short_m` + v·t + v²/2a + 2σ before a crossing, for a pose of accuracy σ."""

    hold_at: str = "none"
    stop_short_m: float = 1.0
    """From the robot's centre to the crossing once it stands: half a delivery robot, and as much again."""
    braking_mps2: float = 1.0
    """Gentle: the velocity smoother of Nav2's stock parameters brakes at 2.5."""
    reaction_s: float = 0.5
    """From a pose to the brakes, through the guard, the gate and the drive."""
    least_speed_mps: float = 1.4
    """The default robot's. A slower robot may speed up at any moment."""
    largest_error_m: float = 6.0
    """The most that a poor pose adds, so that the robot still stops within sight of the kerb."""
    over_the_kerb_m: float = 0.3
    """From this far beyond the kerb a robot is on the road, and had better get off it."""
    held_error_m: float = 0.5
    """The least error allowed for in a held robot's pose, before it is believed to be on the road."""
    off_route_m: float = 5.0
    """Further from its path, and from its error, a robot's place on the route is not known."""
    lead_in_m: float = 50.0
    """How far from a path's start a robot may be while on its way there: the planner's `max_snap_m`."""
    away_m: float = 10.0
    """A hold and a clearance lapse when the robot is this much further from the crossing again."""
    slowest_mps: float = 0.4
    """Without a pose, a robot on the road is taken to be over it only when this speed would have done it."""


class Position(NamedTuple):
    """The robot in the map frame, when it was there, and one sigma of error, or 0 if that is unknown."""

    xy: tuple[float, float]
    at_s: float
    accuracy_m: float = 0.0


class Ruling(NamedTuple):
    """`reason` is why the robot must stand, if it must. `holds` says that `passage` needs a clearance."""

    passage: Passage | None = None
    distance_m: float = math.inf
    holds: bool = False
    reason: str = ""
    fault: bool = False
    """Whether it stands for want of a pose or a route, which no clearance cures."""


class _Marked(NamedTuple):
    """A passage for which the robot was held or cleared, and how far from it the robot then was."""

    passage: Passage
    distance_m: float
    xy: tuple[float, float]
    entered: bool = False

    def is_for(self, passage: Passage | None) -> bool:
        return passage is not None and not self.passage.arcs.isdisjoint(passage.arcs)


class Guard:
    """Takes routes, positions and clearances, and rules whether the robot may drive."""

    def __init__(self, network: Network, params: GuardParams) -> None:
        self._finder, self._params = PassageFinder(network), params
        self._speedometer = Speedometer()
        self._passages: list[Passage] = []
        self._progress: PathProgress | None = None
        self._unplaced = ""
        self._held: _Marked | None = None
        self._cleared: _Marked | None = None
        self._last = Ruling()
        self._on_road_for_s, self._seen_s = 0.0, -math.inf

    def follow(self, path: Floats, segments: Sequence[str], shares: Sequence[float]) -> None:
        """Take the route being driven. One with no path and no segments is the end of driving."""
        self._passages, self._progress, self._unplaced = [], None, ""
        if len(path) or len(segments):
            try:
                self._passages = self._finder.along(path, segments, shares)
            except InputError as error:
                return self.refuse(str(error))
            self._progress = PathProgress(np.vstack([path, path[-1:]]))
        return None

    def refuse(self, why: str) -> None:
        """Take a route that cannot be placed on the network."""
        self._passages, self._progress = [], None
        self._unplaced = f"the route cannot be placed: {why}"

    def rule(self, position: Position, now_s: float) -> Ruling:
        """The ruling for a robot at a known position."""
        speed_mps = self._speedometer.speed_mps(position.xy, position.at_s)
        self._on_road_for_s, self._seen_s = 0.0, now_s
        self._last = self._ruling(position, speed_mps, max(0.0, now_s - position.at_s))
        return self._last

    def rule_blind(self, why: str, now_s: float) -> Ruling:
        """The ruling for a robot whose position is not known, for the reason `why`."""
        ahead = self._ahead()
        leaving_the_road = abs(now_s - self._seen_s) < self._on_road_for_s
        if self._on_road_for_s and not self._unplaced:
            ahead = ahead[1:] if self._last.distance_m == 0 else ahead
        stands = not leaving_the_road and self._may_be_short_of(ahead)
        self._last = self._last._replace(reason=why if stands else "", fault=stands)
        return self._last

    def clear(self) -> str:
        """Let the robot over the crossing at which it is held, and return what that crosses.

        Raises:
            InputError: If it is not held at a crossing.
        """
        if self._last.fault:
            raise InputError(f"a clearance cannot lift this hold: {self._last.reason}")
        if self._held is None or not self._last.reason:
            raise InputError("the robot is not held at a crossing")
        described = _described(self._held.passage)
        self._held, self._cleared = None, self._held
        return described

    def _ruling(self, position: Position, speed_mps: float, age_s: float) -> Ruling:
        params, progress = self._params, self._progress
        error_m = min(2 * position.accuracy_m, params.largest_error_m)
        if progress is None:
            return self._unsure(position, self._unplaced, [])
        before_m = progress.along_m
        progress.follow(position.xy)
        if progress.is_lost(params.off_route_m + error_m, params.lead_in_m):
            why = f"the robot is {progress.off_m:.0f} m from its route"
            progress.along_m = before_m
            return self._unsure(position, why, self._ahead())
        passage = next(iter(self._ahead()), None)
        distance_m = math.inf if passage is None else max(0.0, passage.start_m - progress.along_m)
        self._let_lapse(passage, distance_m, position.xy)
        if passage is None:
            return Ruling()
        cleared = self._cleared if self._cleared and self._cleared.is_for(passage) else None
        if self._is_on(passage, progress.along_m, max(error_m, params.held_error_m) if self._held else 0.0):
            self._held = None
            self._cleared = cleared._replace(entered=True) if cleared else None
            self._on_road_for_s = (
                passage.end_m - progress.along_m + params.stop_short_m
            ) / params.slowest_mps
            return Ruling(passage, 0.0)
        if cleared or not self._is_named(passage):
            return Ruling(passage, distance_m)
        speed_mps = max(speed_mps, params.least_speed_mps)
        braking_m = speed_mps * (params.reaction_s + age_s) + speed_mps**2 / (2 * params.braking_mps2)
        # A robot still on its way to the path may head straight for the crossing.
        direct_m = (
            math.hypot(distance_m, progress.off_m)
            if progress.off_m > params.off_route_m + error_m
            else distance_m
        )
        if self._held is None and direct_m <= params.stop_short_m + braking_m + error_m:
            self._held = _Marked(passage, distance_m, position.xy)
        return Ruling(
            passage, distance_m, True, f"waiting to cross {_described(passage)}" if self._held else ""
        )

    def _unsure(self, position: Position, why: str, ahead: list[Passage]) -> Ruling:
        """Without a place on a route. Only a robot that was not held can be believed to be on a road."""
        if not why or not self._may_be_short_of(ahead):
            return Ruling()
        if self._held is None and self._finder.on_a_road(position.xy):
            self._on_road_for_s = self._params.away_m / self._params.slowest_mps
            return Ruling()
        return Ruling(reason=why, fault=True)

    def _may_be_short_of(self, ahead: list[Passage]) -> bool:
        return self._params.hold_at != "none" and (bool(self._unplaced) or any(map(self._is_named, ahead)))

    def _ahead(self) -> list[Passage]:
        along_m = self._progress.along_m if self._progress else 0.0
        return [passage for passage in self._passages if along_m < passage.kerbs_m[1]]

    def _is_on(self, passage: Passage, along_m: float, error_m: float) -> bool:
        first_m, last_m = passage.kerbs_m
        return along_m >= min(first_m + self._params.over_the_kerb_m + error_m, (first_m + last_m) / 2 - 1e-6)

    def _let_lapse(self, passage: Passage | None, distance_m: float, xy: tuple[float, float]) -> None:
        away_m, held, cleared = self._params.away_m, self._held, self._cleared
        if held and (not held.is_for(passage) or distance_m > held.distance_m + away_m):
            self._held = None
        if cleared is None:
            return
        if not cleared.is_for(passage):
            # A replan may leave the crossing and come back to it while the robot still stands there.
            lapsed = cleared.entered or math.dist(xy, cleared.xy) > away_m
        else:
            lapsed = distance_m > cleared.distance_m + (0 if cleared.entered else away_m)
        if lapsed:
            self._cleared = None

    def _is_named(self, passage: Passage) -> bool:
        road = not passage.crosses or not _NO_MOTORS.issuperset(passage.crosses)
        named = {"none": False, "signals": passage.signal, "roads": road or passage.signal, "all": True}
        return named[self._params.hold_at]


def _described(passage: Passage) -> str:
    return f'{" and ".join(passage.crosses) or "a road"} on segment "{passage.segment}"'
