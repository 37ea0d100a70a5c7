"""10,000 requests to the planner node from four processes, with reloads and bad requests among them.

The node serves the bundled example with synthetic times. Each client asks again as soon as it has its answer,
and checks it. The exit status is 1 if an answer is lost or wrong, or if the node's memory grows.
--quick sends 600, which are too few to judge the memory by.
"""

import math
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from grids import times
from lifecycle_msgs.srv import GetState
from nav2_clients import LOST_AFTER_S, SERVER, RouteGoals, longest_gap_ms, pose_at, start_server
from nav2_msgs.action import ComputeRoute
from nav2_msgs.srv import SetRouteGraph
from nav_msgs.srv import GetPlan
from sidewalk_robust_planner.msg import Place, SegmentTime
from sidewalk_robust_planner.srv import PlanRoute

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.files.atomic import replacing
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.ros.loopback import Loopback

QUICK = "--quick" in sys.argv
REQUESTS, CLIENTS = 600 if QUICK else 10_000, 4
LONGEST_S = 1800.0
# At the default spacing, four Python clients would spend most of the run unpacking poses.
SPACING_M = 10.0
RELOAD_EVERY_S = 1.0
MOST_GROWTH = 0.05
PEER = "`get_state`, which does no work"
MIX = {"`plan_route`": 0.5, "`get_plan`": 0.15, "`compute_route`": 0.25, "a bad request": 0.1}
METHODS = ("", "mean_time", "budgeted:gamma=2", "wasserstein")
NOWHERE = np.array([9e3, 9e3])


class Sample(NamedTuple):
    kind: str
    ended_s: float
    took_s: float
    outcome: str


class Client:
    def __init__(self, ros: Loopback, seed: int) -> None:
        self._ros, self._goals, self._random = ros, RouteGoals(ros), np.random.default_rng(seed)
        services = {PlanRoute: "plan_route", GetPlan: "get_plan", GetState: "get_state"}
        self._clients = {kind: ros.client(kind, f"{SERVER}/{name}") for kind, name in services.items()}

    def sample(self, kind: str, start: Floats, goal: Floats) -> Sample:
        began = time.perf_counter()
        try:
            outcome = "right" if self._is_answered(kind, start, goal) else "wrong"
        except TimeoutError:
            outcome = "lost"
        if outcome != "right":
            print(f"{outcome}: {kind} from {start} to {goal}", file=sys.stderr)
        return Sample(kind, time.time(), time.perf_counter() - began, outcome)

    def _is_answered(self, kind: str, start: Floats, goal: Floats) -> bool:
        if kind == PEER:
            return self._call(GetState).current_state.label == "active"
        if kind == "`plan_route`":
            path = self._plan(start, goal, str(self._random.choice(METHODS))).route.path
        elif kind == "`get_plan`":
            path = self._call(GetPlan, start=pose_at(start), goal=pose_at(goal)).plan
        elif kind == "`compute_route`":
            path = self._goals.send(start, goal).path
        else:
            return self._is_refused(start, goal)
        ends = [(each.pose.position.x, each.pose.position.y) for each in path.poses[:1] + path.poses[-1:]]
        return bool(ends) and np.allclose(ends, [start, goal], atol=0.01)

    def _is_refused(self, start: Floats, goal: Floats) -> bool:
        match self._random.integers(4):
            case 0:
                return self._plan(start, NOWHERE).error_code == PlanRoute.Response.OFF_MAP
            case 1:
                return self._plan(start, goal * math.nan).error_code == PlanRoute.Response.BAD_REQUEST
            case 2:
                return self._plan(start, goal, "quickest").error_code == PlanRoute.Response.BAD_REQUEST
        code = self._goals.send(NOWHERE, goal).error_code
        return code == ComputeRoute.Result.INDETERMINANT_NODES_ON_GRAPH

    def _plan(self, start: Floats, goal: Floats, method: str = "") -> Any:
        first, last = (Place(kind=Place.POSE, pose=pose_at(xy)) for xy in (start, goal))
        return self._call(PlanRoute, start=first, goal=last, method=method)

    def _call(self, kind: Any, **fields: object) -> Any:
        return self._ros.result(self._clients[kind].call_async(kind.Request(**fields)), LOST_AFTER_S)


