import math

import numpy as np
import pytest
import shapely
from streets import street
from unicycle import drive

from sidewalk_robust_planner.crowd.gazebo.follower import PurePursuit
from sidewalk_robust_planner.crowd.live.pavement import live_obstacles, outlines
from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.network.legs import Leg

BARE = CrowdProfile(obstacles_per_100_m=0)
RADIUS_M = 0.269


def following(*ways, crowd=BARE):
    follower = PurePursuit(street(*ways), crowd=crowd)
    follower.start([Leg(index, 0, 1) for index in range(len(ways))])
    return follower


def test_it_threads_the_boxes_of_a_narrow_sidewalk_and_keeps_to_it_round_a_sharp_corner():
    way, crowd = {"points": [(0, 0), (20, 0), (12, 8)], "width_m": 1.5}, CrowdProfile(obstacles_per_100_m=15)
    boxes = shapely.polygons(outlines(live_obstacles(street(way), crowd=crowd)))
    follower = following(way, crowd=crowd)
    track = shapely.points(drive(follower, 0, 0, math.pi)[:, 1:3])
    assert follower.state == "arrived"
    assert len(boxes) >= 2
    assert shapely.distance(track[:, None], boxes).min() > RADIUS_M
    assert shapely.distance(track, shapely.LineString(way["points"])).max() < 0.75 - RADIUS_M


def test_it_passes_someone_who_stands_on_the_line_and_stops_for_a_row_across_it():
    people = np.array([(6, 0, 0, 0, 0.2), *((14, y, 0, 0, 0.2) for y in (-1, -0.5, 0, 0.5, 1))])
    follower = following({"points": [(0, 0), (20, 0)]})
    track = drive(follower, 0, 0, 0, people=lambda now: people, limit_s=16)
    assert 12.5 < track[-1, 1] < 13.6
    assert np.hypot(*(track[:, None, 1:3] - people[:, :2]).T).min() > RADIUS_M + 0.2


def test_it_stands_while_held_and_goes_on_afterwards():
    follower = following({"points": [(0, 0), (10, 0)]})
    track = drive(follower, 0, 0, 0, free_m=lambda now: 0 if 3 < now.at_s < 6 else math.inf)
    assert not track[(track[:, 0] > 4) & (track[:, 0] < 6), 4].any()
    assert follower.state == "arrived"


def test_it_waits_on_the_sidewalk_for_a_green_light():
    crossing = {"points": [(4, 0), (12, 0)], "kind": "crossing", "signal": "lights"}
    never = CrowdProfile(obstacles_per_100_m=0, signal_cycle_s=600, signal_green_s=1)
    follower = following({"points": [(0, 0), (4, 0)]}, crossing, crowd=never)
    track = drive(follower, 0, 0, 0, limit_s=10)
    assert follower.state == "waiting"
    assert track[-1, 1] == pytest.approx(4.3, abs=0.2)


def test_a_robot_off_the_sidewalk_is_reported_and_not_driven():
    follower = following({"points": [(0, 0), (10, 0)]})
    assert drive(follower, 1, 2, 0)[:, 4].max() == 0
    assert follower.state == "fallen"
