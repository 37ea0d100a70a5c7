import math

import numpy as np
import pytest
from geometry_msgs.msg import Pose, TransformStamped
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation

from sidewalk_robust_planner.ros.conversions import set_pose
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.poses import PoseSource
from sidewalk_robust_planner.ros.qos import SENSOR_BACKLOG
from sidewalk_robust_planner.ros.transforms import Transforms


@pytest.mark.parametrize("backlog", [True, False])
def test_a_node_that_was_held_up_gets_every_pose_or_only_the_newest(ros, backlog):
    heard = []
    PoseSource(ros.node, Parameters(ros.node), Diagnostics(ros.node), on_pose=heard.append, backlog=backlog)
    odom, where = ros.publisher(Odometry, "odom", SENSOR_BACKLOG), Odometry()
    where.header.frame_id = "map"
    for step in range(100):
        where.header.stamp.sec, where.pose.pose.position.x = 1000 + step, float(step)
        odom.publish(where)
    ros.wait_for(lambda: heard and heard[-1].x == 99)
    assert heard[0].x == 0 if backlog else heard[0].x >= 90


def test_a_pose_in_a_tilted_frame_lands_where_scipy_puts_it(ros, monkeypatch):
    turn, stamped = Rotation.from_euler("zyx", [2.0, 0.1, -0.05]), TransformStamped()
    shift, rotation = stamped.transform.translation, stamped.transform.rotation
    shift.x, shift.y = 70.0, 10.0
    rotation.x, rotation.y, rotation.z, rotation.w = turn.as_quat().tolist()
    monkeypatch.setattr(Transforms, "latest", lambda *_: stamped)
    set_pose(pose := Pose(), 20.0, -3.0, 0.5)
    pose.position.z = 1.0
    found = Transforms(ros.node, "map").in_map("base_link", pose, 0.0)
    east, north, _ = turn.apply([math.cos(0.5), math.sin(0.5), 0])
    assert found.xy == pytest.approx(np.add(turn.apply([20, -3, 1])[:2], [70, 10]))
    assert found.yaw == pytest.approx(math.atan2(north, east))
