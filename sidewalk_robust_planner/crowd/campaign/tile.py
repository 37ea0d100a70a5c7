"""A block of a campaign's table: the unit of work that threads, clusters and checkpoints deal in."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.crowd.campaign.strip import AHEAD_M, BEHIND_M, RUN, RUN_UP_M, Stage, drive_all
from sidewalk_robust_planner.crowd.physics.agents import (
    AGENT,
    PEOPLE,
    Records,
    people,
    record_type,
    records,
    robot_agent,
)
from sidewalk_robust_planner.crowd.physics.motion import STEP_S
from sidewalk_robust_planner.crowd.physics.neighbours import cells_for
from sidewalk_robust_planner.crowd.physics.obstacles import OBSTACLE, SPACING_M
from sidewalk_robust_planner.crowd.physics.rng import Keys, mixed
from sidewalk_robust_planner.crowd.physics.walls import WALL, Walls
from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.crowd.sidewalks import FULLEST_PER_M_S
from sidewalk_robust_planner.network.robot import Robot

CAP_FACTOR, CAP_S = 3.0, 60.0
"""A robot that has not got through in 3 times the free-flow time and a minute is recorded at that time."""

SCENARIO = record_type("share_per_hour sign", ("key", "u8"), ("layout_key", "u8"))


@dataclass(frozen=True, kw_only=True, eq=False)
class Tile:
    """Some scenarios on some segments. Each cell's result depends on its own row and column alone."""

    scenarios: Records
    sidewalks: Records
    layout: Bools | None
    """In the paper's design, the cells with an obstacle. It has no other obstacles, and no signals."""
    robot: Robot
    crowd: CrowdProfile
    step_s: float = STEP_S

    def fingerprint(self) -> str:
        """The same for two tiles only if their inputs are."""
        tables = (self.scenarios, self.sidewalks)
        arrays = [table[name] for table in tables for name in table.dtype.names]
        arrays += [] if self.layout is None else [self.layout]
        robot = (self.robot.speed_mps, self.robot.width_m, self.robot.behaviour, self.robot.acceleration_mps2)
        settings = repr((len(self.scenarios), robot, self.crowd, self.step_s)).encode()
        return hashlib.sha256(b"".join([settings, *(array.tobytes() for array in arrays)])).hexdigest()


def simulate_tile(tile: Tile) -> tuple[Floats, Bools]:
    """Each cell's seconds, and whether they are the cap."""
    sidewalks = tile.sidewalks
    runs = _runs(tile)
    driven = np.broadcast_to((sidewalks.length_m > 0) & ~sidewalks.too_narrow, runs.shape)
    simulated = np.empty(driven.sum())
    drive_all(runs[driven], _stage(tile), simulated)

    # As a multiple of the time when empty, which lets a segment keep a free-flow time of its own.
    ratio = np.where(sidewalks.too_narrow & (sidewalks.length_m > 0), np.inf, np.ones(runs.shape))
    ratio[driven] = np.maximum(simulated * runs.speed_mps[driven] / runs.length_m[driven], 1.0)
    cap_s = CAP_FACTOR * sidewalks.free_flow_s + CAP_S
    seconds = np.where(np.isinf(ratio), np.inf, np.nan_to_num(ratio, posinf=0) * sidewalks.free_flow_s)
    capped = seconds >= cap_s
    seconds = np.minimum(seconds, cap_s) + sidewalks.manoeuvres_s
    return seconds if tile.layout is not None else seconds + _signal_waits_s(tile), capped


def compile_for(tile: Tile) -> None:
    """Compile the kernel on this thread, where Ctrl-C can stop it as it could not on a worker's."""
    dispatcher: Any = drive_all
    if not dispatcher.signatures:
        drive_all(records(RUN, 0), _stage(tile), np.empty(0))


def _runs(tile: Tile) -> Records:
    sidewalks, scenarios = tile.sidewalks, tile.scenarios[:, None]
    runs = records(RUN, len(scenarios) * len(sidewalks)).reshape(len(scenarios), -1)
    runs.length_m, runs.width_m, runs.speed_mps = sidewalks.length_m, sidewalks.width_m, sidewalks.speed_mps
    runs.limit_s = CAP_FACTOR * sidewalks.length_m / sidewalks.speed_mps + CAP_S
    demand = sidewalks.per_day * scenarios.share_per_hour / 3600
    runs.people_per_s = np.minimum(demand, FULLEST_PER_M_S * sidewalks.width_m)
    runs.pace = tile.crowd.speed_factor
    runs.rng_state = mixed(scenarios.key, sidewalks.key)
    if tile.layout is None:
        runs.obstacles_per_m = sidewalks.furnished * tile.crowd.obstacles_per_100_m / 100
    else:
        runs.layout_sign = tile.layout * sidewalks.furnished * scenarios.sign
        runs.layout_rng_state = mixed(scenarios.layout_key, sidewalks.key)
    return runs


def _stage(tile: Tile) -> Stage:
    window_m = AHEAD_M + BEHIND_M
    capacity = int(4 * window_m * tile.sidewalks.width_m.max())
    cast = np.concatenate([robot_agent(tile.robot), people(1, PEOPLE[tile.crowd.forces], 1.0)], dtype=AGENT)
    obstacles = records(OBSTACLE, int((tile.sidewalks.length_m.max() + RUN_UP_M + AHEAD_M) / SPACING_M) + 2)
    walls = Walls(records(WALL, 2 + 4 * int(window_m / SPACING_M + 2)), np.zeros(2, np.int64))
    at_edge = tile.crowd.obstacle_placement == "edge"
    agents = records(AGENT, capacity)
    return Stage(cast.view(np.recarray), agents, obstacles, walls, cells_for(capacity), at_edge, tile.step_s)


def _signal_waits_s(tile: Tile) -> Floats:
    """The robot comes at a random point of the cycle. The segments of a crossing share that one wait."""
    keys: Keys = mixed(tile.scenarios.key[:, None], tile.sidewalks.signal_key)
    to_cycle_end_s = keys / 2.0**64 * tile.crowd.signal_cycle_s
    red_s = tile.crowd.signal_cycle_s - tile.crowd.signal_green_s
    starting_s = tile.robot.speed_mps / (2 * (tile.robot.acceleration_mps2 or np.inf))
    return np.where(to_cycle_end_s < red_s, to_cycle_end_s + starting_s, 0.0) * tile.sidewalks.signal_share
