"""The planner under a lifecycle manager, through reloads, and beside a second robot."""

import os
import signal
from itertools import pairwise
from pathlib import Path

import pytest
from block import block, block_model
from bond.msg import Status
from diagnostic_msgs.msg import DiagnosticStatus
from nav2_msgs.action import ComputeRoute
from nav2_msgs.srv import SetRouteGraph
from planner_client import PlannerClient, block_files, place, pose
from sidewalk_robust_planner.msg import SegmentTime
from sidewalk_robust_planner.srv import PlanRoute

from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.graph import Network, Segment

Codes = PlanRoute.Response


@pytest.fixture(scope="module")
def managed(module_ros, tmp_path_factory):
    """Named and started as beside Nav2. Each test leaves it unconfigured."""
    files = block_files(tmp_path_factory.mktemp("managed"))
    return PlannerClient(module_ros, {**files, "autostart": False}, name="route_server", namespace="/one")


@pytest.fixture
def active(managed):
    block_model(block()).save(managed.parameters["model"])
    assert managed.change("configure", "activate") == [True, True]
    yield managed
    assert managed.change("deactivate", "cleanup") == [True, True]


def loads(status):
    return int(status.values[0].value)


def test_every_transition_can_be_repeated_and_only_an_active_node_answers(managed):
    def serves():
        code = managed.plan("W", "A").error_code
        goal = managed.send(ComputeRoute, "compute_route", use_poses=True, use_start=True, **ends)
        assert code == (Codes.NONE if goal.handle.accepted else Codes.NOT_READY)
        return goal.handle.accepted and goal.result.error_code == 0

    ends = {"start": pose(0, 0), "goal": pose(9, 0)}
    for _ in range(2):
        for label in ("configure", "activate", "deactivate", "activate", "deactivate", "cleanup"):
            assert managed.change(label) == [True]
            assert serves() == (label == "activate")


def test_a_transition_that_the_state_does_not_allow_is_refused_and_the_node_stays_up(managed):
    assert (
        managed.change("activate", "deactivate", "cleanup", "on_configure_success", "destroy") == [False] * 5
    )
    assert managed.change("configure", "configure", "activate", "activate") == [True, False, True, False]
    assert managed.change("configure", "cleanup") == [False, False]
    assert managed.segments("W", "A") == ["in"]
    assert managed.change("deactivate", "cleanup") == [True, True]


def test_the_bond_beats_from_activation_to_deactivation_under_the_name_of_the_node(managed):
    beats = managed.ros.listen(Status, "/one/bond")
    managed.ros.wait_for(lambda: managed.ros.node.count_publishers("/one/bond"))
    managed.change("configure")
    managed.ros.spin_for(0.3)
    assert beats == []
    for _ in range(2):
        managed.change("activate")
        managed.ros.wait_for(lambda: len(beats) > 2 and all(beat.active for beat in beats[-3:]))
        managed.change("deactivate")
        managed.ros.wait_for(lambda: not beats[-1].active)
    managed.change("cleanup")
    assert {beat.id for beat in beats} == {"route_server"}
    assert beats[0].heartbeat_period == pytest.approx(0.1)
    changes = [(a.active, b.active) for a, b in pairwise(beats) if a.instance_id != b.instance_id]
    assert changes == [(False, True)]


def test_a_failed_configuration_says_why_and_can_be_mended(managed, tmp_path):
    other = Network([Segment(id="elsewhere", from_node="1", to_node="2", length_m=5)])
    Model.free_flow(other).save(tmp_path / "other.model")
    no_datum = tmp_path / "no-datum.geojson"
    no_datum.write_text(managed.parameters["network"].read_text().replace('"datum"', '"dropped"'))
    for name, path, words in [
        ("model", tmp_path / "missing.model", "missing.model"),
        ("model", tmp_path / "other.model", "another network"),
        ("network", no_datum, "set the datum parameter"),
    ]:
        managed.set(name, str(path))
        assert managed.change("configure") == [False]
        answer = managed.plan("W", "A")
        assert answer.error_code == Codes.NOT_READY
        assert words in answer.error_msg
        if name == "network":
            managed.set("datum", [60.17, 24.94])
            assert managed.change("configure", "cleanup") == [True, True]
        managed.set(name, str(managed.parameters[name]))
    assert "Traceback" not in managed.program.output


