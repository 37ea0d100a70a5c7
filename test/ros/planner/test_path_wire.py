import pytest
from builtin_interfaces.msg import Time
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message, serialize_message
from sidewalk_robust_planner.msg import Route
from std_msgs.msg import Header

from sidewalk_robust_planner.ros.planner.path_wire import serialised
from sidewalk_robust_planner.ros.planner.paths import path_along

LINES = [[], [(1, 2)], [(0, 0), (0.1, 0)], [(-3, 0), (20, 7), (5, -40)]]


# The lengths of the names move everything after them on the wire, and a stamp may look like a count.
@pytest.mark.parametrize("frame", ["", "map", "earth", "robot_1/map", "a" * 16])
@pytest.mark.parametrize("stamp", [Time(), Time(sec=2, nanosec=2), Time(sec=1_800_000_000, nanosec=5)])
def test_a_path_and_a_route_arrive_as_they_were(frame, stamp):
    for count, line in enumerate(LINES):
        path = path_along(line, Header(frame_id=frame, stamp=stamp), 0.25, 1.0)
        route = Route(header=path.header, nodes=["n" * count], path=path, mean_s=3.5, quantiles_s=[1.0, 2.0])
        for message, kind in ((path, Path), (route, Route)):
            arrived = deserialize_message(serialised(message), kind)
            assert arrived == deserialize_message(serialize_message(message), kind)
        assert arrived.path.poses == list(path.poses)
