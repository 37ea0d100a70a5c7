"""What the simulator needs to know of each segment. Campaigns and the live crowd read the same table."""

import numpy as np

from sidewalk_robust_planner.crowd.demand import people_per_day
from sidewalk_robust_planner.crowd.manoeuvres import manoeuvres_s
from sidewalk_robust_planner.crowd.physics.agents import PERSON_RADIUS_M, Records, record_type, records
from sidewalk_robust_planner.crowd.physics.obstacles import GAP_M
from sidewalk_robust_planner.crowd.physics.rng import key_of
from sidewalk_robust_planner.crowd.physics.steering import SQUEEZE_M
from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot

WIDEST_M = 12.0
"""Of a wider segment, a band of this width is simulated, with its share of the people."""
PASSING_M = 2 * PERSON_RADIUS_M + 0.4
"""Where less than this is left beside the robot, people step over the edge to pass it."""
FULLEST_PER_M_S = 1.5
"""No sidewalk carries more people per metre of width and second. Demand above that never gets in."""

SIDEWALK = record_type(
    "length_m width_m free_flow_s speed_mps per_day manoeuvres_s "
    "signal_share",  # its share of the length, and so of the wait, of its signalled crossing
    ("key", "u8"),
    ("signal_key", "u8"),
    ("too_narrow", "?"),
    ("furnished", "?"),  # whether obstacles may stand on it
)


def sidewalks_of(network: Network, robot: Robot, crowd: CrowdProfile) -> Records:
    """One record per segment."""
    segments = network.segments
    table = records(SIDEWALK, len(segments))
    width = np.array([segment.width_m for segment in segments], dtype=float)
    table.length_m = network.length_m
    table.width_m = np.clip(width, robot.width_m + PASSING_M, WIDEST_M)
    table.too_narrow = width < robot.width_m + SQUEEZE_M
    table.free_flow_s = network.free_flow_s(robot)
    slower = table.free_flow_s * robot.speed_mps > table.length_m * (1 + 1e-9)
    own_speed = np.maximum(table.length_m / np.maximum(table.free_flow_s, 1e-9), 0.05)
    table.speed_mps = np.where(slower & (table.length_m > 0), own_speed, robot.speed_mps)
    table.manoeuvres_s = manoeuvres_s(network, robot)
    table.per_day = people_per_day(network) * crowd.volume * WIDEST_M / np.maximum(width, WIDEST_M)
    table.furnished = np.array([segment.kind != "crossing" for segment in segments]) & (width > GAP_M)
    table.key = np.array([key_of(segment.id) for segment in segments], dtype=np.uint64)

    names, crossing = np.unique([segment.signal for segment in segments], return_inverse=True)
    weight = table.length_m + 1e-9
    table.signal_share = (names != "")[crossing] * weight / np.bincount(crossing, weight)[crossing]
    table.signal_key = np.array([key_of(name) for name in names], dtype=np.uint64)[crossing]
    return table
