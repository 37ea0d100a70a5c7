import numpy as np
import pytest
from block import block

from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.legs import Leg
from sidewalk_robust_planner.routing.replanning.tracking import Tracker

BLOCK = block()
IN, CALM, ZERO, OUT = map(BLOCK.index_of, ["in", "calm", "zero", "out"])
# From (-10, 0) round the block to (110, 0): 10 + 120 + 0 + 10 m.
ROUTE = [Leg(IN, 0.5, 1), Leg(CALM, 0, 1), Leg(ZERO, 0, 1), Leg(OUT, 0, 0.5)]


@pytest.mark.parametrize(
    ("xy", "along_m", "off_m", "remaining"),
    [
        ((-13, 4), 0, 5, ROUTE),
        ((-5, -1), 5, 1, [Leg(IN, 0.75, 1), *ROUTE[1:]]),
        ((0, 0), 10, 0, ROUTE[1:]),
        ((50, 12), 70, 2, [Leg(CALM, 0.5, 1), *ROUTE[2:]]),
        ((100, 0), 130, 0, ROUTE[3:]),
        ((113, 0), 140, 3, []),
    ],
)
def test_a_position_gives_the_way_done_and_the_legs_left(xy, along_m, off_m, remaining):
    tracker = Tracker(BLOCK, ROUTE)
    tracker.follow(xy)
    assert (tracker.along_m, tracker.off_m, tracker.left_m) == pytest.approx((along_m, off_m, 140 - along_m))
    assert np.array(tracker.remaining) == pytest.approx(np.array(remaining))


def test_a_segment_driven_backward_counts_down():
    tracker = Tracker(BLOCK, [Leg(CALM, 1, 0)])
    tracker.follow((80, 10))
    assert tracker.remaining[0] == pytest.approx((CALM, 0.75, 0))


def test_a_robot_on_its_way_to_the_route_has_not_left_it():
    tracker, left = Tracker(BLOCK, ROUTE), []
    for y in (20, 15, 11, 14.9, 15.1):
        tracker.follow((50, y))
        left.append(tracker.has_left(4.0))
    assert left == [False, False, False, False, True]


def test_noise_does_not_move_the_robot_to_the_other_side_of_a_hairpin():
    line = np.array([(0, 0), (30, 0), (30, 2), (0, 2)], dtype=float)
    ramp = Segment(id="ramp", from_node="a", to_node="b", length_m=62, line=line)
    tracker = Tracker(Network([ramp], positions={"a": (0, 0), "b": (0, 2)}), [Leg(0, 0, 1)])
    tracker.follow((4, 0))
    tracker.follow((5, 1.3))
    assert tracker.along_m == pytest.approx(5)
    tracker.follow((5, 2))
    assert tracker.along_m == pytest.approx(57)
