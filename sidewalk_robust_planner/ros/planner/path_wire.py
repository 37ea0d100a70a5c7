"""A path's bytes on the wire, which a publisher takes in place of the message.

rclpy converts a path at 8 µs a pose, and each plan goes to three topics. So it is given only two poses, and
the second is repeated with each pose's numbers. In CDR, from one pose to the next is a multiple of 8 bytes,
so everything after them stays aligned.
"""

import struct
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from sidewalk_robust_planner.arrays import Floats

_MARK = -1.25e300
_POSE_BYTES = 7 * 8


def serialised(header: Header, rows: Floats, around: Callable[[Path], Any]) -> bytes:
    """The message that `around` makes of a path. `rows` are x, y and the quaternion's z and w."""
    marked = PoseStamped(header=header)
    position, facing = marked.pose.position, marked.pose.orientation
    if len(rows) < 2:
        for row in rows.tolist():
            position.x, position.y, facing.z, facing.w = row
        return serialize_message(around(Path(header=header, poses=[marked] * len(rows))))
    position.x = _MARK
    raw = serialize_message(around(Path(header=header, poses=[marked, marked])))

    mark, stamp = struct.pack("=d", _MARK), header.stamp
    first, second = raw.index(mark), raw.rindex(mark)
    count = raw.rindex(struct.pack("=IiI", 2, stamp.sec, stamp.nanosec), 0, first)
    # Each of these is one pose's seven numbers, and then the next pose's header.
    repeated = np.tile(np.frombuffer(raw[first:second], dtype=np.float64), (len(rows), 1))
    repeated[:, [0, 1, 5, 6]] = rows
    poses = repeated.tobytes()[: _POSE_BYTES - (second - first)]
    counted = raw[:count] + struct.pack("=I", len(rows)) + raw[count + 4 : first]
    return counted + poses + raw[second + _POSE_BYTES :]
