"""The network for RViz: a few line lists, however many segments it has."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.ros.paths import point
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


def risk_markers(network: Network, risk: Floats, frame: str) -> list[Marker]:
    classes = np.digitize(risk, list(RISK_CLASSES)[1:])
    return [
        _lines(network, np.flatnonzero(classes == number).tolist(), frame, f"risk from {max(low, 1)}", colour)
        for number, (low, colour) in enumerate(RISK_CLASSES.items())
    ]


class NetworkMarkers:
    """Publishes latched markers when they change. Those of the closed segments come on top."""

    def __init__(self, node: Node, frame: str) -> None:
        self._node, self._frame = node, frame
        self._publishers = [node.create_publisher(MarkerArray, "~/markers", LATCHED)]
        self._shown: tuple[list[Marker], frozenset[int]] = [], frozenset()

    def also_on(self, topic: str) -> None:
        self._publishers.append(self._node.create_publisher(MarkerArray, topic, LATCHED))

    def show(self, network: Network, by_risk: list[Marker], closed: frozenset[int]) -> None:
        if by_risk is self._shown[0] and closed == self._shown[1]:
            return
        self._shown = by_risk, closed
        marker = _lines(network, closed, self._frame, "closed", CLOSED)
        marker.scale.x *= 2
        marker.pose.position.z = 0.05
        for publisher in self._publishers:
            publisher.publish(MarkerArray(markers=[*by_risk, marker]))


def _lines(
    network: Network, segments: Iterable[int], frame: str, name: str, colour: tuple[float, float, float]
) -> Marker:
    marker = Marker(header=Header(frame_id=frame), ns=name, type=Marker.LINE_LIST)
    marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
    if network.xy is not None:
        # A metre suits a district, but would blot out a warehouse.
        marker.scale.x = float(np.clip(np.ptp(network.xy, axis=0).max() / 200, 0.05, 1.0))
        pieces = (piece for segment in segments for piece in pairwise(network.line(segment).tolist()))
        marker.points = [point(x, y) for piece in pieces for x, y in piece]
    # RViz reports an empty line list as an error.
    marker.action = Marker.ADD if marker.points else Marker.DELETE
    return marker
