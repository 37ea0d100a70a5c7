"""The network for RViz: a few line lists, however many segments it has."""

import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Point
from rclpy.node import Node
from rclpy.serialization import serialize_message
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.ros.qos import LATCHED

# Each class begins at this risk: a segment's 95th percentile over its free-flow time.
RISK_CLASSES = {
    0.0: (0.55, 0.60, 0.65),
    1.1: (0.99, 0.85, 0.40),
    1.3: (0.99, 0.60, 0.25),
    1.7: (0.90, 0.25, 0.15),
    2.5: (0.60, 0.05, 0.25),
}
CLOSED = (0.10, 0.10, 0.10)
_PLACEHOLDER = Point(x=-1.25e300, y=-2.5e300, z=-5e300)
_ONE_PLACEHOLDER = struct.pack("=I3d", 1, _PLACEHOLDER.x, _PLACEHOLDER.y, _PLACEHOLDER.z)


class LineList(NamedTuple):
    """A line list, with its points apart as rows of x, y and z."""

    marker: Marker
    points: Floats


def risk_markers(network: Network, risk: Floats, frame: str) -> list[LineList]:
    classes = np.digitize(risk, list(RISK_CLASSES)[1:])
    return [
        _lines(network, np.flatnonzero(classes == number).tolist(), frame, f"risk from {max(low, 1)}", colour)
        for number, (low, colour) in enumerate(RISK_CLASSES.items())
    ]


def serialised(lists: Sequence[LineList]) -> bytes:
    """The lists as a MarkerArray on the wire.

    rclpy converts a message point by point, which for a large network stops the node for longer than Nav2
    waits for a goal. So it is given one placeholder in each list, and the arrays then take their places.
    A point is 24 bytes, so everything after them stays aligned.
    """
    first, *rest = serialize_message(MarkerArray(markers=[lines.marker for lines in lists])).split(
        _ONE_PLACEHOLDER
    )
    filled = [lines.points for lines in lists if lines.marker.points]
    parts = (
        struct.pack("=I", len(points)) + points.tobytes() + after
        for points, after in zip(filled, rest, strict=True)
    )
    return b"".join([first, *parts])


class NetworkMarkers:
    """Publishes latched markers when they change. Those of the closed segments come on top."""

    def __init__(self, node: Node, frame: str) -> None:
        self._node, self._frame = node, frame
        self._publishers = [node.create_publisher(MarkerArray, "~/markers", LATCHED)]
        self._shown: tuple[list[LineList], frozenset[int]] = [], frozenset()

    def also_on(self, topic: str) -> None:
        self._publishers.append(self._node.create_publisher(MarkerArray, topic, LATCHED))

    def show(self, network: Network, by_risk: list[LineList], closed: frozenset[int]) -> None:
        if by_risk is self._shown[0] and closed == self._shown[1]:
            return
        self._shown = by_risk, closed
        on_top = _lines(network, closed, self._frame, "closed", CLOSED)
        on_top.marker.scale.x *= 2
        on_top.marker.pose.position.z = 0.05
        message = serialised([*by_risk, on_top])
        for publisher in self._publishers:
            publisher.publish(message)


def _lines(
    network: Network, segments: Iterable[int], frame: str, name: str, colour: tuple[float, float, float]
) -> LineList:
    # RViz reports an empty line list as an error, so one is sent as a deletion.
    marker = Marker(header=Header(frame_id=frame), ns=name, type=Marker.LINE_LIST, action=Marker.DELETE)
    marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
    if network.xy is None or not (lines := list(map(network.line, segments))):
        return LineList(marker, np.empty((0, 3)))
    # A metre suits a district, but would blot out a warehouse.
    marker.scale.x = float(np.clip(np.ptp(network.xy, axis=0).max() / 200, 0.05, 1.0))
    marker.action, marker.points = Marker.ADD, [_PLACEHOLDER]
    ends = np.concatenate([line.repeat(2, axis=0)[1:-1] for line in lines])
    return LineList(marker, np.column_stack([ends, np.zeros(len(ends))]))
