"""`make demo`: a delivery in central Helsinki by three methods, and a robot that learns from its own trip."""

import os
import sys
import tempfile
from pathlib import Path

from demo_delivery import Ask, ask_library, compare, table_of
from demo_example import Example
from demo_exit import run_and_exit, with_status

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.drawing.route_map import draw_routes
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.graph import Network

FOLDER = Path(__file__).resolve().parents[1] / "out" / "demo"


def without_ros(example: Example) -> None:
    print("There is no ROS 2 here, so the planner node and the robot's learning loop are left out.")
    network = example.prepare()
    show_delivery(network, example, ask_library(network, example), "the library")


def with_ros(example: Example) -> None:
    from demo_nodes import private_nodes

    with private_nodes() as nodes:
        # Started before there is a model, so that it compiles its search while the crowd is simulated.
        nodes.ros.start("global_planner", {"network": example.network})
        network = example.prepare()
        print("Waiting for global_planner, whose first start compiles the search.", file=sys.stderr)
        nodes.use_model(example.model)
        show_delivery(network, example, nodes.ask, "global_planner over DDS")


def show_delivery(network: Network, example: Example, ask: Ask, source: str) -> None:
    routes = compare(network, example, ask)
    print(f"\nA delivery in central Helsinki, planned by {source}.")
    print(f"Times are from {example.scenarios} simulated scenarios that the fit did not see.\n")
    print(table_of(routes))
    picture = example.folder / "routes.png"
    draw_routes(network, routes, picture, model=srp.load_model(example.model))
    print(f"\nMap: {os.path.relpath(picture)}")


def show_loop(example: Example) -> None:
    from demo_loop import SIDEWALK, Lesson, Loop
    from demo_nodes import private_nodes

    print("\nAll four nodes: a sidewalk at Senate Square is busier than the model believes.\n")
    trips = []
    with tempfile.TemporaryDirectory(prefix="sidewalk-demo-") as folder, private_nodes() as nodes:
        for step in Loop(nodes, example, Path(folder)).run():
            if isinstance(step, Lesson):
                print(
                    f"  refit   the sidewalk was logged at {step.logged.seconds:.0f} s,"
                    f" and its mean goes from {step.before_s:.0f} s to {step.after_s:.0f} s"
                )
            else:
                trips.append(step)
                way = "takes" if SIDEWALK in step.route.segments else "avoids"
                print(
                    f"  trip {len(trips)}  {way} it: {step.route.length_m:.0f} m,"
                    f" {step.route.mean_s:.0f} s expected, {step.seconds:.0f} s driven"
                )
    pace = sum(trip.seconds for trip in trips) / sum(trip.wall_s for trip in trips)
    print(f"\nThe robot drove at {pace:.0f} times real time.")


@with_status
def main(example: Example) -> None:
    # Only the absence of a ROS environment leaves anything out. Within one, a failure is a failure.
    if os.environ.get("AMENT_PREFIX_PATH"):
        with_ros(example)
        show_loop(example)
    else:
        without_ros(example)


if __name__ == "__main__":
    run_and_exit(main, Example(network=example_path(), folder=FOLDER))
