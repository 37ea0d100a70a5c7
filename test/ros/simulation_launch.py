"""simulation.launch.py under launch_testing, on the bundled example."""

import sys
import unittest
from pathlib import Path

import launch_testing
from geometry_msgs.msg import PoseStamped
from launch_testing.asserts import assertExitCodes
from nav_msgs.msg import Odometry
from sidewalk_robust_planner.msg import Crowd, Route, SegmentTime

from sidewalk_robust_planner.ros.qos import LATCHED, SENSOR

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
from launched import across_the_example, launched


def generate_test_description():
    return launched("simulation", {"scenarios": "10", "speedup": "20", "start_time": "2026-06-01T12:00:00"})


class TestSimulation(unittest.TestCase):
    def test_the_robot_drives_a_robust_route_through_the_crowd_and_its_times_are_logged(self, ros):
        times, routes = ros.listen(SegmentTime, "/segment_times"), ros.listen(Route, "/route", LATCHED)
        crowds, odometry = ros.listen(Crowd, "/pedestrians", SENSOR), ros.listen(Odometry, "/odom", SENSOR)
        ros.wait_for(lambda: odometry and ros.node.count_publishers("/segment_times"))
        ros.publisher(PoseStamped, "/goal_pose").publish(across_the_example()["goal"].pose)
        ros.wait_for(lambda: times and routes)
        assert routes[-1].method.startswith("ellipsoidal")
        assert times[0].segment in routes[-1].segments
        assert any(crowd.pedestrians for crowd in crowds)


@launch_testing.post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_the_two_commands_and_the_four_nodes_exit_cleanly(self, proc_info):
        assert len(proc_info.processes()) == 6
        assertExitCodes(proc_info)
