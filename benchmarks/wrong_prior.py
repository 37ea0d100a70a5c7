"""Learning from 30 trips in Helsinki, in worlds about which the simulated prior is wrong."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.campaign.simulation import simulate
from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.errors import NoRoute
from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.times import LongTimes, WideTimes
from sidewalk_robust_planner.routing.planner import Planner
from sidewalk_robust_planner.routing.route import Route

TRIPS, KERB_WAIT_S = 30, 8.0
# The log is dated two years after the simulation's week, to the same weekday and hour.
LATER_S = 104 * 7 * 86400


class Size(NamedTuple):
    radius_m: float
    shortest_m: float
    scenarios: int
    logs: int
    pairs: int


FULL, QUICK = Size(np.inf, 200, 168, 6, 63), Size(110, 80, 84, 1, 21)


def district(radius_m: float) -> Network:
    network = load_network(example_path())
    assert network.xy is not None
    near = np.hypot(*(network.xy - np.median(network.xy, axis=0)).T) < radius_m
    return network.replaced(
        network.segments[i] for i in np.flatnonzero(near[network.tails] & near[network.heads])
    )


def worlds(network: Network, scenarios: int) -> Iterator[tuple[str, WideTimes]]:
    """True times, each simulated with another seed than the prior's."""

    def simulated(speed: float = 1.0) -> WideTimes:
        robot = Robot(speed_mps=speed * Robot().speed_mps)
        return simulate(network, scenarios=scenarios, seed=1, robot=robot).times

    yield "As simulated", (right := simulated())
    yield "Robot 25% slower", simulated(0.75)
    yield "Robot 25% faster", simulated(1.25)
    crossing = np.array([segment.kind == "crossing" for segment in network.segments])
    waits_s = np.random.default_rng(0).exponential(KERB_WAIT_S, right.seconds.shape)
    yield f"Waits {KERB_WAIT_S:g} s at a crossing", replace(right, seconds=right.seconds + crossing * waits_s)
    assert network.xy is not None
    east, north = network.xy[network.tails].T
    busy = simulate(network, scenarios=scenarios, seed=1, crowd=CrowdProfile(volume=3)).times
    in_a_busy_area = np.sin(east / 110) * np.cos(north / 90) > 0
    yield (
        "Three times the people in half the areas",
        replace(right, seconds=np.where(in_a_busy_area, busy.seconds, right.seconds)),
    )


def random_routes(network: Network, planner: Planner, shortest_m: float, seed: int) -> Iterator[Route]:
    rng = np.random.default_rng(seed)
    while True:
        with suppress(NoRoute):
            route = planner.plan(*rng.choice(network.node_ids, 2).tolist())
            if route.length_m >= shortest_m:
                yield route


def logged(network: Network, routes: list[Route], truth: WideTimes, seed: int) -> LongTimes:
    """Each route, driven in a random row of the truth."""
    assert truth.at_s is not None
    rows, parts = np.random.default_rng(seed).integers(len(truth), size=len(routes)), []
    for trip, (route, row) in enumerate(zip(routes, rows, strict=True)):
        seconds = truth.seconds[row, [network.segment_index[name] for name in route.segments]]
        at_s = truth.at_s[row] + LATER_S + np.cumsum(seconds) - seconds
        parts.append((route.segments, seconds, at_s, [str(trip)] * len(seconds)))
    segment, seconds, at_s, trips = map(np.concatenate, zip(*parts, strict=True))
    return LongTimes(segment=segment, seconds=seconds, at_s=at_s, trip=trips)


def scores(network: Network, model: Model, pairs: list[Route], truth: WideTimes) -> Floats:
    """The share of promises kept, without and with `depart`; the promised mean; and the true mean."""
    assert truth.at_s is not None
    planner, found = Planner(network, model), []
    for number, pair in enumerate(pairs):
        route = planner.plan(pair.nodes[0], pair.nodes[-1])
        took_s = truth.seconds[:, [network.segment_index[name] for name in route.segments]].sum(axis=1)
        rows = np.arange(number % 21, len(truth), 21)
        hourly_s = [
            planner.along(route.segments, depart=datetime.fromtimestamp(at_s, network.zone)).quantile_s(0.9)
            for at_s in truth.at_s[rows] + LATER_S
        ]
        kept = np.mean(took_s <= route.quantile_s(0.9)), np.mean(took_s[rows] <= hourly_s)
        found.append((*kept, route.mean_s, took_s.mean()))
    return np.mean(found, axis=0)


def row_for(network: Network, prior: WideTimes, truth: WideTimes, size: Size) -> str:
    """Logs are drawn from half the truth's rows. New pairs are scored on the other half."""
    past, future = truth.take(slice(len(truth) // 2)), truth.take(slice(len(truth) // 2, None))
    unlearned = fit(network, prior)
    routes = random_routes(network, Planner(network, unlearned), size.shortest_m, seed=0)
    pairs = [next(routes) for _ in range(size.pairs)]
    before = scores(network, unlearned, pairs, future)
    logs = (logged(network, [next(routes) for _ in range(TRIPS)], past, seed) for seed in range(size.logs))
    after = np.array([scores(network, fit(network, log, prior=prior), pairs, future) for log in logs])

    def spread(values: Floats, form: str) -> str:
        return f"{values.mean():{form}} ({values.min():{form}} to {values.max():{form}})"

    cells = [f"{before[0]:.0%}", spread(after[:, 0], ".0%"), f"{after[:, 1].mean():.0%}"]
    cells += [spread(after[:, 2] / after[:, 3] - 1, "+.1%"), spread(after[:, 3] / before[3] - 1, "+.2%")]
    return " | ".join(cells)


def main() -> None:
    size = QUICK if "--quick" in sys.argv else FULL
    network = district(size.radius_m)
    prior = simulate(network, scenarios=size.scenarios).times
    print(f"{len(network.segments)} segments, {size.pairs} new pairs, mean and range of {size.logs} logs\n")
    if size is QUICK:
        print("That is enough to see that it runs, and too little to judge by.\n")
    print(
        f"| World | 90% promise kept, no log | After {TRIPS} trips | With `depart` | Error of the mean"
        " | True time of its routes, against no log |\n|---|---|---|---|---|---|"
    )
    for name, truth in worlds(network, size.scenarios):
        print(f"| {name} | {row_for(network, prior, truth, size)} |", flush=True)


if __name__ == "__main__":
    main()
