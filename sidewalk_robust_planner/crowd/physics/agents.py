"""People and robots as the kernels see them: one record each."""

from dataclasses import asdict, dataclass, fields, replace
from typing import Any, TypeAlias

import numpy as np

from sidewalk_robust_planner.crowd.physics.kernels import kernel_part
from sidewalk_robust_planner.crowd.physics.rng import uniform
from sidewalk_robust_planner.crowd.physics.simd import WIDTH
from sidewalk_robust_planner.network.robot import Robot

# A record and an array of records. Their fields are attributes, which a type checker cannot see.
Record: TypeAlias = Any
Records: TypeAlias = Any

PERSON_RADIUS_M = 0.2
CENTRING_M = 6.0
SLOWEST_MPS, FASTEST_MPS = 2.56 / 3.6, 5.83 / 3.6


@dataclass(frozen=True, kw_only=True)
class Forces:
    """The parameters of eq. 21–24, in metres and seconds. The defaults are the paper's pedestrian."""

    tau: float = 0.4
    a_iso: float = 2.72
    b_iso: float = 0.2
    anisotropy: float = 0.176
    a_mean: float = 0.4
    b_mean: float = 2.8
    vd: float = 3.0
    noise: float = 1.2
    caution: float = 0.0
    """Not in the paper: the share of its speed that an agent gives up when oncoming people press it."""
    squeeze: float = 0.0
    """Not in the paper: the share of its repulsion that an agent gives up to get through a narrow gap."""


PEOPLE = {
    "paper": Forces(),
    "calibrated": Forces(a_iso=8.5, b_iso=0.15, anisotropy=0.02, a_mean=0.05, caution=0.1, squeeze=0.8),
}
_PAPER_ROBOT = Forces(tau=0.8, a_iso=2.1, b_iso=0.35, anisotropy=0.45)
ROBOTS = {
    "conservative": replace(_PAPER_ROBOT, tau=1.0, b_iso=0.45, a_mean=0.45),
    "normal": _PAPER_ROBOT,
    "aggressive": replace(_PAPER_ROBOT, tau=0.5, b_iso=0.25, a_mean=0.25),
}


def record_type(floats: str, *others: tuple[Any, ...]) -> np.dtype[Any]:
    """A record of the named float fields and the others, laid out as C would."""
    return np.dtype([*((name, "f8") for name in floats.split()), *others], align=True)


def records(kind: np.dtype[Any], count: int) -> Records:
    """Zeroed records whose fields are attributes in Python too."""
    return np.zeros(count, kind).view(np.recarray)


AGENT = record_type(
    "x y vx vy radius "
    "ex ey speed "  # where it wants to go, as a unit vector, and how fast
    "top_speed "
    "fx fy slope pace touching next_vx next_vy next_wary "  # what one pass of a step leaves for the next
    "room_left room_right "  # how far its centre can move to either side
    "centring_m "  # it aims at the middle of the sidewalk this far ahead; with 0 it stays where it is pushed
    "squeezing wary slow_s noise_x noise_y search_m " + " ".join(field.name for field in fields(Forces)),
    ("rng_state", "u8"),
    ("neighbours", "i4", (WIDTH,)),  # its own index fills the unused places
    ("walls", "i4", (WIDTH,)),
    ("neighbour_count", "i4"),
    ("wall_count", "i4"),
    ("id", "u4"),  # this and the next two serve the live crowd
    ("piece", "i4"),
    ("onward", "i4"),
)


def people(count: int, forces: Forces, speed_mps: float) -> Records:
    """People at the origin who face east."""
    return _agents(count, forces, radius=PERSON_RADIUS_M, speed=speed_mps, top_speed=1.3 * speed_mps)


def robot_agent(robot: Robot) -> Records:
    """An array of one robot, which nothing pushes past its own speed."""
    speed = robot.speed_mps
    forces = ROBOTS[robot.behaviour]
    return _agents(1, forces, radius=robot.width_m / 2, speed=speed, top_speed=speed, centring_m=CENTRING_M)


def _agents(count: int, forces: Forces, **values: float) -> Records:
    agents = records(AGENT, count)
    for name, value in {**asdict(forces), "ex": 1.0, "room_left": 9.0, "room_right": 9.0, **values}.items():
        agents[name] = value
    agents.rng_state = np.arange(count)
    return agents


@kernel_part
def walking_speed(owner: Record) -> float:
    """The paper's people: half walk at 3.49 to 5.83 km/h and half at 2.56 to 4.28."""
    brisk, share = uniform(owner) < 0.5, uniform(owner)
    return (3.49 + 2.34 * share if brisk else 2.56 + 1.72 * share) / 3.6
