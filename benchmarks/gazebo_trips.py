"""Gazebo as a second opinion on the simulated prior, and the speed of the loop.

    scripts/run python benchmarks/gazebo_trips.py [--quick] [--only trips|speed] [--keep FOLDER]

The crowd is our own in both, so this checks the robot and the loop, not the pedestrians.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.crowd.campaign.simulation import simulate
from sidewalk_robust_planner.crowd.gazebo.world import write_world
from sidewalk_robust_planner.crowd.manoeuvres import manoeuvres_s
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.robot import Robot, load_robot

sys.path.insert(0, str(Path(__file__).parents[1] / "scripts"))
from gazebo_install import gazebo_variables
from gazebo_loop import gazebo_loop

MIDDLE, RADIUS_M = srp.LatLon(60.16766, 24.94567), 40.0
"""Where Mikonkatu meets the Esplanade: the corners of four blocks, with crossings between them."""
SHORTEST_M, LONGEST_M = 25.0, 45.0
START_TIME = "2025-06-13T12:00"


class Trip(NamedTuple):
    start: str
    goal: str
    depart_s: float
    seconds: float
    bumps: int


def few_blocks() -> Network:
    district = srp.load_network(example_path())
    middle = district.frame.to_xy(MIDDLE.lat, MIDDLE.lon)
    near = [
        np.hypot(*(district.line(index) - middle).T).min() < RADIUS_M
        for index in range(len(district.segments))
    ]
    return district.replaced(segment for segment, kept in zip(district.segments, near, strict=True) if kept)


def tour(network: Network, count: int) -> Iterator[str]:
    """A start, and goals at random that are each a short route from the one before."""
    planner, random = srp.Planner(network), np.random.default_rng(0)
    assert network.xy is not None
    here = network.node_ids[np.hypot(*(network.xy - network.frame.to_xy(MIDDLE.lat, MIDDLE.lon)).T).argmin()]
    yield here
    for _ in range(count):
        length_m = planner.matrix([here], list(network.node_ids)).mean_s[0] * Robot().speed_mps
        yield (
            here := network.node_ids[
                random.choice(np.flatnonzero((length_m > SHORTEST_M) & (length_m < LONGEST_M)))
            ]
        )


def drive(network: Network, count: int, folder: Path) -> list[Trip]:
    """Twice `count` trips, after any that the folder has. The log has the times of the first half alone."""
    places, record = list(tour(network, 2 * count)), folder / "trips.json"
    trips = [Trip(*row) for row in json.loads(record.read_text())] if record.exists() else []
    if len(trips) >= 2 * count:
        return trips
    srp.save_network(network, folder / "blocks.geojson")
    write_world(network, folder / "blocks.sdf", start=places[len(trips)], pedestrians=20)
    start_time = datetime.fromtimestamp(trips[-1].depart_s + 300, UTC).isoformat() if trips else START_TIME
    assert network.xy is not None
    with gazebo_loop(folder / "blocks.sdf", gazebo_variables()) as loop:
        loop.start_nodes(
            {"network": folder / "blocks.geojson", "log": folder / "trips.sqlite", "radius_m": 25.0},
            gazebo_relay={"start_time": start_time},
            crossing_guard=None,
        )
        loop.start_gazebo(8)
        loop.wait_until_ready()
        for start, goal in pairwise(places[len(trips) :]):
            if len(trips) >= count and not loop.programs["segment_logger"].stopped:
                loop.logged()
                loop.programs["segment_logger"].stop()
            done = loop.deliver(tuple(network.xy[network.node_index[goal]].tolist()))
            trips.append(Trip(start, goal, done.track[0, 0], done.seconds, done.bumps))
            record.write_text(json.dumps(trips))
            print(f"Trip {len(trips)}: {done.route.length_m:.0f} m in {done.seconds:.1f} s", file=sys.stderr)
    return trips


def compare(network: Network, trips: list[Trip], log: Path, scenarios: int) -> None:
    half, logged = len(trips) // 2, srp.load_times(log, network)
    mean_s, bumps = np.mean([trip.seconds for trip in trips]), sum(trip.bumps for trip in trips)
    print(f"{len(trips)} trips of {mean_s:.1f} s on {len(network.segments)} segments, with {bumps} bumps.")
    print(f"The first {half} logged {len(logged)} times from GPS.\n")
    limited = load_robot(example_path().parent / "robots" / "gazebo.yaml")
    planner, lost_s = srp.Planner(network), manoeuvres_s(network, limited)
    free = [planner.plan(trip.start, trip.goal) for trip in trips]
    free_s = np.mean([route.mean_s for route in free])
    bends_s = np.mean([sum(lost_s[leg.segment] for leg in route.legs) for route in free])
    print(f"A trip takes {mean_s - free_s:.1f} s over its free flow of {free_s:.1f} s. By gazebo.yaml,")
    print(f"start and stop cost {limited.start_and_stop_s:.1f} s, and ramps and corners {bends_s:.1f} s.\n")
    print(
        "| Robot | Model | Trips | Gazebo over the expected time | 90% promise held | Promise over expected |"
    )
    print("|---|---|---|---|---|---|")
    for name, robot in (("paper's", Robot()), ("gazebo.yaml", limited)):
        prior = simulate(network, scenarios=scenarios, robot=robot).times
        before, after = (
            srp.fit(network, prior, robot=robot),
            srp.fit(network, logged, prior=prior, robot=robot),
        )
        rows = ("prior", before, "first", trips[:half]), ("prior", before, "further", trips[half:])
        for label, model, which, some in (*rows, ("learned", after, "further", trips[half:])):
            planner = srp.Planner(network, model)
            routes = [
                planner.plan(
                    trip.start, trip.goal, "free_flow", depart=datetime.fromtimestamp(trip.depart_s, UTC)
                )
                for trip in some
            ]
            driven_s = np.array([trip.seconds for trip in some])
            expected_s, promised_s = np.array([(route.mean_s, route.quantile_s(0.9)) for route in routes]).T
            print(
                f"| {name} | {label} | {which} | {driven_s.sum() / expected_s.sum() - 1:+.1%} |"
                f" {(driven_s <= promised_s).sum()} of {len(some)} |"
                f" {promised_s.sum() / expected_s.sum() - 1:+.1%} |"
            )


def grid(side: int) -> Network:
    """Blocks of 40 m. Every third segment is a crossing, and all are busy."""
    places = {f"{x} {y}": (40.0 * x, 40.0 * y) for x in range(side) for y in range(side)}
    ends = [(f"{x} {y}", f"{x + dx} {y + 1 - dx}") for x in range(side) for y in range(side) for dx in (0, 1)]
    segments = [
        Segment(
            id=str(number),
            from_node=tail,
            to_node=head,
            length_m=40,
            pedestrians_per_day=4000,
            kind="sidewalk" if number % 3 else "crossing",
        )
        for number, (tail, head) in enumerate(ends)
        if head in places
    ]
    return Network(segments, positions=places, datum=MIDDLE)


def speed(side: int, folder: Path) -> None:
    network, world, started = grid(side), folder / "grid.sdf", time.monotonic()
    write_world(network, world, start=f"{side // 2} {side // 2}")
    exported_s = time.monotonic() - started
    srp.save_network(network, folder / "grid.geojson")
    with gazebo_loop(world, gazebo_variables()) as loop:
        loop.start_nodes(
            {"network": folder / "grid.geojson", "log": folder / "grid.sqlite"},
            gazebo_relay={"start_time": START_TIME},
        )
        loop.wait_for("the planner", lambda: loop.nodes.reads("global_planner: state", "active"))
        loop.wait_for("the follower", lambda: loop.nodes.reads("path_follower: trip", "idle"))
        started = time.monotonic()
        loop.start_gazebo(5)
        loop.wait_for("a pose", lambda: loop.track)
        loaded_s = time.monotonic() - started
        loop.wait_until_ready()
        trip = loop.deliver((40.0 * (side // 2 + 1), 40.0 * (side // 2)))
        people = {pair.key: pair.value for pair in loop.nodes.statuses["gazebo_bridge: gazebo"].values}[
            "people"
        ]
    print(
        f"\n{len(network.segments):,} segments: exported in {exported_s:.1f} s, loaded in {loaded_s:.1f} s."
    )
    print(
        f"With {people} people: {trip.seconds / trip.wall_s:.1f} times real time on {os.cpu_count()} cores."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one trip to learn from, and one further")
    parser.add_argument("--only", choices=("trips", "speed"))
    parser.add_argument(
        "--trips", type=int, default=20, help="to learn from; as many further ones are driven"
    )
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="keep the trips there, and go on from them"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = options.keep or Path(name)
        folder.mkdir(parents=True, exist_ok=True)
        if options.only != "speed":
            network = few_blocks()
            trips = drive(network, 1 if options.quick else options.trips, folder)
            compare(network, trips, folder / "trips.sqlite", 8 if options.quick else 336)
        if options.only == "speed" or not (options.only or options.quick):
            speed(4 if options.quick else 33, folder)


if __name__ == "__main__":
    main()