def run_client(domain: int, seed: int, places: Floats) -> list[Sample]:
    random, deadline = np.random.default_rng(seed), time.monotonic() + LONGEST_S
    samples = []
    with Loopback(domain) as ros:
        client = Client(ros, seed)
        for number, kind in enumerate(random.choice(list(MIX), REQUESTS // CLIENTS, p=list(MIX.values()))):
            if time.monotonic() > deadline:
                break
            for asked in [str(kind), PEER] if number % 10 == 0 else [str(kind)]:
                samples.append(client.sample(asked, *random.choice(places, 2)))
    return samples


def report(samples: list[Sample], memory: list[tuple[float, float]]) -> bool:
    """Print the tables, and return whether the node passed."""
    asked = [sample for sample in samples if sample.kind != PEER]
    by_kind = defaultdict(list, {PEER: [], "all but the first row": asked})
    for sample in samples:
        by_kind[sample.kind].append(sample)
    peer_s = np.median([sample.took_s for sample in by_kind[PEER]])
    print(
        "| Request | Sent | Lost | Wrong | Median, ms | 99th percentile, ms | Median over the first row's |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for kind, found in by_kind.items():
        lost, wrong = (sum(sample.outcome == outcome for sample in found) for outcome in ("lost", "wrong"))
        median_s, tail_s = np.quantile([sample.took_s for sample in found], [0.5, 0.99])
        figures = f"{median_s * 1e3:.1f} | {tail_s * 1e3:.1f} | {median_s / peer_s:.1f}"
        print(f"| {kind} | {len(found):,} | {lost} | {wrong} | {figures} |")

    shares = np.array([0.2, 0.4, 0.6, 0.8, 1.0])
    resident_mb = np.interp(np.quantile([sample.ended_s for sample in asked], shares), *np.transpose(memory))
    print("\n| After requests | " + " | ".join(f"{share * len(asked):,.0f}" for share in shares) + " |")
    print("|---|" + "--:|" * len(shares))
    print("| The node's resident memory, MB | " + " | ".join(f"{mb:.1f}" for mb in resident_mb) + " |")
    flat = bool(resident_mb[-1] <= resident_mb[0] * (1 + MOST_GROWTH))
    return (flat or QUICK) and sum(sample.outcome == "right" for sample in asked) == REQUESTS


def main(folder: Path) -> int:
    network, model = srp.load_network(example_path()), folder / "district.model"
    versions = []
    for seed in range(2):
        srp.fit(network, times(network, 200, seed=seed)).save(model)
        versions.append(model.read_bytes())
    versions.append(versions[0][:1000])

    with Loopback() as ros, ProcessPoolExecutor(CLIENTS, get_context("spawn")) as pool:
        parameters = {"network": example_path(), "model": model, "path_spacing_m": SPACING_M}
        program, beats = start_server(ros, parameters)
        node, live = psutil.Process(program.process.pid), ros.publisher(SegmentTime, "/segment_times")
        # A goal over a tunnel means the street there.
        underground = [k for k, segment in enumerate(network.segments) if segment.layer < 0]
        places = np.delete(
            np.asarray(network.xy), np.r_[network.tails[underground], network.heads[underground]], 0
        )
        clients = [pool.submit(run_client, ros.domain, seed, places) for seed in range(CLIENTS)]
        family = [node, *(child for child in node.children() if "acceptor" in " ".join(child.cmdline()))]
        memory, cpu_s = [], sum(sum(each.cpu_times()[:2]) for each in family)
        for turn in count():
            memory.append((time.time(), sum(each.memory_info().rss for each in family) / 1e6))
            if all(client.done() for client in clients):
                break
            with replacing(model) as scratch:
                scratch.write_bytes(versions[turn % len(versions)])
            live.publish(SegmentTime(segment=network.segment_ids[turn % len(network.segments)], seconds=60.0))
            if turn % 12 == 0:
                ros.call(SetRouteGraph, f"{SERVER}/set_route_graph", graph_filepath=str(example_path()))
            ros.spin_for(RELOAD_EVERY_S)
        cpu_s = sum(sum(each.cpu_times()[:2]) for each in family) - cpu_s
        passed = report([sample for client in clients for sample in client.result()], memory)
        loads, refusals = (
            program.output.count(words) for words in ("segments; model:", "kept the old model")
        )
        print(
            f"\nMeanwhile the node loaded {loads - 1} models or graphs and refused {refusals} damaged models."
            f" It used {cpu_s / REQUESTS * 1e3:.1f} ms of CPU a request, and its longest gap between"
            f" heartbeats was {longest_gap_ms(beats):.0f} ms."
        )
        return 0 if passed and loads > 1 and program.stop() == 0 else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch_folder:
        sys.exit(main(Path(scratch_folder)))
