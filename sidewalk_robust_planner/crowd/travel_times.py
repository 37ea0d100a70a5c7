"""The library's `simulate`."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from sidewalk_robust_planner.crowd.campaign import simulation
from sidewalk_robust_planner.crowd.campaign.schedule import PAPER_SCENARIOS
from sidewalk_robust_planner.crowd.counts import with_counts
from sidewalk_robust_planner.crowd.profile import CrowdProfile, load_crowd
from sidewalk_robust_planner.crowd.weekly_profile import load_week
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.tables.options import TableOptions
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot, load_robot
from sidewalk_robust_planner.observations.times import WideTimes


def simulate(
    network: Network,
    *,
    scenarios: int = PAPER_SCENARIOS,
    seed: int = 0,
    robot: Robot | str | Path | None = None,
    crowd: str | Path | None = None,
    volume: float | None = None,
    counts: str | Path | None = None,
    weekly_profile: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **table_options: str | None,
) -> WideTimes:
    """Drive the robot along every segment among simulated pedestrians, as the `simulate` command does.

    Args:
        network: From `load_network` or `import_map`.
        scenarios: Rows of the table. 84 have each simulated hour of the week once.
        seed: The same seed gives the same times, on any number of workers.
        robot: A `Robot`, or its YAML file.
        crowd: A YAML file of people's speed and volume, obstacles and signals.
        volume: A factor on the number of people, in place of the crowd file's.
        counts: A table of `segment` and `pedestrians_per_day`.
        weekly_profile: A table of `day` and the hours 0 to 23.
        workers: Threads. One for each core unless given.
        scheduler: The address of a dask.distributed cluster to run on.
        progress: Called with the runs done and their total.
        **table_options: As for `load_times`.

    Returns:
        Seconds for each scenario and segment, marked as simulated. `to_frame()` gives a data frame.

    Raises:
        InputError: For a value out of range, or a file that cannot be read.
    """
    if not isinstance(network, Network):
        raise InputError(f"simulate takes a network, from load_network or import_map, not {network!r}")
    for name, value in (("scenarios", scenarios), ("seed", seed)):
        if not isinstance(value, int | np.integer):
            raise InputError(f"{name} must be a whole number, not {value!r}")
    for name, path in (("crowd", crowd), ("counts", counts), ("weekly_profile", weekly_profile)):
        if not isinstance(path, str | Path | None):
            raise InputError(f"{name} must name a file, and not be a {type(path).__name__}")
    tables = TableOptions(**table_options)
    campaign = simulation.simulate(
        with_counts(network, counts, tables) if counts else network,
        scenarios=int(scenarios),
        seed=int(seed),
        robot=robot if isinstance(robot, Robot) else load_robot(robot),
        crowd=crowd_of(crowd, volume),
        week=load_week(weekly_profile, tables),
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )
    warn_of_blocked(campaign, network)
    return campaign.times


def crowd_of(path: str | Path | None, volume: float | None) -> CrowdProfile:
    """The profile in a file, or the default one, at another volume if given."""
    return load_crowd(path) if volume is None else replace(load_crowd(path), volume=volume)


def warn_of_blocked(campaign: simulation.Campaign, network: Network) -> None:
    """Name a segment whose times are mostly the simulator's cap."""
    if (blocked := np.flatnonzero(campaign.capped > 0.5)).size:
        warnings.warn(
            f"the robot seldom gets through {blocked.size} of the segments, such as"
            f' "{network.segment_ids[blocked[0]]}": check their widths and counts',
            InputWarning,
            stacklevel=3,
        )
