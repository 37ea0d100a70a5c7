"""A network as an SDF world for Gazebo Harmonic and later. The world's frame is the map frame."""

import math
from collections.abc import Iterable, Iterator
from importlib import resources
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.gazebo.model_pool import parking_place, pedestrian_name
from sidewalk_robust_planner.crowd.live.pavement import live_obstacles
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.atomic import write_text
from sidewalk_robust_planner.network.credit import map_credit
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.robot import Robot

MOST_PEDESTRIANS = 5000
# Gazebo's default physics engine cuts a plane off at 2.1 km, so the ground is made of boxes.
_TILE_M = 200.0


class _Slab(NamedTuple):
    """One straight piece of pavement."""

    segment: Segment
    x: float
    y: float
    yaw: float
    length_m: float
    width_m: float


def write_world(
    network: Network, path: str | Path, *, robot: Robot | None = None, pedestrians: int = 100, seed: int = 0
) -> None:
    """Write the sidewalks, a robot, a pool of pedestrians and `crowd_simulator`'s obstacles for `seed`."""
    import jinja2

    if not 0 <= pedestrians <= MOST_PEDESTRIANS:
        raise InputError(f"the pool of pedestrians must be from 0 to {MOST_PEDESTRIANS}, not {pedestrians}")
    if network.xy is None:
        raise InputError("this network is an edge list without geometry, so it cannot become a Gazebo world")
    slabs = list(_slabs(network))
    obstacles = live_obstacles(network, seed, robot=robot)

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters.update(numbers=_numbers, printable=_printable)
    template = resources.files(__package__).joinpath("world.sdf").read_text(encoding="utf-8")
    world = environment.from_string(template).render(
        credit=map_credit(network),
        datum=network.datum,
        tiles=_tiles(slabs),
        tile_m=_TILE_M,
        slabs=slabs,
        obstacles=obstacles,
        robot=robot or Robot(),
        start=_start(slabs, obstacles),
        pool=[(pedestrian_name(slot), *parking_place(slot)) for slot in range(pedestrians)],
    )
    write_text(path, world + "\n")


def _slabs(network: Network) -> Iterator[_Slab]:
    for index, segment in enumerate(network.segments):
        width_m = max(segment.width_m, 0.1)
        for (x0, y0), (x1, y1) in pairwise(network.line(index).tolist()):
            if (length_m := math.hypot(x1 - x0, y1 - y0)) > 1e-3:
                # The overhang fills the wedge that would open on the outside of a bend.
                yaw = math.atan2(y1 - y0, x1 - x0)
                yield _Slab(segment, (x0 + x1) / 2, (y0 + y1) / 2, yaw, length_m + width_m / 2, width_m)


def _tiles(slabs: list[_Slab]) -> list[tuple[float, float]]:
    """The centres of the ground tiles under the pavement, and of one ring round them."""
    under: set[tuple[float, ...]] = set()
    for slab in slabs:
        along = np.linspace(-0.5, 0.5, 2 + min(int(slab.length_m / _TILE_M), 100)) * slab.length_m
        points = (slab.x, slab.y) + along[:, None] * (math.cos(slab.yaw), math.sin(slab.yaw))
        under.update(map(tuple, np.round(points / _TILE_M).tolist()))
    ring = list(product((-1, 0, 1), repeat=2))
    return sorted({((i + di) * _TILE_M, (j + dj) * _TILE_M) for i, j in under for di, dj in ring})


def _start(slabs: list[_Slab], obstacles: Floats) -> tuple[float, float, float]:
    """On the pavement nearest to the map's origin, where Gazebo's camera opens, and clear of obstacles."""
    for slab in sorted(slabs, key=lambda slab: (slab.segment.kind == "crossing", math.hypot(slab.x, slab.y))):
        if np.all(np.hypot(obstacles[:, 0] - slab.x, obstacles[:, 1] - slab.y) > obstacles[:, 3] + 1):
            return slab.x, slab.y, slab.yaw
    return 0.0, 0.0, 0.0


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{round(float(value), 5) + 0.0:.12g}" for value in values)


def _printable(text: str) -> str:
    """XML has no way to write most control characters, escaped or not."""
    return "".join(c if c.isprintable() else " " for c in text)
