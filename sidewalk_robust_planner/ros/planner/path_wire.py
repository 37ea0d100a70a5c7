"""A path's bytes on the wire, made without holding the GIL for all of it.

rclpy converts a message in one call, during which the node can accept no goal. So it is given only two poses,
and the second is repeated with each pose's numbers. From one pose to the next is a multiple of 8 bytes, so
everything after them stays aligned.
"""

import copy
import struct
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.serialization import serialize_message

_MARK = -1.25e300
_POSE_BYTES = 7 * 8


def serialised(message: Any) -> bytes:
    """A Path from `path_along`, or a message with such a `path`."""
    path = getattr(message, "path", message)
    if len(path.poses) < 2:
        return serialize_message(message)
    marked = PoseStamped(header=path.header)
    marked.pose.position.x = _MARK
    outline = Path(header=path.header, poses=[marked, marked])
    if message is not path:
        message = copy.copy(message)
        message.path = outline
    raw = serialize_message(outline if message is path else message)

    mark, stamp = struct.pack("=d", _MARK), path.header.stamp
    first, second = raw.index(mark), raw.rindex(mark)
    count = raw.rindex(struct.pack("=IiI", 2, stamp.sec, stamp.nanosec), 0, first)
    # Each row is one pose's seven numbers, and then the next pose's header.
    rows = np.tile(np.frombuffer(raw[first:second], dtype=np.float64), (len(path.poses), 1))
    rows[:, [0, 1, 5, 6]] = path.poses.rows
    poses = rows.tobytes()[: _POSE_BYTES - (second - first)]
    counted = raw[:count] + struct.pack("=I", len(path.poses)) + raw[count + 4 : first]
    return counted + poses + raw[second + _POSE_BYTES :]
