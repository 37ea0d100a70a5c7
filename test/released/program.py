"""A user's program, written against the first release. It must never be edited to suit a later one.

Run in this folder, it prints what answers.json holds, which the first release printed.
"""

import json
import tempfile
from datetime import datetime
from pathlib import Path

import sidewalk_robust_planner as srp


def told(route):
    return {
        "segments": route.segments,
        "nodes": route.nodes,
        "method": str(route.method),
        "optimal": bool(route.optimal),
        "numbers": [
            *(*route.shares, *route.geometry[0], *route.geometry[-1], route.length_m, route.mean_s),
            *(route.objective_s, route.lower_bound_s, route.quantile_s(0.9), route.on_time_probability(160)),
        ],
    }


def answers():
    network = srp.load_network("network.geojson", datum=None)
    planner = srp.Planner(network, srp.load_model("stored.model"), max_snap_m=50)
    methods = [srp.FreeFlow(), srp.MeanTime(), srp.Budgeted(gamma=2), srp.Ellipsoidal(size=3), srp.Svc()]
    found = {str(m): told(planner.plan("0,0", "2,2", m)) for m in [*methods, srp.Wasserstein(), None]}
    monday = datetime(2026, 5, 4, 17, 30)
    found["depart"] = told(planner.plan("0,0", "2,2", "mean_time", depart=monday, time_limit_s=60))
    found["closed"] = told(planner.plan("0,0", "2,2", closed=found["None"]["segments"][:1], solver="search"))
    found["snapped"] = told(planner.plan(srp.LatLon(50.00002, 8.0002), srp.LatLon(50.0009, 8.0012)))
    found["valued"] = {"numbers": [planner.objective_s(found["None"]["segments"], "budgeted:gamma=1")]}
    planner.observe(found["None"]["segments"][0], 600.0, at=monday)
    found["jammed"] = {"segments": planner.plan("0,0", "2,2", depart=monday).segments}

    times, trips = srp.load_times("times.csv", network), srp.load_times("trips.sqlite", network)
    fitted = srp.fit(network, times, methods=["svc"], robot=srp.Robot(speed_mps=1.2), default=srp.MeanTime())
    refitted = srp.fit(network, [trips], prior=times)
    with tempfile.TemporaryDirectory() as folder:
        fitted.save(Path(folder, "a.model"))
        srp.save_network(srp.from_networkx(srp.to_networkx(network)), Path(folder, "a.geojson"))
        again = srp.Planner(
            srp.load_network(Path(folder, "a.geojson")), srp.load_model(Path(folder, "a.model"))
        )
    route = again.plan("0,0", "2,2")
    found["fitted"] = {"segments": route.segments, "numbers": [route.mean_s]}
    found["refitted"] = {"optimal": bool(srp.Planner(network, refitted).plan("0,0", "2,2").optimal)}
    found["ids"] = {"segments": list(network.segment_ids), "nodes": list(network.node_ids)}
    found["crowd"] = {
        "numbers": [srp.crowd.corridor_speed(0, width_m=2, two_way=True, desired_mps=1.2, seed=1)]
    }
    for name, arguments in {
        "no route": {"closed": network.segment_ids},
        "bad input": {"method": "x"},
    }.items():
        try:
            planner.plan("0,0", "2,2", **arguments)
        except srp.Error as error:
            found[name] = {"kinds": [isinstance(error, srp.NoRoute), isinstance(error, srp.InputError)]}
    return found


if __name__ == "__main__":
    print(json.dumps(answers()))
