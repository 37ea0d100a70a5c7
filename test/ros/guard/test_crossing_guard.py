import math

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from nav_msgs.srv import GetPlan
from sidewalk_robust_planner.msg import NextCrossing
from sidewalk_robust_planner.srv import PlanRoute
from std_msgs.msg import Bool
from std_srvs.srv import Trigger
from streets import street

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.ros.qos import SENSOR


def test_the_guard_holds_on_the_planners_route_until_it_is_cleared(ros, tmp_path):
    crossing = {"points": [(30, 0), (38, 0)], "kind": "crossing", "crosses": "primary", "signal": "a"}
    network = street({"points": [(0, 0), (30, 0)]}, crossing, {"points": [(38, 0), (70, 0)]})
    srp.save_network(network, tmp_path / "n.geojson")
    ros.start("global_planner", {"network": tmp_path / "n.geojson", "max_pose_age_s": 60.0})
    ros.start(
        "crossing_guard", {"network": tmp_path / "n.geojson", "hold_at": "signals", "max_pose_age_s": 1.0}
    )
    holds, announced = ros.listen(Bool, "crossing_hold"), ros.listen(NextCrossing, "next_crossing")
    odom, where = ros.publisher(Odometry, "odom", SENSOR), Odometry()
    where.header.frame_id = "map"
    timer = ros.node.create_timer(0.05, lambda: odom.publish(where))
    goal = PoseStamped(header=where.header)
    goal.pose.position.x = 60.0

    def at(x, distance_m):
        where.pose.pose.position.x = x
        ros.wait_for(lambda: ros.call(GetPlan, "global_planner/get_plan", goal=goal).plan.poses)
        return next_one(
            lambda m: math.isclose(m.distance_m, distance_m, abs_tol=0.01) and "pose" not in m.reason
        )

    def next_one(wanted):
        announced.clear()
        return ros.wait_for(lambda: next(filter(wanted, announced), None))

    far = at(10.0, 20)
    assert (far.segment, far.crosses, far.signal, far.button, far.holds, far.reason) == (
        "s1",
        "primary",
        True,
        False,
        True,
        "",
    )
    assert not ros.call(Trigger, "crossing_guard/clear").success

    assert "primary" in at(28.5, 1.5).reason
    ros.wait_for(lambda: holds[-1].data)
    other = PlanRoute.Request()
    other.goal.kind, other.goal.node = other.goal.NODE, "0,0"
    assert ros.call(PlanRoute, "global_planner/plan_route", goal=other.goal).route.segments == ["s0"]
    assert next_one(lambda m: m.reason).segment == "s1"

    ros.wait_for(lambda: ros.call(Trigger, "crossing_guard/clear").success)
    ros.wait_for(lambda: not holds[-1].data)
    assert at(29.0, 1).reason == ""

    timer.cancel()
    assert next_one(lambda m: "stale" in m.reason)
    ros.wait_for(lambda: holds[-1].data)
