"""Routes and poses under a simulator's clock, which can run ahead, pause and start again."""

from types import SimpleNamespace

import pytest
from sidewalk_robust_planner.msg import Route

from sidewalk_robust_planner.ros.conversions import time_of
from sidewalk_robust_planner.ros.logger.driven_route import DrivenRoute


@pytest.fixture
def sim():
    callbacks, applied = {}, []

    def subscribe(_, topic, callback, __):
        callbacks[topic] = callback
        return SimpleNamespace(topic_name=topic)

    def send(name, at_s):
        route = Route(segments=[name])
        route.header.stamp = time_of(at_s)
        callbacks["active_route"](route)

    node = SimpleNamespace(create_subscription=subscribe, get_parameter=lambda _: SimpleNamespace(value=True))
    driven = DrivenRoute(node, lambda segments, _: applied.extend(segments))
    driven.reach(100.0)
    return SimpleNamespace(send=send, reach=driven.reach, applied=applied)


def test_a_route_waits_for_the_poses_before_it(sim):
    sim.send("a", 102)
    sim.reach(101.0)
    assert not sim.applied
    sim.reach(102.0)
    assert sim.applied == ["a"]


def test_a_route_from_before_a_reset_neither_blocks_the_next_nor_comes_back(sim):
    sim.send("old", 102)
    sim.reach(0.0)
    sim.send("new", 1)
    for at_s in range(1, 110):
        sim.reach(float(at_s))
    assert sim.applied == ["new"]


def test_a_route_that_came_before_the_first_pose_of_a_reset_is_given_again_after_it(sim):
    sim.send("new", 1)
    sim.reach(1.5)
    assert sim.applied == ["new", "new"]
