"""A campaign: the robot's time on every segment in every scenario."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.crowd.campaign.checkpoint import Checkpoint
from sidewalk_robust_planner.crowd.campaign.schedule import PAPER_SCENARIOS, Schedule, layouts, schedule
from sidewalk_robust_planner.crowd.campaign.tile import SCENARIO, Tile, compile_for, simulate_tile
from sidewalk_robust_planner.crowd.campaign.workers import executor_for
from sidewalk_robust_planner.crowd.physics.agents import records
from sidewalk_robust_planner.crowd.physics.rng import key_of
from sidewalk_robust_planner.crowd.profile import DEFAULT_CROWD, CrowdProfile
from sidewalk_robust_planner.crowd.sidewalks import sidewalks_of
from sidewalk_robust_planner.crowd.weekly_profile import load_week
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_CELLS
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.times import WideTimes

MAX_SCENARIOS = 100_000
LONGEST_M = 20_000
TILE_ROWS, TILE_COLUMNS = 84, 50

_Block: TypeAlias = tuple[slice, slice]


@dataclass(frozen=True, eq=False)
class Campaign:
    """The simulated times, and for each segment the share of its runs that were recorded at the cap."""

    times: WideTimes
    capped: Floats

    @property
    def capped_share(self) -> float:
        """The share of all runs in which the robot did not get through."""
        return float(self.capped.mean())


def simulate(
    network: Network,
    *,
    scenarios: int = PAPER_SCENARIOS,
    seed: int = 0,
    robot: Robot | None = None,
    crowd: CrowdProfile = DEFAULT_CROWD,
    week: Floats | None = None,
    design: str = "street",
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Campaign:
    """Drive the robot along every segment in every scenario. The workers have no effect on the result.

    `design` is `street` (fresh obstacles in every scenario, and signals) or `paper` (its 12 layouts, and no
    signals). `week` is a 7 × 24 weekly profile. `checkpoint` names a file that keeps finished work and is
    resumed from; the caller removes it.
    """
    _check_size(network, scenarios)
    robot = robot or Robot()
    plan = schedule(design, scenarios, seed, crowd)
    seconds, capped = np.empty((scenarios, len(network.segments))), np.zeros(len(network.segments))
    done = 0

    def record(block: _Block, result: tuple[Floats, Bools]) -> None:
        nonlocal done
        seconds[block] = result[0]
        capped[block[1]] += result[1].sum(axis=0)
        done += result[0].size
        if progress:
            progress(done, seconds.size)

    with ExitStack() as stack:
        executor, ahead = stack.enter_context(executor_for(workers, scheduler))
        kept = None if checkpoint is None else stack.enter_context(closing(Checkpoint(checkpoint)))
        running: dict[Future[tuple[Floats, Bools]], tuple[_Block, Tile]] = {}
        if progress:
            progress(0, seconds.size)

        def collect(leaving: int) -> None:
            while len(running) > leaving:
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    block, tile = running.pop(future)
                    if kept:
                        kept.put(tile, future.result())
                    record(block, future.result())

        for block, tile in _tiles(network, plan, seed, robot, crowd, _checked(week)):
            if kept and (result := kept.get(tile)):
                record(block, result)
            else:
                if scheduler is None:
                    compile_for(tile)
                running[executor.submit(simulate_tile, tile)] = block, tile
                collect(ahead)
        collect(0)
    at_s = plan.at_s(network.zone)
    times = WideTimes(network.segment_ids, seconds, at_s, simulated=True, simulated_speed_mps=robot.speed_mps)
    return Campaign(times, capped / scenarios)


def _check_size(network: Network, scenarios: int) -> None:
    most = min(MAX_SCENARIOS, MAX_CELLS // (len(network.segments) + 1) - 1)
    if not 1 <= scenarios <= most:
        raise InputError(f"scenarios must be from 1 to {most:,} for this network, not {scenarios}")
    longest = network.segments[int(network.length_m.argmax())]
    if longest.length_m > LONGEST_M:
        raise InputError(
            f'segment "{longest.id}" is {longest.length_m:,.0f} m long, and at most {LONGEST_M:,} m can be'
            " simulated: check that lengths are in metres"
        )


def _checked(week: Floats | None) -> Floats:
    shares = load_week() if week is None else np.asarray(week, dtype=float)
    if shares.shape != (7, 24) or not (np.isfinite(shares) & (shares >= 0)).all():
        raise InputError("week must be 7 × 24 shares of a day's people, each 0 or more")
    return shares


def _tiles(
    network: Network, plan: Schedule, seed: int, robot: Robot, crowd: CrowdProfile, week: Floats
) -> Iterator[tuple[_Block, Tile]]:
    sidewalks = sidewalks_of(network, robot, crowd)
    scenarios = records(SCENARIO, len(plan.day))
    scenarios.share_per_hour = week[plan.day, plan.hour]
    scenarios.sign = np.where(plan.backward, -1.0, 1.0)
    scenarios.key = np.array([key_of(seed, row) for row in range(len(scenarios))], dtype=np.uint64)
    scenarios.layout_key = np.array([key_of(seed, "layout", each) for each in plan.layout], dtype=np.uint64)
    fixed = layouts(network, seed) if plan.layout[0] >= 0 else None
    for row in range(0, len(scenarios), TILE_ROWS):
        for column in range(0, len(sidewalks), TILE_COLUMNS):
            rows, columns = slice(row, row + TILE_ROWS), slice(column, column + TILE_COLUMNS)
            layout = None if fixed is None else fixed[plan.layout[rows], columns]
            tile = Tile(
                scenarios=scenarios[rows],
                sidewalks=sidewalks[columns],
                layout=layout,
                robot=robot,
                crowd=crowd,
            )
            yield (rows, columns), tile
