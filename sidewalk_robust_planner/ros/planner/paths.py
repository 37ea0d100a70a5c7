"""A route as messages."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import Path
from numpy.typing import ArrayLike
from std_msgs.msg import Header

from sidewalk_robust_planner import msg
from sidewalk_robust_planner.arrays import Floats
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
    counts = np.ceil(lengths_m / spacing_m).astype(np.int64) * (lengths_m > _SAME_M)
    step = np.repeat(np.arange(len(steps)), counts)
    shares = (np.arange(len(step)) - (np.cumsum(counts) - counts)[step]) / counts[step]
    xy = np.vstack([points[step] + shares[:, None] * steps[step], points[-1]])
    yaws = np.arctan2(steps[step, 1], steps[step, 0])
    if last_yaw is None:
        last_yaw = yaws[-1] if len(yaws) else 0.0
    halves = np.append(yaws, last_yaw) / 2
    path = Path(header=header)
    path._poses = Poses(header, np.column_stack([xy, np.sin(halves), np.cos(halves)]))
    return path


class Poses:
    """A path's poses, built only while they are read. `rows` are x, y and the quaternion's z and w.

    An action keeps its result for a while. As objects, the poses of a few long ones would make each full
    garbage collection stop the node for longer than Nav2 waits for a goal.
    """

    def __init__(self, header: Header, rows: Floats) -> None:
        self._header, self.rows = header, rows

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[PoseStamped]:
        for x, y, z, w in zip(*self.rows.T.tolist(), strict=True):
            stamped, pose, facing = _blank(PoseStamped), _blank(Pose), _blank(Quaternion)
            facing.x, facing.y, facing.z, facing.w = 0.0, 0.0, z, w
            pose.position, pose.orientation = point(x, y), facing
            stamped.header, stamped.pose = self._header, pose
            yield stamped


def point(x: float, y: float) -> Point:
    position = _blank(Point)
    position.x, position.y, position.z = x, y, 0.0
    return position


def _blank(kind: Any) -> Any:
    """A message with no field set. Its constructor would first build a default for each, ten times slower."""
    message = kind.__new__(kind)
    message._check_fields = False
    return message
