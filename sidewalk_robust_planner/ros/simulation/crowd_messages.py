"""The live crowd as messages: people, a point cloud for costmaps, and markers."""

import array

import numpy as np
from geometry_msgs.msg import Point, Vector3
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.live.crowd import LiveCrowd
from sidewalk_robust_planner.crowd.live.pavement import outlines
from sidewalk_robust_planner.crowd.physics.agents import PERSON_RADIUS_M, Records
from sidewalk_robust_planner.msg import Crowd, Pedestrian
from sidewalk_robust_planner.ros.conversions import set_pose, yaw_of
from sidewalk_robust_planner.ros.poses import MapPose

POINT_HEIGHT_M = 0.5
HORIZON_M = 100.0


class CrowdWriter:
    """Fills the same Pedestrian objects each time: making new ones would cost more than simulating them."""

    def __init__(self) -> None:
        self._pool: list[Pedestrian] = []

    def message(self, header: Header, crowd: LiveCrowd) -> Crowd:
        """Good until the next call. A person's pose faces the way that they want to go."""
        people = crowd.people
        self._pool.extend(Pedestrian() for _ in range(len(people) - len(self._pool)))
        for person, number, row in zip(self._pool, people.id.tolist(), crowd.rows().tolist(), strict=False):
            x, y, vx, vy, radius, yaw = row
            person.id, person.radius_m = number, radius
            person.velocity.x, person.velocity.y = vx, vy
            set_pose(person.pose, x, y, yaw)
        return Crowd(header=header, pedestrians=self._pool[: len(people)])


def people_in(crowd: Crowd) -> Floats:
    """Rows of x, y, vx, vy, radius and yaw, without any person whose numbers are not finite."""
    rows = [
        (
            p.pose.position.x,
            p.pose.position.y,
            p.velocity.x,
            p.velocity.y,
            p.radius_m,
            yaw_of(p.pose.orientation),
        )
        for p in crowd.pedestrians
    ]
    table = np.array(rows, dtype=float).reshape(-1, 6)
    return table[np.isfinite(table).all(axis=1)]


def cloud_of(header: Header, people: Records, boxes: Floats, sensor: MapPose | None = None) -> PointCloud2:
    """The outlines of people and obstacles, in the map frame or as a sensor at that pose would give them.

    A costmap clears a cell only when a ray passes through it. So a sensor's cloud also has a ring of points
    far beyond any marking range, or people would leave trails.
    """
    bodies = np.column_stack([people.x, people.y])[:, None] + people.radius[:, None, None] * _circle(12)
    corners = outlines(boxes)[:, :, None]
    sides = corners + (np.roll(corners, 1, axis=1) - corners) * np.linspace(0, 1, 14, endpoint=False)[:, None]
    xy = np.concatenate([bodies.reshape(-1, 2), sides.reshape(-1, 2)])
    if sensor is not None:
        cosine, sine = np.cos(sensor.yaw or 0.0), np.sin(sensor.yaw or 0.0)
        xy = np.concatenate([(xy - sensor.xy) @ [[cosine, -sine], [sine, cosine]], HORIZON_M * _circle(1080)])
    points = np.column_stack([xy, np.full(len(xy), POINT_HEIGHT_M)]).astype("<f4")
    fields = [
        PointField(name=name, offset=4 * place, datatype=PointField.FLOAT32, count=1)
        for place, name in enumerate("xyz")
    ]
    return PointCloud2(
        header=header,
        height=1,
        width=len(points),
        fields=fields,
        point_step=12,
        row_step=points.nbytes,
        data=array.array("B", points.tobytes()),
        is_dense=True,
    )


def markers_of(header: Header, people: Records, boxes: Floats) -> MarkerArray:
    """Two markers, however many people and obstacles there are."""
    width = 2 * PERSON_RADIUS_M
    walkers = Marker(header=header, ns="people", type=Marker.SPHERE_LIST)
    walkers.scale, walkers.color = Vector3(x=width, y=width, z=width), ColorRGBA(r=0.2, g=0.5, b=0.8, a=1.0)
    walkers.points = [
        Point(x=x, y=y, z=width / 2) for x, y in zip(people.x.tolist(), people.y.tolist(), strict=True)
    ]
    squares = Marker(header=header, ns="obstacles", type=Marker.LINE_LIST)
    squares.scale.x, squares.color = 0.08, ColorRGBA(r=0.8, g=0.3, b=0.2, a=1.0)
    ends = outlines(boxes)[:, [0, 1, 1, 2, 2, 3, 3, 0]].reshape(-1, 2)
    squares.points = [Point(x=x, y=y, z=0.1) for x, y in ends.tolist()]
    for marker in (walkers, squares):
        marker.action = Marker.ADD if marker.points else Marker.DELETE
    return MarkerArray(markers=[walkers, squares])


def _circle(count: int) -> Floats:
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])
