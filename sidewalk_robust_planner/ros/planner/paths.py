"""A route as messages."""

import copy
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header

from sidewalk_robust_planner import msg
from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.ros.planner.path_wire import serialised
from sidewalk_robust_planner.routing.route import PROMISED, Route

# Building a pose takes 25 times as long as filling one in, so those of a path that is gone are used again.
_spare_poses: list[PoseStamped] = []


class _LentPoses(list[PoseStamped]):
    """Unlike a plain list, it can tell when it is dropped."""


@dataclass(frozen=True)
class CompactPath:
    """A path as rows of x, y and yaw. It becomes a message only when it is sent."""

    header: Header
    poses: Floats

    def message(self) -> Path:
        """Call this on the executor's thread, and keep none of its poses longer than the path itself."""
        poses = [_spare_poses.pop() if _spare_poses else PoseStamped() for _ in range(len(self.poses))]
        for stamped, x, y, z, w in zip(poses, *self._rows().T.tolist(), strict=True):
            stamped.header, position, facing = self.header, stamped.pose.position, stamped.pose.orientation
            position.x, position.y, facing.z, facing.w = x, y, z, w
        lent = _LentPoses(poses)
        path = Path(header=self.header, poses=lent)
        if path.poses is lent:
            weakref.finalize(lent, _spare_poses.extend, poses)
        return path

    def serialised(self, around: Callable[[Path], Any] = lambda path: path) -> bytes:
        """The path on the wire, or the message that `around` puts it in."""
        return serialised(self.header, self._rows(), around)

    def _rows(self) -> Floats:
        halves = self.poses[:, 2] / 2
        return np.column_stack([self.poses[:, :2], np.sin(halves), np.cos(halves)])


def with_path(message: Any, path: Path) -> Any:
    """A copy of a message that has a `path`."""
    filled = copy.copy(message)
    filled.path = path
    return filled


def route_message(route: Route, header: Header) -> msg.Route:
    """Everything but the path."""
    return msg.Route(
        header=header,
        method=str(route.method),
        segments=list(route.segments),
        shares=[float(share) for share in route.shares],
        nodes=list(route.nodes),
        length_m=float(route.length_m),
        mean_s=float(route.mean_s),
        objective_s=float(route.objective_s),
        lower_bound_s=float(route.lower_bound_s),
        optimal=bool(route.optimal),
        probabilities=PROMISED,
        quantiles_s=[float(route.quantile_s(probability)) for probability in PROMISED],
    )
