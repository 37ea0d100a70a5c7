"""examples/go_to.py, with the test in the place of Nav2's navigator."""

import subprocess
import sys
from pathlib import Path

import pytest
from block import DATUM
from nav2_msgs.action import NavigateToPose
from planner_client import PlannerClient, block_files
from rclpy.action import ActionServer

EXAMPLE = Path(__file__).parents[2] / "examples" / "go_to.py"


def test_it_prints_the_promise_and_sends_the_robot_to_the_very_place(ros, tmp_path):
    goals = []

    def arrive(handle):
        goals.append(handle.request.pose)
        handle.succeed()
        return NavigateToPose.Result()

    planner = PlannerClient(ros, {**block_files(tmp_path), "max_pose_age_s": 600}, name="planner_server")
    planner.put_robot(-20, 0)
    ActionServer(ros.node, NavigateToPose, "navigate_to_pose", arrive)
    door = [str(DATUM.lat - 3 / 111_415.2), str(DATUM.lon - 5 / 55_513.6)]
    with subprocess.Popen([sys.executable, EXAMPLE, *door], stdout=subprocess.PIPE, text=True) as client:
        try:
            ros.wait_for(lambda: client.poll() is not None)
        finally:
            client.kill()
        promise, ending = client.stdout.read().splitlines()
    assert (client.returncode, ending.split()[0]) == (0, "arrived")
    assert promise.startswith("15 m: 11 s on average, 90% within 1")
    assert (goals[0].pose.position.x, goals[0].pose.position.y) == pytest.approx((-5, -3), abs=0.01)
