import math
import time
from datetime import UTC, datetime

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from crowds import placed, streets
from diagnostic_msgs.msg import DiagnosticArray
from gazebo_street import crossing_street
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2
from sidewalk_robust_planner.msg import Crowd, NextCrossing
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from sidewalk_robust_planner.network.formats.geojson import save_network
from sidewalk_robust_planner.ros.conversions import seconds_of
from sidewalk_robust_planner.ros.poses import MapPose
from sidewalk_robust_planner.ros.qos import LATCHED, SENSOR, SENSOR_BACKLOG
from sidewalk_robust_planner.ros.simulation.crowd_messages import cloud_of

PLACES = {"a": (0.0, 0.0), "b": (30.0, 0.0), "c": (30.0, 20.0)}
BUSY = {"pedestrians_per_day": 12_000.0}


@pytest.fixture
def network(tmp_path):
    save_network(streets(PLACES, ab=BUSY, bc=BUSY), tmp_path / "corner.geojson")
    return tmp_path / "corner.geojson"


def goal(x, y, frame="map"):
    pose = PoseStamped(header=Header(frame_id=frame))
    pose.pose.position.x, pose.pose.position.y = x, y
    return pose


def place_of(pose):
    return pose.position.x, pose.position.y


def said(diagnostics, name):
    return [status.message for array in diagnostics for status in array.status if status.name == name]


def points_of(cloud):
    return np.frombuffer(cloud.data, "<f4").reshape(cloud.width, 3)


def test_the_robot_drives_to_goal_after_goal_through_the_crowd_in_lockstep(ros, network):
    shared = {"network": network, "use_sim_time": True}
    odometry = ros.listen(Odometry, "odom")
    crowds = ros.listen(Crowd, "pedestrians", SENSOR_BACKLOG)
    diagnostics = ros.listen(DiagnosticArray, "/diagnostics")
    nodes = [
        ros.start("global_planner", shared),
        ros.start("sim_robot", {**shared, "start": "a"}),
        ros.start(
            "crowd_simulator", {**shared, "speedup": 100, "lockstep": True, "start_time": "2025-06-13T17:00"}
        ),
    ]
    goals = ros.publisher(PoseStamped, "goal_pose")
    ros.wait_for(lambda: odometry and crowds)

    goals.publish(goal(500.0, 500.0))
    ros.wait_for(lambda: any("no route to the goal" in text for text in said(diagnostics, "sim_robot: trip")))
    assert place_of(odometry[-1].pose.pose) == pytest.approx(PLACES["a"], abs=0.01)
    for target in (PLACES["c"], (12.0, 0.0)):
        goals.publish(goal(*target))
        ros.wait_for(lambda at=target: math.dist(place_of(odometry[-1].pose.pose), at) < 1)

    robot = {round(seconds_of(m.header.stamp), 2): place_of(m.pose.pose) for m in odometry}
    stamps, places = np.array(list(robot)), np.array(list(robot.values()))
    assert {message.header.frame_id for message in odometry} == {"map"}
    assert 0 <= stamps[-1] - datetime(2025, 6, 13, 17, tzinfo=UTC).timestamp() < 86_400
    moving = np.hypot(*np.diff(places, axis=0).T) > 0
    assert np.diff(stamps)[moving] == pytest.approx(0.1, abs=1e-3), "the clock outran the robot"
    assert np.hypot(*np.diff(places, axis=0).T).max() < 0.1 * 5 / 3.6 + 1e-3
    assert np.minimum(abs(places[:, 1]), abs(places[:, 0] - 30)).max() < 1.25
    distances = [
        math.dist(place_of(person.pose), robot[at_s])
        for crowd in crowds
        if (at_s := round(seconds_of(crowd.header.stamp), 2)) in robot and at_s > stamps[0] + 5
        for person in crowd.pedestrians
    ]
    assert 0.42 < min(distances) < 1.2, "bodies touch at 0.47 m, and somebody must have passed close"
    assert [node.stop() for node in nodes] == [0, 0, 0]


