"""`make gazebo`: a delivery in central Helsinki by a robot with physics, and a refit to its own GPS times."""

import os
import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np
from demo_example import Example
from demo_exit import run_and_exit, with_status
from gazebo_install import gazebo_variables

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.gazebo.world import write_world
from sidewalk_robust_planner.drawing.route_map import draw_routes
from sidewalk_robust_planner.network.example import example_path

FOLDER = Path(__file__).resolve().parents[1] / "out" / "gazebo"
START, GOAL = srp.LatLon(60.167343, 24.945818), srp.LatLon(60.168205, 24.945602)
START_TIME = "2025-06-13T17:00"
SCENARIOS = 42
SPEEDUP = 3.0
"""Without a window. With one, the robot drives in real time."""


class Busiest:
    """Keeps the moment at which the robot has the most people just ahead, for the picture."""

    def __init__(self, loop: Any) -> None:
        from sidewalk_robust_planner.msg import Crowd

        from sidewalk_robust_planner.ros.qos import SENSOR

        self._loop, self._most = loop, -1.0
        self.robot: tuple[float, ...] = ()
        self.people: Floats = np.zeros((0, 6))
        loop.nodes.ros.node.create_subscription(Crowd, "pedestrians", self._look, SENSOR)

    def _look(self, crowd: Any) -> None:
        from sidewalk_robust_planner.ros.simulation.crowd_messages import people_in

        people, (_, x, y, z, yaw, *_) = people_in(crowd), self._loop.track[-1]
        place = (people[:, :2] - (x, y)) @ [1, 1j] * np.exp(-1j * yaw)
        # Whoever is just behind would stand in front of the camera.
        score = np.exp(-np.abs(place - 3) / 5).sum() * (np.abs(place + 2.5) > 2.5).all()
        score *= 4 if z < -0.02 else 1  # On a crossing, the picture shows the kerbs and the road too.
        if score > self._most:
            self._most, self.robot, self.people = score, (x, y, z, yaw), people


def deliver(example: Example, variables: dict[str, str], *, window: bool) -> None:
    from gazebo_loop import gazebo_loop
    from gazebo_picture import photograph

    network = example.prepare()
    world, log, model = (example.folder / name for name in ("world.sdf", "trips.sqlite", "refitted.model"))
    for old in example.folder.glob(f"{log.name}*"):
        old.unlink()
    shutil.copy(example.model, model)
    write_world(network, world, start=f"{START.lat},{START.lon}", pedestrians=60)
    files = {"network": example.network, "model": model, "prior": example.times, "log": log}
    print("Starting Gazebo and seven nodes. A first start also compiles the search.", file=sys.stderr)
    with gazebo_loop(world, variables, window=window) as loop:
        loop.start_nodes({**files, "hold_at": "roads"}, gazebo_relay={"start_time": START_TIME})
        loop.start_gazebo(1.0 if window else SPEEDUP)
        loop.wait_until_ready()
        busiest = Busiest(loop)
        loop.nodes.ros.node.create_timer(10.0, lambda: print(loop.progress(), file=sys.stderr))
        trip = loop.deliver(tuple(network.frame.to_xy(GOAL.lat, GOAL.lon).tolist()))
        times = loop.logged()
        loop.nodes.refit()

    route = trip.route
    promised_s = np.interp(0.9, route.probabilities, route.quantiles_s)
    print(f"\nA delivery of {route.length_m:.0f} m in central Helsinki, on a Friday at 17:00, in Gazebo.\n")
    print(f"  planned  {route.mean_s:.0f} s expected, and 9 times in 10 within {promised_s:.0f} s")
    print(f"  held     until cleared at {len(trip.holds)} crossing{'s' * (len(trip.holds) != 1)}")
    print(f"  arrived  after {trip.seconds:.0f} s, at {trip.seconds / trip.wall_s:.1f} times real time")
    print(f"  bumped   {trip.bumps} times")
    print(f"  logged   {len(times)} of the route's {len(route.segments)} segments, from noisy GPS")
    before, after = (
        srp.Planner(network, srp.load_model(each)).along(route.segments) for each in (example.model, model)
    )
    print(f"  refit    the mean of those segments goes from {before.mean_s:.1f} s to {after.mean_s:.1f} s")
    if not window:
        picture = example.folder / "delivery.png"
        try:
            photograph(world, busiest.robot, busiest.people, picture, loop.variables)
        except RuntimeError as error:
            print(f"{error}\nThe picture is a map instead.", file=sys.stderr)
            draw_routes(network, {"driven": after}, picture, model=srp.load_model(model))
        print(f"\nPicture: {os.path.relpath(picture)}")


@with_status
def main(example: Example) -> None:
    if not os.environ.get("AMENT_PREFIX_PATH"):
        raise RuntimeError("there is no ROS 2 here, and the nodes need it: see docs/install.md")
    window = bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    deliver(example, gazebo_variables(), window=window)


if __name__ == "__main__":
    run_and_exit(main, Example(network=example_path(), folder=FOLDER, scenarios=SCENARIOS))
