"""What `make demo` does over DDS, on the bundled example with fewer scenarios."""

import numpy as np
import pytest
from demo_delivery import GOAL, METHODS, START, ask_library
from demo_example import Example
from demo_loop import SIDEWALK, Loop
from demo_nodes import Nodes

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.network.example import example_path


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    example = Example(network=example_path(), folder=tmp_path_factory.mktemp("demo"), scenarios=10)
    example.prepare()
    return example


def seconds_between(track, west_m, east_m):
    """How long an eastward trip took from first passing one easting to first passing the other."""
    at_s, x, _ = track.T
    return at_s[np.argmax(x >= east_m)] - at_s[np.argmax(x >= west_m)]


def metres_from(line, track):
    """How far north of a line that runs from west to east each pose of a track lies."""
    return track[:, 2] - np.interp(track[:, 1], *line.T)


def test_a_sidewalk_busier_than_believed_is_logged_refitted_and_then_avoided(ros, example, tmp_path):
    network = srp.load_network(example.network)
    line = network.line(network.index_of(SIDEWALK))
    west_m, east_m = line[[0, -1], 0]
    simulated = srp.load_times(example.times, network)
    believed_s = simulated.seconds[:, simulated.segment_ids.index(SIDEWALK)]

    loop = Loop(Nodes(ros), example, tmp_path)
    first, lesson, *_, last = steps = list(loop.run())

    assert SIDEWALK in first.route.segments
    assert abs(metres_from(line, first.track)).max() < 2
    logged_s = lesson.logged.seconds
    assert logged_s > 1.15 * believed_s.mean(), "the crowd did not hold the robot up"
    assert seconds_between(first.track, west_m + 1, east_m - 1) < logged_s
    assert logged_s < seconds_between(first.track, west_m - 1, east_m + 1)
    stored = srp.load_times(loop.log, network)
    assert logged_s in stored.seconds[stored.segment == SIDEWALK]

    assert lesson.before_s == pytest.approx(believed_s.mean())
    assert lesson.before_s + 1 < lesson.after_s < logged_s, "the refit must weigh the log against the prior"

    assert SIDEWALK not in last.route.segments
    assert last.route.length_m > first.route.length_m + 5
    assert abs(metres_from(line, last.track)).max() > 5, "the robot did not drive the new route"
    trips = steps[::2]
    assert sum(trip.seconds for trip in trips) > sum(trip.wall_s for trip in trips), "slower than real time"


def test_a_running_planner_takes_the_model_and_gives_the_librarys_routes(ros, example):
    nodes = Nodes(ros)
    ros.start("global_planner", {"network": example.network})
    nodes.use_model(example.model)
    library = ask_library(srp.load_network(example.network), example)
    for method in METHODS.values():
        served, expected = nodes.ask(START, GOAL, method), library(START, GOAL, method)
        assert served.segments == expected.segments
        assert served.shares == pytest.approx(expected.shares)
        assert served.geometry[-1] == pytest.approx(expected.geometry[-1])
    with pytest.raises(RuntimeError, match="off the map"):
        nodes.ask(START, srp.LatLon(60.2, 24.9), "mean_time")
