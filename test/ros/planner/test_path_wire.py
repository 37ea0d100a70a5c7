import gc
from functools import partial

import pytest
from builtin_interfaces.msg import Time
from nav_msgs.msg import Path
from planner_client import points_of
from rclpy.serialization import deserialize_message
from sidewalk_robust_planner.msg import Route
from std_msgs.msg import Header

from sidewalk_robust_planner.ros.planner.paths import CompactPath, with_path
from sidewalk_robust_planner.routing.replanning.resampling import resampled

LINES = [[], [(1, 2)], [(0, 0), (0.1, 0)], [(-3, 0), (20, 7), (5, -40)]]


# The lengths of the names move everything after them on the wire, and a stamp may look like a count.
@pytest.mark.parametrize("frame", ["", "map", "earth", "robot_1/map", "a" * 16])
@pytest.mark.parametrize("stamp", [Time(), Time(sec=2, nanosec=2), Time(sec=1_800_000_000, nanosec=5)])
def test_a_path_and_a_route_arrive_as_they_were(frame, stamp):
    for count, line in enumerate(LINES):
        path = CompactPath(Header(frame_id=frame, stamp=stamp), resampled(line, 0.25, 1.0))
        route = Route(header=path.header, nodes=["n" * count], mean_s=3.5, quantiles_s=[1.0, 2.0])
        assert deserialize_message(path.serialised(), Path) == path.message()
        arrived = deserialize_message(path.serialised(partial(with_path, route)), Route)
        assert arrived == with_path(route, path.message())


def test_a_path_keeps_its_poses_while_others_are_made_and_dropped():
    def along(y):
        return CompactPath(Header(frame_id="map"), resampled([(0, y), (2, y)], 1.0, None)).message()

    kept = along(1)
    for y in (2, 3):
        assert points_of(along(y)).tolist() == [[0, y], [1, y], [2, y]]
        gc.collect(0)
    assert points_of(kept).tolist() == [[0, 1], [1, 1], [2, 1]]
