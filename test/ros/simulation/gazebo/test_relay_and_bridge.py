"""The robot's body, sensors and motors, and the pool of people, in real Gazebo."""

import math
import re
import sys

import numpy as np
import pytest
from gazebo_loop import gazebo_loop
from gazebo_street import crossing_street
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from real_gazebo import control, gazebo_or_skip, gz
from sensor_msgs.msg import Imu, NavSatFix
from sidewalk_robust_planner.msg import Crowd, Pedestrian
from std_msgs.msg import Bool

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.crowd.gazebo.world import write_world
from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.ros.conversions import set_pose, yaw_of
from sidewalk_robust_planner.ros.qos import SENSOR
from sidewalk_robust_planner.ros.simulation.gazebo.transport import Transport


@pytest.fixture(scope="module")
def loop(tmp_path_factory):
    variables, folder = gazebo_or_skip(), tmp_path_factory.mktemp("gazebo")
    network, world = crossing_street(), folder / "world.sdf"
    srp.save_network(network, folder / "street.geojson")
    write_world(network, world, crowd=CrowdProfile(obstacles_per_100_m=0), start="8,0", pedestrians=2)
    with gazebo_loop(world, variables) as loop:
        loop.start_gazebo(2)
        ros = loop.nodes.ros
        relay = {"network": folder / "street.geojson", "command_timeout_s": 2.0}
        ros.start("gazebo_relay", relay, environment=loop.variables)
        loop.bridge = ros.start(
            "gazebo_bridge", {"world": world, "use_sim_time": True}, environment=loop.variables
        )
        loop.commands = ros.publisher(Twist, "cmd_vel")
        loop.wait_for("a pose", lambda: loop.track)
        yield loop


def command(loop, speed, turn_rate, until):
    twist = Twist()
    twist.linear.x, twist.angular.z = speed, turn_rate
    limit_s = loop.track[-1][0] + 30
    while not until():
        assert loop.track[-1][0] < limit_s, (loop.track[-1], loop.gazebo.output)
        loop.commands.publish(twist)
        loop.wait_simulated(0.1)


def reset(loop):
    before_s = loop.track[-1][0]
    control(loop, "reset: {all: true}")
    loop.wait_for("the clock to leap", lambda: loop.track[-1][0] > before_s + 600)


def test_the_pool_grows_to_hold_everyone_near_and_the_bumper_feels_the_last_of_them(loop):
    ros, crowd = loop.nodes.ros, Crowd(pedestrians=[Pedestrian(id=number) for number in range(4)])
    for person, place in zip(crowd.pedestrians, [(7, 0), (7.5, 0.8), (7.5, -0.8), (9.5, 0)], strict=True):
        set_pose(person.pose, *place, 0)
    people, bumper = ros.publisher(Crowd, "pedestrians", SENSOR), ros.listen(Bool, "bumper")
    crowd.header.frame_id = "odom"
    timer = ros.node.create_timer(0.1, lambda: people.publish(crowd))
    ros.wait_for(lambda: 'in the frame "odom"' in loop.bridge.output)
    crowd.header.frame_id = "map"
    ros.wait_for(lambda: loop.nodes.reads("gazebo_bridge: gazebo", "following"))
    loop.wait_simulated(1)
    assert not any(each.data for each in bumper)
    command(loop, 0.3, 0.0, lambda: any(each.data for each in bumper))
    timer.cancel()
    assert loop.track[-1][1] == pytest.approx(9.5 - 0.2 - 0.269, abs=0.05)
    crowd.pedestrians.clear()
    command(loop, -0.3, 0.0, lambda: people.publish(crowd) or loop.track[-1][1] < 8.9)


def test_it_turns_at_the_commanded_rate_without_a_spike_and_stops_when_the_commands_do(loop):
    imu, wheels = loop.nodes.ros.listen(Imu, "imu"), loop.nodes.ros.listen(Odometry, "wheel_odom")
    loop.wait_for("the wheels' odometry", lambda: wheels)
    first, began = len(loop.track), wheels[-1].pose.pose
    command(loop, 0.3, 1.0, lambda: np.ptp(np.unwrap([row[4] for row in loop.track[first - 1 :]])) > 7)
    turn_rates = np.array(loop.track[first:])[:, 6]
    assert np.median(turn_rates) == pytest.approx(1, abs=0.02)
    assert np.abs(turn_rates).max() < 1.2
    assert np.median([each.angular_velocity.z for each in imu]) == pytest.approx(1, abs=0.02)
    assert np.median([each.linear_acceleration.z for each in imu]) == pytest.approx(9.8, abs=0.1)

    sent_s = loop.track[-1][0]
    loop.wait_for("a stop", lambda: abs(loop.track[-1][6]) < 0.01 or loop.track[-1][0] > sent_s + 30)
    loop.wait_simulated(1)
    assert loop.track[-1][5:] == pytest.approx((0, 0), abs=0.01)
    counted_rad = yaw_of(wheels[-1].pose.pose.orientation) - yaw_of(began.orientation)
    turned_rad = loop.track[-1][4] - loop.track[first - 1][4]
    assert math.remainder(counted_rad - turned_rad, math.tau) == pytest.approx(0, abs=0.1)


def test_a_pause_stops_the_clock_and_is_not_taken_for_death(loop):
    control(loop, "pause: true")
    loop.nodes.wait_until("gazebo_relay: gazebo", "Gazebo is paused")
    paused = len(loop.track)
    control(loop, "pause: false")
    loop.wait_simulated(0.5)
    assert 0 < loop.track[paused][0] - loop.track[paused - 1][0] < 0.3


def test_a_robot_that_leaves_the_sidewalk_drops_off_the_kerb_and_a_reset_puts_it_back(loop):
    command(loop, 0.0, 0.8, lambda: abs(loop.track[-1][4] - 1.3) < 0.4)
    command(loop, 0.6, 0.0, lambda: loop.track[-1][2] > 2)
    assert loop.track[-1][3] == pytest.approx(-0.12, abs=0.02)
    reset(loop)
    assert loop.track[-1][1:4] == pytest.approx((8, 0, 0), abs=0.05)
    fixes, imu = loop.nodes.ros.listen(NavSatFix, "fix"), loop.nodes.ros.listen(Imu, "imu")
    command(loop, 0.0, 0.0, lambda: fixes and imu)


@pytest.mark.parametrize(
    ("binding", "said"),
    [
        (None, "are missing: for Harmonic, install python3-gz-transport13"),
        (
            "raise ImportError('GLIBCXX_3.4.32 not found')",
            "do not load: gz.transport: ImportError: GLIBCXX_3.4.32",
        ),
        (
            "import no_protobuf",
            "do not load: gz.transport: ModuleNotFoundError: No module named 'no_protobuf'",
        ),
    ],
)
def test_bindings_that_do_not_load_are_told_from_missing_ones(tmp_path, monkeypatch, binding, said):
    (tmp_path / "gz").mkdir()
    (tmp_path / "gz" / "__init__.py").touch()
    if binding:
        (tmp_path / "gz" / "transport.py").write_text(binding)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    with pytest.raises(srp.Error, match=re.escape(said)):
        Transport()
    del sys.modules["gz"]


def test_a_window_that_opens_late_is_told_to_follow_the_robot(loop):
    heard = gz(loop, "topic", "--echo", "--num", "1", "--topic", "/gui/track")
    assert "track_mode: FOLLOW" in heard
    assert 'name: "robot"' in heard
