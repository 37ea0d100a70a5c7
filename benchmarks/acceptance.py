"""How soon the planner node accepts a goal while it is busy. Nav2's tree waits 20 ms.

The node has its default parameters and a grid of 10,224 segments. One process sends it short goals, one after
another, while another keeps it busy. --quick takes a smaller grid, and a fifth of the time.
"""

import gc
import shutil
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from grids import grid, times
from nav2_clients import SERVER, RouteGoals, longest_gap_ms, start_server
from nav2_msgs.srv import SetRouteGraph

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.files.atomic import replacing
from sidewalk_robust_planner.network.formats.geojson import save_network
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.ros.loopback import Loopback

QUICK = "--quick" in sys.argv
SIDE, BLOCK_M = 24 if QUICK else 72, 50.0
SCENE_S, NAV2_WAITS_S = 1.5 if QUICK else 24.0, 0.02
IDLE, MODELS, GRAPHS = "nothing", "taking up new models", "loading graphs"
ROUTES_M = {"planning routes of 500 m": 500.0, "planning routes of 2 km": 2000.0}


def write_district(folder: Path) -> None:
    segments = [replace(segment, length_m=BLOCK_M) for segment in grid(SIDE, SIDE).segments]
    places = {str(node): (node % SIDE * BLOCK_M, node // SIDE * BLOCK_M) for node in range(SIDE**2)}
    network = Network(segments, positions=places, datum=srp.LatLon(60.17, 24.94))
    save_network(network, folder / "network.geojson")
    srp.fit(network, times(network, 200)).save(folder / "district.model")


def keep_busy(domain: int, scene: str, folder: Path) -> None:
    with Loopback(domain) as ros:
        goals = RouteGoals(ros)
        (folder / "busy").touch()
        until = time.monotonic() + SCENE_S
        while time.monotonic() < until:
            if scene in ROUTES_M:
                goals.send(np.zeros(2), np.full(2, ROUTES_M[scene] / 2))
            elif scene == GRAPHS:
                graph = str(folder / "network.geojson")
                ros.call(SetRouteGraph, f"{SERVER}/set_route_graph", graph_filepath=graph)
            else:
                if scene == MODELS:
                    with replacing(folder / "district.model") as scratch:
                        shutil.copy(folder / "district.model", scratch)
                time.sleep(0.25)
        (folder / "busy").unlink()


def main(folder: Path) -> None:
    write_district(folder)
    print("| The node is busy with | Goals | Median, ms | 99th percentile, ms | Within 20 ms |", end="")
    print(" Median over the first row's | Longest gap between heartbeats, ms |\n|---|" + "--:|" * 6)
    with Loopback() as ros, ProcessPoolExecutor(1, get_context("spawn")) as pool:
        _, beats = start_server(
            ros, {"network": folder / "network.geojson", "model": folder / "district.model"}
        )
        goals, medians_s = RouteGoals(ros), []
        # Nav2's client is C++. A collection in this one would be counted against the node.
        gc.freeze()
        for scene in (IDLE, *ROUTES_M, MODELS, GRAPHS):
            busy = pool.submit(keep_busy, ros.domain, scene, folder)
            while not ((folder / "busy").exists() or busy.done()):
                ros.spin_for(0.05)
            goals.accepted_s.clear()
            beats.clear()
            while (folder / "busy").exists() and not busy.done():
                goals.send(np.zeros(2), np.array([10.0, 0.0]))
                ros.spin_for(0.02)
            busy.result()
            median_s, tail_s = np.quantile(goals.accepted_s, [0.5, 0.99])
            medians_s.append(median_s)
            in_time = np.mean(np.array(goals.accepted_s) <= NAV2_WAITS_S)
            print(
                f"| {scene} | {len(goals.accepted_s)} | {median_s * 1e3:.1f} | {tail_s * 1e3:.1f}"
                f" | {in_time:.1%} | {median_s / medians_s[0]:.1f} | {longest_gap_ms(beats):.0f} |"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch_folder:
        main(Path(scratch_folder))
