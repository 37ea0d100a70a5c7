import json
import math

import gazebo_stand_in
import pytest
from comparisons import blocks
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from sidewalk_robust_planner.msg import Crowd, Pedestrian

from sidewalk_robust_planner.crowd.gazebo.world import write_world
from sidewalk_robust_planner.ros.conversions import set_pose
from sidewalk_robust_planner.ros.qos import SENSOR


def crowd(*xs, frame="map"):
    message = Crowd(pedestrians=[Pedestrian(id=index) for index in range(len(xs))])
    message.header.frame_id = frame
    for person, x in zip(message.pedestrians, xs, strict=True):
        set_pose(person.pose, x, 5, math.pi / 2)
    return message


@pytest.fixture
def world(tmp_path):
    write_world(blocks(2), tmp_path / "world.sdf", pedestrians=2)
    return tmp_path / "world.sdf"


def test_each_crowd_is_one_request_that_shows_the_people_nearest_to_the_robot(ros, world, tmp_path):
    environment = gazebo_stand_in.install(tmp_path)
    log = tmp_path / "requests.log"
    log.touch()
    node = ros.start("gazebo_bridge", {"world": world, "max_pose_age_s": 1000.0}, environment=environment)
    health = ros.listen(DiagnosticArray, "/diagnostics")
    people, odometry = ros.publisher(Crowd, "pedestrians", SENSOR), ros.publisher(Odometry, "odom", SENSOR)

    def repeat(publisher, message, *, until):
        ros.wait_for(lambda: publisher.publish(message) or ros.spin_for(0.1) or until(), 60)

    def said(text):
        return lambda: any(text in status.message for array in health for status in array.status)

    robot = Odometry()
    robot.header.frame_id, robot.pose.pose.position.x = "map", 100.0
    repeat(odometry, robot, until=lambda: any(s.message == "known" for a in health for s in a.status))
    repeat(people, crowd(1, frame="odom"), until=said('in the frame "odom"'))
    assert log.read_text() == ""

    people.publish(crowd(0, 98, 103))
    ros.wait_for(said("following"), 60)
    (request,) = map(json.loads, log.read_text().splitlines())
    assert request["service"] == "/world/sidewalks/set_pose_vector"
    assert [(pose["name"], pose["position"]) for pose in request["poses"]] == [
        ("pedestrian_0", {"x": 98, "y": 5, "z": 0}),
        ("pedestrian_1", {"x": 103, "y": 5, "z": 0}),
    ]
    assert request["poses"][0]["orientation"] == pytest.approx({"x": 0, "y": 0, "z": 0.5**0.5, "w": 0.5**0.5})

    log.with_suffix(".down").touch()
    repeat(people, crowd(1), until=said("is Gazebo running?"))
    assert node.stop() == 0


def test_without_gazebos_bindings_it_says_what_to_install(ros, world, tmp_path):
    environment = gazebo_stand_in.install(tmp_path)
    (tmp_path / "gz" / "transport13.py").unlink()
    node = ros.start("gazebo_bridge", {"world": world}, environment=environment)
    assert node.process.wait(120) == 2
    assert "python3-gz-transport13" in node.output
    assert "Traceback" not in node.output
