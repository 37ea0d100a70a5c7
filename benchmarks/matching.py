"""How well poses become segment times, on simulated drives whose true times are known."""

import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "test" / "support")]

from drives import gps_error, logged, mixed_street, poses_through, score, street  # noqa: E402

from sidewalk_robust_planner.network.example import example_path  # noqa: E402
from sidewalk_robust_planner.network.formats.load import load_network  # noqa: E402
from sidewalk_robust_planner.observations.matching.matcher import Matcher  # noqa: E402

TRIPS, RUNS, SEED = (2, 1, 1) if "--quick" in sys.argv else (20, 20, 1)
ERRORS = {"independent": 0.0, "drifting": 30.0}
# Waypoints of seconds, x and y, and the true time of the segment from x = 40 to 80, if it has one.
FAILURE = "stall of 40 s, then back out"
EVENTS = {
    "wait of 3 minutes": ([(0, 10, 0), (50, 60, 0), (230, 60, 0), (280, 110, 0)], 220.0),
    "turn-back after 30 m": ([(0, 10, 0), (60, 70, 0), (120, 10, 0)], None),
    "20 m back, then on": ([(0, 10, 0), (60, 70, 0), (80, 50, 0), (140, 110, 0)], None),
    "10 m back, then on": ([(0, 10, 0), (55, 65, 0), (65, 55, 0), (120, 110, 0)], None),
    "jump of 25 m": ([(0, 10, 0), (38, 48, 0), (38.5, 73, 0), (75, 110, 0)], None),
    FAILURE: ([(0, 10, 0), (52, 62, 0), (92, 62, 0), (154, 0, 0)], None),
}


def accuracy() -> None:
    """Random trips: the share of times on a segment that was driven, and of driven segments with a time."""
    print("| Network | Error | Route known | Times | Right segment | Timed | Median error | 95% error |")
    print("|---|---|---|---|---|---|---|---|")
    for place, network in {"street": mixed_street(), "Helsinki": load_network(example_path())}.items():
        cases = [
            (f"3 m, {name}", 3.0, memory_s, hint) for name, memory_s in ERRORS.items() for hint in (0, 1)
        ]
        for error, sigma_m, memory_s, hint in [*cases, ("5 cm", 0.05, 0.0, 0)]:
            rng = np.random.default_rng(SEED)
            driven, count, errors_s = score(
                network,
                Matcher(network),
                rng,
                trips=TRIPS,
                rate_hz=1,
                sigma_m=sigma_m,
                memory_s=memory_s,
                hint=hint,
            )
            median_s, tail_s = np.quantile(np.abs(errors_s), [0.5, 0.95])
            print(
                f"| {place} | {error} | {'yes' if hint else 'no'} | {count} | {len(errors_s) / count:.1%}"
                f" | {len(errors_s) / driven:.0%} | {median_s:.1f} s | {tail_s:.1f} s |",
                flush=True,
            )


def events() -> None:
    """How often a wait is kept, within 10%, the other events get no time, and only a failure is one."""
    print(f"| Event | {' | '.join(f'Right of {RUNS}, {name} error' for name in ERRORS)} |\n|---|---|---|")
    network = street()
    for event, (waypoints, true_s) in EVENTS.items():
        right = dict.fromkeys(ERRORS, 0)
        for name, memory_s in ERRORS.items():
            rng = np.random.default_rng(SEED)
            for _ in range(RUNS):
                poses = poses_through(waypoints, 1)
                poses[:, 1:] += gps_error(rng, len(poses), 1, memory_s=memory_s)
                times = logged(Matcher(network), poses)
                found = [time.seconds for time in times if time.segment in ("s1", "n1") and not time.failed]
                if [time.segment for time in times if time.failed] != ["s1"] * (event == FAILURE):
                    continue
                right[name] += any(abs(each / true_s - 1) < 0.1 for each in found) if true_s else not found
        print(f"| {event} | {' | '.join(map(str, right.values()))} |", flush=True)


if __name__ == "__main__":
    accuracy()
    print()
    events()
