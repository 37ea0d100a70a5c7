"""Which scenarios a campaign holds, and in what order."""

from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.crowd.physics.rng import key_of
from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.simulated import REFERENCE_MONDAY, REPEAT_STEP_S

DESIGNS = ("street", "paper")
PAPER_SCENARIOS = 2016
LAYOUT_SHARES = np.repeat([0.0, 0.1, 0.2, 0.3, 0.4, 0.5], 2)


class Schedule(NamedTuple):
    """One entry per scenario. `repeat` counts the earlier ones in the same hour of the week."""

    day: Ints
    hour: Ints
    repeat: Ints
    layout: Ints
    """Which of the paper's 12 layouts, or −1 where obstacles are drawn afresh."""
    backward: Bools

    def at_s(self, zone: tzinfo) -> Floats:
        """Instants in the reference week. Those of one hour are spread over it, so that none repeats."""
        monday = datetime(*REFERENCE_MONDAY, tzinfo=zone)
        seconds = (self.day * 24 + self.hour) * 3600 + self.repeat * REPEAT_STEP_S % 3600
        return np.array([(monday + timedelta(seconds=offset)).timestamp() for offset in seconds.tolist()])


def schedule(design: str, count: int, seed: int, crowd: CrowdProfile) -> Schedule:
    """Pass after pass through the week's hours, each pass shuffled, so that any run of rows is fair.

    In the paper's design 24 passes give each hour every layout in both directions. More scenarios only add
    rows: the earlier ones stay the same.
    """
    if design not in DESIGNS:
        raise InputError(f'design must be one of {", ".join(DESIGNS)}, not "{design}"')
    hours = crowd.until_hour - crowd.from_hour
    slots, variants = 7 * hours, 2 * len(LAYOUT_SHARES)
    random = np.random.default_rng(key_of(seed, "order"))
    first_variant = random.permutation(slots)
    slot = np.concatenate([random.permutation(slots) for _ in range(-(-count // slots))])[:count]
    repeat = np.arange(count) // slots
    variant = (first_variant[slot] + 7 * repeat) % variants
    layout = variant // 2 if design == "paper" else np.full(count, -1)
    return Schedule(slot // hours, crowd.from_hour + slot % hours, repeat, layout, variant % 2 == 1)


def layouts(network: Network, seed: int) -> Bools:
    """Which segments have an obstacle in each of the paper's layouts: its share of all but the crossings."""
    sidewalks = np.flatnonzero([segment.kind != "crossing" for segment in network.segments])
    random = np.random.default_rng(key_of(seed, "layouts"))
    chosen = np.zeros((len(LAYOUT_SHARES), len(network.segments)), dtype=bool)
    for layout, share in enumerate(LAYOUT_SHARES):
        chosen[layout, random.permutation(sidewalks)[: round(share * len(sidewalks))]] = True
    return chosen