def test_the_crowd_follows_a_clock_and_gives_costmaps_and_rviz_the_same_people(ros, network):
    node = ros.start("crowd_simulator", {"network": network, "use_sim_time": True, "volume": 3})
    crowds = ros.listen(Crowd, "pedestrians", SENSOR)
    clouds = ros.listen(PointCloud2, "pedestrians/points", SENSOR)
    markers = ros.listen(MarkerArray, "crowd_simulator/markers", LATCHED)
    clock, ticks = ros.publisher(Clock, "/clock"), iter(range(200, 10**6))

    def tick():
        whole, half = divmod(next(ticks), 2)
        clock.publish(Clock(clock=Time(sec=whole, nanosec=half * 500_000_000)))
        ros.spin_for(0.05)
        return len(clouds) > 3 and markers and len(crowds) > 5

    ros.wait_for(tick)
    ros.spin_for(0.5)
    before, after = crowds[-2:]
    seconds = seconds_of(after.header.stamp) - seconds_of(before.header.stamp)
    earlier = {person.id: place_of(person.pose) for person in before.pedestrians}
    moved = [math.dist(place_of(p.pose), earlier[p.id]) for p in after.pedestrians if p.id in earlier]
    assert 0.5 < np.mean(moved) / seconds < 1.5

    by_stamp = {seconds_of(crowd.header.stamp): crowd for crowd in crowds}
    cloud = next(cloud for cloud in clouds if seconds_of(cloud.header.stamp) in by_stamp)
    assert cloud.header.frame_id == "map"
    for person in by_stamp[seconds_of(cloud.header.stamp)].pedestrians:
        distances = np.hypot(*(points_of(cloud)[:, :2] - place_of(person.pose)).T)
        assert (abs(distances - person.radius_m) < 1e-3).sum() >= 12
    assert len(markers[-1].markers) == 2
    assert len(markers[-1].markers[0].points) > 5
    assert node.stop() == 0


def test_the_crowd_drives_the_clock_faster_than_real_time_but_not_past_its_limit(ros, network):
    clock = ros.listen(Clock, "/clock")
    started = time.monotonic()
    ros.start("crowd_simulator", {"network": network, "speedup": 5, "rate_hz": 4})
    ros.wait_for(lambda: len(clock) >= 20)
    seconds = np.array([seconds_of(message.clock) for message in clock])
    assert np.diff(seconds) == pytest.approx(0.25, abs=1e-3)
    assert seconds[-1] - seconds[0] <= 5 * (time.monotonic() - started)


def test_without_a_crowd_the_robot_publishes_odometry_by_its_own_clock(ros, network):
    odometry = ros.listen(Odometry, "odom")
    # This is 5.58 m east of node a, and 20 m north of its sidewalk.
    ros.start("sim_robot", {"network": network, "start": "60.00018,25.0001"})
    ros.wait_for(lambda: len(odometry) > 2)
    assert place_of(odometry[-1].pose.pose) == pytest.approx((5.58, 0), abs=0.05)
    assert seconds_of(odometry[-1].header.stamp) == pytest.approx(time.time(), abs=30)


@pytest.mark.parametrize(
    ("executable", "parameters", "message"),
    [
        ("crowd_simulator", {"start_time": "Friday"}, 'start_time: "Friday" is not a time'),
        ("sim_robot", {"start": "z"}, 'start: "z" is neither a node of the network nor LAT,LON'),
    ],
)
def test_a_bad_parameter_ends_a_simulator_with_one_line(ros, network, executable, parameters, message):
    node = ros.start(executable, {"network": network, **parameters})
    assert node.process.wait(120) == 2
    assert message in node.output
    assert "Traceback" not in node.output


def test_a_cloud_in_the_robots_frame_has_people_where_it_sees_them_and_rays_to_clear_with():
    facing_north = MapPose(100.0, 50.0, math.pi / 2, 0.0)
    points = points_of(cloud_of(Header(), placed([(99, 53)]), np.zeros((0, 4)), facing_north))
    near = np.hypot(points[:, 0], points[:, 1]) < 50
    assert points[near, :2].mean(axis=0) == pytest.approx((3, 1), abs=1e-4)
    assert np.diff(np.sort(np.arctan2(points[~near, 1], points[~near, 0]))).max() < 0.01


def test_the_robots_route_is_the_active_one_and_it_waits_at_the_kerb_for_the_guard(ros, tmp_path):
    save_network(crossing_street(), tmp_path / "street.geojson")
    shared = {"network": tmp_path / "street.geojson", "use_sim_time": True}
    odometry, crossings = ros.listen(Odometry, "odom"), ros.listen(NextCrossing, "next_crossing")
    diagnostics = ros.listen(DiagnosticArray, "/diagnostics")
    ros.start("global_planner", shared)
    ros.start("crossing_guard", {**shared, "hold_at": "roads", "max_pose_age_s": 60})
    ros.start("sim_robot", {**shared, "start": "0,0"})
    ros.start("crowd_simulator", {**shared, "speedup": 10, "lockstep": True, "volume": 0})
    ros.wait_for(lambda: "known" in said(diagnostics, "crossing_guard: pose"))
    ros.publisher(PoseStamped, "goal_pose").publish(goal(30.0, 12.0))

    ros.wait_for(lambda: crossings and crossings[-1].reason.startswith("waiting to cross"))
    held = len(odometry)
    ros.wait_for(lambda: len(odometry) > held + 60)
    x, y = place_of(odometry[-1].pose.pose)
    assert 17 < x < 22.3
    assert abs(y) < 1
    assert ros.call(Trigger, "crossing_guard/clear").success
    ros.wait_for(lambda: math.dist(place_of(odometry[-1].pose.pose), (30, 12)) < 1)
