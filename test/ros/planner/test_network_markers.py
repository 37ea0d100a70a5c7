import numpy as np
import pytest
from rclpy.serialization import deserialize_message
from visualization_msgs.msg import Marker, MarkerArray

from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.ros.planner.network_markers import risk_markers, serialised


def street(count, **positions):
    segments = (Segment(id=f"s{i}", from_node=str(i), to_node=str(i + 1), length_m=1) for i in range(count))
    return Network(segments, **positions)


def received(network, risk, frame="map"):
    return deserialize_message(serialised(risk_markers(network, risk, frame)), MarkerArray).markers


# The length of the frame's name moves everything after it on the wire.
@pytest.mark.parametrize(("count", "frame"), [(10_000, "map"), (4, "earth"), (4, "robot_1/map")])
def test_any_number_of_segments_are_a_few_line_lists_coloured_by_risk(count, frame):
    network = street(count, positions={str(i): (i, -2 * i) for i in range(count + 1)})
    markers = received(network, np.resize([1.0, 3.0], count), frame)
    assert [marker.action for marker in markers] == [Marker.ADD, *[Marker.DELETE] * 3, Marker.ADD]
    assert {(marker.type, marker.header.frame_id) for marker in markers} == {(Marker.LINE_LIST, frame)}
    for first, marker in enumerate([markers[0], markers[-1]]):
        assert [(point.x, point.y, point.z) for point in marker.points] == [
            (i, -2 * i, 0) for i in range(first, first + count)
        ]


def test_an_edge_list_draws_nothing():
    assert {marker.action for marker in received(street(3), np.ones(3))} == {Marker.DELETE}
