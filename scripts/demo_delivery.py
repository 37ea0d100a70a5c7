"""One delivery by three methods, each route timed on scenarios that the fit did not see."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from demo_example import Example

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.live.course import legs_of
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.observations.times import WideTimes

# Chosen because the three routes differ: the robust one goes round signals. On most trips two are the same.
START, GOAL = srp.LatLon(60.168286, 24.945166), srp.LatLon(60.167714, 24.952600)
METHODS = {"robust": "ellipsoidal", "mean-time": "mean_time", "shortest": "free_flow"}


class Answer(NamedTuple):
    """What a planner said, be it the node or the library."""

    segments: list[str]
    shares: list[float]
    length_m: float
    geometry: list[tuple[float, float]]


Ask = Callable[[srp.LatLon, srp.LatLon, str], Answer]


@dataclass(frozen=True, kw_only=True, eq=False)
class TimedRoute:
    """`seconds` has the route's time in each scenario."""

    length_m: float
    geometry: list[tuple[float, float]]
    seconds: Floats
    legs: Sequence[Leg] = ()

    @property
    def mean_s(self) -> float:
        return float(self.seconds.mean())

    def quantile_s(self, probability: float) -> float:
        return float(np.quantile(self.seconds, probability))


def ask_library(network: Network, example: Example) -> Ask:
    planner = srp.Planner(network, srp.load_model(example.model))

    def ask(start: srp.LatLon, goal: srp.LatLon, method: str) -> Answer:
        route = planner.plan(start, goal, method)
        return Answer(route.segments, route.shares, route.length_m, route.geometry)

    return ask


def compare(network: Network, example: Example, ask: Ask) -> dict[str, TimedRoute]:
    unseen = srp.load_times(example.unseen, network)
    assert isinstance(unseen, WideTimes)
    routes = {}
    for name, method in METHODS.items():
        answer = ask(START, GOAL, method)
        start, end = np.array(answer.geometry)[[0, -1]]
        legs = legs_of(network, answer.segments, answer.shares, start, end)
        routes[name] = replace(timed(answer, unseen), legs=legs)
    return routes


def timed(answer: Answer, times: WideTimes) -> TimedRoute:
    columns = [times.segment_ids.index(segment) for segment in answer.segments]
    seconds = times.seconds[:, columns] @ np.array(answer.shares)
    return TimedRoute(length_m=answer.length_m, geometry=answer.geometry, seconds=seconds)


def table_of(routes: Mapping[str, TimedRoute]) -> str:
    rows = [
        f"  {name:<10}{route.length_m:7.0f} m{route.mean_s:7.0f} s{route.quantile_s(0.95):11.0f} s"
        for name, route in routes.items()
    ]
    return "\n".join([f"  {'route':<10}{'length':>9}{'mean':>9}{'95% within':>13}", *rows])
