"""The whole loop in real Gazebo. Time waits for the nodes, so a busy computer changes nothing."""

import math
import signal
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely
from gazebo_loop import gazebo_loop
from gazebo_street import crossing_street
from real_gazebo import gazebo_or_skip
from sensor_msgs.msg import NavSatFix

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.crowd.gazebo.world import write_world
from sidewalk_robust_planner.crowd.live.pavement import live_obstacles, outlines
from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.ros.conversions import seconds_of

NETWORK, CROWD, SEED = crossing_street(), CrowdProfile(obstacles_per_100_m=5), 0
NOON_S = datetime(2025, 6, 13, 12, tzinfo=UTC).timestamp()


@pytest.fixture(scope="module")
def loop(tmp_path_factory):
    variables, folder = gazebo_or_skip(), tmp_path_factory.mktemp("gazebo")
    srp.save_network(NETWORK, folder / "street.geojson")
    (folder / "crowd.yaml").write_text("obstacles_per_100_m: 5\nvolume: 3\n")
    write_world(NETWORK, folder / "world.sdf", crowd=CROWD, seed=SEED, start="0,0", pedestrians=10)
    shared = {"network": folder / "street.geojson", "crowd": folder / "crowd.yaml", "seed": SEED}
    with gazebo_loop(folder / "world.sdf", variables) as loop:
        loop.log = folder / "trips.sqlite"
        loop.fixes = loop.nodes.ros.listen(NavSatFix, "fix")
        loop.start_nodes(
            {**shared, "log": loop.log, "hold_at": "roads"}, gazebo_relay={"start_time": "2025-06-13T12:00"}
        )
        # Gazebo comes last, as when a user starts it by hand.
        loop.wait_for("the relay", lambda: "gazebo_relay: gazebo" in loop.nodes.statuses)
        assert loop.nodes.statuses["gazebo_relay: gazebo"].message.startswith("waiting for Gazebo")
        loop.start_gazebo(4)
        loop.wait_until_ready()
        yield loop


@pytest.fixture(scope="module")
def trip(loop):
    return loop.deliver((42, 12))


def test_the_robot_drives_round_a_box_on_the_line_and_arrives(trip):
    boxes = live_obstacles(NETWORK, SEED, crowd=CROWD)
    off_line_m = np.minimum(np.abs(boxes[:, 1]), np.abs(boxes[:, 1] - 12)) - boxes[:, 3] / 2
    assert off_line_m.min() < 0.2
    assert math.dist(trip.track[-1, 1:3], (42, 12)) < 1
    apart_m = shapely.distance(shapely.points(trip.track[:, None, 1:3]), shapely.polygons(outlines(boxes)))
    assert apart_m.min() > 0.538 / 2


def test_it_stays_on_the_sidewalk_and_takes_the_ramps_down_to_the_road_and_up(trip):
    x, y, z = trip.track[:, 1:4].T
    assert (
        shapely.distance(
            shapely.points(x, y), shapely.LineString([(0, 0), (22, 0), (22, 12), (42, 12)])
        ).max()
        < 1.1
    )
    assert z[(y < 1) | (y > 11)] == pytest.approx(0, abs=0.02)
    assert z[(y > 3.2) & (y < 8.8)] == pytest.approx(-0.12, abs=0.01)


def test_it_stands_at_the_kerb_until_it_is_cleared(trip):
    ((cleared_s, x, y, z, *_),) = trip.holds
    assert math.dist((x, y), (22, 0)) < 4
    assert z == pytest.approx(0, abs=0.01)
    before = trip.track[trip.track[:, 0] <= cleared_s]
    assert before[:, 2].max() < 1.25
    assert np.ptp(before[-25:, 1:3], axis=0).max() < 0.05


def test_the_times_logged_from_noisy_gps_agree_with_the_true_poses_and_have_the_date(loop, trip):
    at_s, x, y = trip.track[:, :3].T
    fixes = [fix for fix in loop.fixes if at_s[0] < seconds_of(fix.header.stamp) < at_s[-1]]
    errors_m = [
        NETWORK.frame.to_xy(fix.latitude, fix.longitude)
        - [np.interp(seconds_of(fix.header.stamp), at_s, each) for each in (x, y)]
        for fix in fixes
    ]
    assert 0.3 < np.hypot(*np.transpose(errors_m)).mean() < 4
    assert 0.2 < np.diff(errors_m, axis=0)[:, 1].std() < 0.7

    # It passes from one segment to the next where it crosses the line that halves their angle.
    passed_s = [at_s[np.argmax(beyond)] for beyond in (x > 8, x + y > 22, x + y > 34, x > 34)]
    true_s = dict(zip(("s1", "s2", "s3"), np.diff(passed_s), strict=True))
    loop.wait_simulated(10)
    logged = loop.wait_for(
        "three times", lambda: set(true_s) <= {each.segment for each in loop.times} and loop.times
    )
    seconds = {each.segment: each.seconds for each in logged}
    # Two sigmas of drift take 2 s to drive. The 3 s at the kerb may be counted on either side of it.
    assert seconds["s1"] + seconds["s2"] == pytest.approx(true_s["s1"] + true_s["s2"], abs=3)
    assert seconds["s3"] == pytest.approx(true_s["s3"], abs=3)
    assert all(NOON_S < seconds_of(each.entered) < NOON_S + 3 * 3600 for each in logged)


def test_a_restart_in_mid_trip_is_reported_gives_no_false_time_and_the_trip_goes_on(loop, trip):
    loop.logged()
    loop.send((12, 0))
    loop.wait_for("the robot to enter s3", lambda: loop.track[-1][1] < 31)
    loop.gazebo.stop(signal.SIGKILL)
    statuses = loop.nodes.statuses
    loop.nodes.ros.wait_for(lambda: "Gazebo has died" in statuses["gazebo_relay: gazebo"].message)
    loop.start_gazebo(4)
    loop.nodes.ros.wait_for(lambda: loop.nodes.reads("gazebo_relay: gazebo", "running"))
    loop.wait_for("the arrival", lambda: math.dist(loop.track[-1][1:3], (12, 0)) < 1.2)
    loop.wait_simulated(6)

    at_s = np.array(loop.track)[:, 0]
    assert np.diff(at_s).min() >= 0
    (leap,) = np.flatnonzero(np.diff(at_s) > 60)
    spans = [(each.segment, seconds_of(each.entered), each.seconds) for each in loop.times]
    assert [span for span in spans if span[1] <= at_s[leap] + 1 < span[1] + span[2] + 1] == []
    assert [segment for segment, *_ in spans].count("s3") == 1
