"""A network as an SDF world for Gazebo Harmonic and later. The world's frame is the map frame."""

import hashlib
import math
from collections.abc import Iterable
from importlib import resources
from pathlib import Path

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.gazebo.chassis import LIDAR_HEIGHT_M, chassis_of
from sidewalk_robust_planner.crowd.gazebo.gps import GpsNoise
from sidewalk_robust_planner.crowd.gazebo.model_pool import MOST_PEDESTRIANS, parking_place, pedestrian_name
from sidewalk_robust_planner.crowd.gazebo.scenery import Mesh, scenery_of
from sidewalk_robust_planner.crowd.gazebo.terrain import KERB_HEIGHT_M, Terrain
from sidewalk_robust_planner.crowd.live.pavement import live_obstacles, outlines
from sidewalk_robust_planner.crowd.live.start import start_of
from sidewalk_robust_planner.crowd.profile import DEFAULT_CROWD, CrowdProfile
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.atomic import replacing, write_text
from sidewalk_robust_planner.network.credit import map_credit
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot

_MARGIN_M = 200.0


def write_world(
    network: Network,
    path: str | Path,
    *,
    robot: Robot | None = None,
    crowd: CrowdProfile = DEFAULT_CROWD,
    pedestrians: int = 100,
    seed: int = 0,
    start: str = "",
    lidar: bool = False,
) -> None:
    """Write the world to `path`, and its meshes to the folder `meshes` beside it.

    The obstacles are `crowd_simulator`'s for the same `robot`, `crowd` and `seed`. `pedestrians` is the first
    size of the pool of models. The robot stands at `start`, a node id or `LAT,LON`, or else in the middle of
    the network. `lidar` gives it a range sensor. Raises InputError for a network without geometry.
    """
    import jinja2

    if not 0 <= pedestrians <= MOST_PEDESTRIANS:
        raise InputError(f"the pool of pedestrians must be from 0 to {MOST_PEDESTRIANS}, not {pedestrians}")
    if network.xy is None:
        raise InputError("this network is an edge list without geometry, so it cannot become a Gazebo world")
    robot = robot or Robot()
    terrain, boxes = Terrain(network), live_obstacles(network, seed, robot=robot, crowd=crowd)
    pose = _start_pose(network, terrain, boxes, start, robot)
    meshes = [(mesh, _write_mesh(mesh, Path(path))) for mesh in scenery_of(network, terrain, boxes)]
    low, high = np.reshape(terrain.drivable.bounds, (2, 2))

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: resources.files(__package__).joinpath(name).read_text("utf-8")
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters.update(numbers=_numbers, printable=_printable)
    world = environment.get_template("world.sdf").render(
        credit=map_credit(network),
        datum=network.datum,
        seed=seed,
        segment_ids=network.segment_ids,
        middle=(low + high) / 2,
        extent=high - low + 2 * _MARGIN_M,
        road_m=-KERB_HEIGHT_M,
        meshes=meshes,
        chassis=chassis_of(robot),
        gps=GpsNoise(),
        lidar=lidar,
        lidar_m=LIDAR_HEIGHT_M,
        start=pose,
        pool=[(pedestrian_name(slot), *parking_place(slot)) for slot in range(pedestrians)],
    )
    write_text(path, world + "\n")


def _write_mesh(mesh: Mesh, world: Path) -> str:
    """Named by its content, so that worlds can share the folder and a failed export spoils none of them."""
    content = mesh.stl()
    name = f"meshes/{mesh.name}-{hashlib.sha256(content).hexdigest()[:10]}.stl"
    with replacing(world.parent / name) as scratch:
        scratch.write_bytes(content)
    return name


def _start_pose(
    network: Network, terrain: Terrain, boxes: Floats, start: str, robot: Robot
) -> tuple[float, float, float, float]:
    """x, y, z and yaw: beside any obstacle at the start, off the road unless asked, and along the way."""
    place = shapely.Point(start_of(start, network))
    blocked = shapely.union_all(shapely.polygons(outlines(boxes)))
    for ground in (terrain.drivable if start else terrain.raised, terrain.drivable):
        room = ground.intersection(place.buffer(30)).difference(blocked).buffer(-robot.width_m / 2 - 0.1)
        if not room.is_empty:
            place = shapely.Point(shapely.shortest_line(room, place).coords[0])
            break
    lines = [
        shapely.LineString(network.line(index)) for index in np.flatnonzero(network.length_m > 0).tolist()
    ]
    line = min(lines, key=place.distance)
    along = line.project(place)
    behind, ahead = line.interpolate(max(along - 0.5, 0)), line.interpolate(along + 0.5)
    z = (
        0.0
        if terrain.raised.intersects(place)
        else terrain.height_m(np.array([[place.x, place.y]]))[0] + 0.02
    )
    return place.x, place.y, z, math.atan2(ahead.y - behind.y, ahead.x - behind.x)


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{round(float(value), 8) + 0.0:.9g}" for value in values)


def _printable(text: str) -> str:
    """XML has no way to write most control characters, escaped or not."""
    return "".join(c if c.isprintable() else " " for c in text)
