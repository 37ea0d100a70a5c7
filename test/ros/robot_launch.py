"""robot.launch.py under launch_testing, for two robots in two namespaces."""

import sys
import unittest
from pathlib import Path

import launch_testing
from launch_testing.asserts import assertExitCodes
from sidewalk_robust_planner.msg import SegmentTime
from sidewalk_robust_planner.srv import PlanRoute, SetClosures

from sidewalk_robust_planner.network.example import example_path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
from launched import across_the_example, launched


def generate_test_description():
    shared = {"network": str(example_path()), "method": "mean_time"}
    robots = [{**shared, "namespace": name} for name in ("one", "two")]
    return launched("robot", *robots)


class TestRobots(unittest.TestCase):
    def test_each_robot_plans_and_logs_by_itself(self, ros, home):
        def route(robot):
            answer = ros.call(PlanRoute, f"/{robot}/global_planner/plan_route", **across_the_example())
            assert answer.error_code == 0, answer.error_msg
            return answer.route

        first = route("one")
        assert (first.method, route("two").segments) == ("mean_time", first.segments)
        closed = first.segments[len(first.segments) // 2]
        assert ros.call(SetClosures, "/one/global_planner/set_closures", close=[closed]).success
        assert closed not in route("one").segments
        assert closed in route("two").segments

        stored = {robot: ros.listen(SegmentTime, f"/{robot}/segment_times") for robot in ("one", "two")}
        ros.wait_for(lambda: all(ros.node.count_publishers(f"/{robot}/segment_times") for robot in stored))
        report = ros.publisher(SegmentTime, "/two/segment_logger/report")
        entered = ros.node.get_clock().now().to_msg()
        report.publish(SegmentTime(entered=entered, trip="first", segment=closed, seconds=30.0))
        assert ros.wait_for(lambda: stored["two"])[0].robot == "two"
        assert stored["one"] == []
        assert (Path(home.name) / "sidewalk_robust_planner" / "two" / "trips.sqlite").exists()


@launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_every_node_exits_cleanly(self, proc_info):
        assert len(proc_info.processes()) == 4
        assertExitCodes(proc_info)