def test_a_replaced_model_is_taken_up_without_dropping_a_request(active):
    client = active.ros.client(PlanRoute, f"{active.name}/plan_route")
    request = PlanRoute.Request(start=place("A"), goal=place("B"))
    answers = []

    def ask_a_few():
        futures = [client.call_async(request) for _ in range(4)]
        answers.extend(active.ros.result(future) for future in futures)
        return answers[-1].route.segments

    assert ask_a_few() == ["calm"]
    block_model(block(), jammed="calm").save(active.parameters["model"])
    active.ros.wait_for(lambda: ask_a_few() == ["busy"])
    assert {answer.error_code for answer in answers} == {Codes.NONE}


def test_a_damaged_model_leaves_the_old_one_and_says_why_until_it_is_mended(active):
    path = active.parameters["model"]
    path.write_bytes(path.read_bytes()[:300])
    status = active.status("model", lambda status: status.level == DiagnosticStatus.ERROR)
    assert status.message.startswith(f"kept the old model: {path}")
    assert active.segments("A", "B") == ["calm"]
    block_model(block(), jammed="calm").save(path)
    assert active.status("model", lambda newer: loads(newer) > loads(status)).level == DiagnosticStatus.OK
    assert active.segments("A", "B") == ["busy"]


def test_goals_and_the_heartbeat_go_on_from_the_old_model_while_a_load_hangs(active, tmp_path):
    # Reading a pipe that nobody writes to takes as long as the test likes.
    pipe = tmp_path / "slow.geojson"
    os.mkfifo(pipe)
    beats = active.ros.listen(Status, "/one/bond")
    client = active.ros.client(SetRouteGraph, f"{active.name}/set_route_graph")
    loading = client.call_async(SetRouteGraph.Request(graph_filepath=str(pipe)))
    try:
        active.ros.wait_for(lambda: len(beats) >= 5)
        goal = active.send(
            ComputeRoute, "compute_route", use_poses=True, use_start=True, start=pose(0, 0), goal=pose(100, 0)
        )
        assert goal.result.route.route_cost == pytest.approx(86.4, abs=0.1)
        assert not loading.done()
    finally:
        active.ros.wait_for(lambda: os.close(os.open(pipe, os.O_RDWR)) or loading.done())
    assert not loading.result().success


def test_a_live_time_moves_the_route_and_outlasts_a_reload_of_the_model_or_the_graph(active):
    publisher = active.ros.publisher(SegmentTime, "/one/segment_times")
    for time in (SegmentTime(segment="nowhere", seconds=5.0), SegmentTime(segment="calm", seconds=-1.0)):
        publisher.publish(time)
        active.status("live times", lambda status, time=time: time.segment in status.message)
    assert active.segments("A", "B", method="mean_time") == ["busy"]
    publisher.publish(SegmentTime(segment="busy", seconds=400.0))
    active.ros.wait_for(lambda: active.segments("A", "B", method="mean_time") == ["calm"])
    before = loads(active.status("model"))
    block_model(block()).save(active.parameters["model"])
    active.status("model", lambda status: loads(status) > before)
    assert active.segments("A", "B", method="mean_time") == ["calm"]
    graph = str(active.parameters["network"])
    assert active.ros.call(SetRouteGraph, f"{active.name}/set_route_graph", graph_filepath=graph).success
    assert active.segments("A", "B", method="mean_time") == ["calm"]


def test_a_second_robot_without_nav2_does_not_interfere_and_exits_cleanly(active):
    entries = os.environ["PYTHONPATH"].split(os.pathsep)
    kept = [entry for entry in entries if not {"nav2_msgs", "bond"} & set(Path(entry).parts)]
    environment = {"PYTHONPATH": os.pathsep.join(kept)}
    parameters = {"network": active.parameters["network"]}
    other = PlannerClient(active.ros, parameters, namespace="/two", environment=environment)
    assert other.closures(close=["out"]).success
    active.put_robot(110, 0)
    assert other.plan(None, "F").error_code == Codes.NO_POSE
    assert other.plan("B", "E").error_code == Codes.NO_ROUTE
    assert active.segments("C", "E") == ["out"]
    assert other.plan("A", "B").route.method == "free_flow"
    assert other.program.stop(signal.SIGINT) == 0
    assert "Traceback" not in other.program.output


def test_a_bad_parameter_ends_the_node_with_one_line(module_ros):
    program = module_ros.start("global_planner", {"method": "budgeted:gamma=-1"})
    assert program.process.wait(120) == 2
    program.stop()
    assert len(program.output.splitlines()) == 1
    assert "parameter method" in program.output
