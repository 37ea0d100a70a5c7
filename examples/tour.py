"""Two robots deliver to eight doors: PyVRP orders the stops by the planner's matrix.

pip install 'pyvrp>=0.14'
python tour.py NETWORK [MODEL]
"""

import random
import sys

import numpy as np
import pyvrp
from pyvrp.constants import MAX_VALUE
from pyvrp.stop import MaxIterations

import sidewalk_robust_planner as srp


def tours(planner: srp.Planner, depot: str, doors: list[str], robots: int, parcels: int) -> list[list[str]]:
    """Each robot's doors in order, for the least driving in all. A robot holds so many `parcels`."""
    places = [depot, *doors]
    # Means add up along a tour, and quantiles do not: the promise comes afterwards, from the whole trip.
    mean_s = planner.matrix(places, places).mean_s
    model = pyvrp.Model()
    locations = [model.add_location(0, 0, name=place) for place in places]
    model.add_depot(locations[0])
    for location in locations[1:]:
        model.add_client(location, delivery=1)
    model.add_vehicle_type(robots, capacity=parcels)
    for a, b in np.argwhere(np.isfinite(mean_s)):
        model.add_edge(locations[a], locations[b], distance=round(mean_s[a, b]))
    best = model.solve(MaxIterations(500), display=False).best
    if not best.is_feasible() or best.distance() >= MAX_VALUE:
        sys.exit("these robots cannot serve every door")
    return [[doors[stop.idx] for stop in route.schedule() if stop.is_client()] for route in best.routes()]


def main(network_path: str, model_path: str | None = None) -> None:
    network = srp.load_network(network_path)
    planner = srp.Planner(network, srp.load_model(model_path) if model_path else None)
    depot, *others = network.node_ids
    reached = np.isfinite(planner.matrix([depot], others).mean_s[0])
    doors = random.Random(0).sample([door for door, ok in zip(others, reached, strict=True) if ok], 8)
    for stops in tours(planner, depot, doors, robots=2, parcels=4):
        trip = planner.plan(depot, depot, via=stops)
        promise = f"90% within {trip.quantile_s(0.9):.0f} s of driving"
        print(f"{' > '.join(stops)}: {trip.length_m:.0f} m, {promise}")


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
