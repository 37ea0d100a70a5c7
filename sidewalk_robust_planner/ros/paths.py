"""A route as messages."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import Path
from numpy.typing import ArrayLike
from std_msgs.msg import Header

from sidewalk_robust_planner import msg
from sidewalk_robust_planner.routing.route import PROMISED, Route

# Beyond this many poses the spacing grows, since sending them holds up the node.
MOST_POSES = 20_000
_SAME_M = 1e-6


def route_message(route: Route, path: Path) -> msg.Route:
    return msg.Route(
        header=path.header,
        method=str(route.method),
        segments=list(route.segments),
        shares=[float(share) for share in route.shares],
        nodes=list(route.nodes),
        path=path,
        length_m=float(route.length_m),
        mean_s=float(route.mean_s),
        objective_s=float(route.objective_s),
        lower_bound_s=float(route.lower_bound_s),
        optimal=bool(route.optimal),
        probabilities=PROMISED,
        quantiles_s=[float(route.quantile_s(probability)) for probability in PROMISED],
    )


def path_along(line: ArrayLike, header: Header, spacing_m: float, last_yaw: float | None) -> Path:
    """Poses on every corner of a line and at most `spacing_m` apart, facing along it but for the last."""
    points = np.asarray(line, dtype=float).reshape(-1, 2)
    if not len(points):
        return Path(header=header)
    steps = np.diff(points, axis=0)
    lengths_m = np.hypot(*steps.T)
    spacing_m = max(spacing_m, lengths_m.sum() / MOST_POSES)
    poses, facing = [], _facing(0.0)
    for (x, y), (dx, dy), length_m in zip(points.tolist(), steps.tolist(), lengths_m.tolist(), strict=False):
        if length_m > _SAME_M:
            facing, count = _facing(math.atan2(dy, dx)), math.ceil(length_m / spacing_m)
            poses += [_pose(header, x + dx * i / count, y + dy * i / count, facing) for i in range(count)]
    x, y = points[-1].tolist()
    poses.append(_pose(header, x, y, facing if last_yaw is None else _facing(last_yaw)))
    return Path(header=header, poses=poses)


def point(x: float, y: float) -> Point:
    position = _blank(Point)
    position.x, position.y, position.z = x, y, 0.0
    return position


def _facing(yaw: float) -> Quaternion:
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def _pose(header: Header, x: float, y: float, facing: Quaternion) -> PoseStamped:
    stamped, pose = _blank(PoseStamped), _blank(Pose)
    pose.position, pose.orientation = point(x, y), facing
    stamped.header, stamped.pose = header, pose
    return stamped


def _blank(kind: Any) -> Any:
    """A message with no field set. Its constructor would first build a default for each, ten times slower."""
    message = kind.__new__(kind)
    message._check_fields = False
    return message
