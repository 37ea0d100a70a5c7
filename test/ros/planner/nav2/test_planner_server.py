"""In place of Nav2's planner server."""

import os
import signal
from contextlib import suppress
from pathlib import Path as FilePath
from types import SimpleNamespace

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from nav2_msgs.action import ComputePathThroughPoses, ComputePathToPose
from nav2_msgs.srv import IsPathValid
from nav_msgs.msg import Path
from planner_client import PlannerClient, block_files, goals_field, points_of, pose, yaws_of

from sidewalk_robust_planner.ros.planner.nav2.actions import goals_of

ToPose, Through = ComputePathToPose.Result, ComputePathThroughPoses.Result


@pytest.fixture(scope="module")
def server(module_ros, tmp_path_factory):
    parameters = {
        **block_files(tmp_path_factory.mktemp("planner")),
        "autostart": False,
        "max_pose_age_s": 600,
    }
    client = PlannerClient(module_ros, parameters, name="planner_server")
    assert client.change("configure", "activate") == [True, True]
    return client


def to_pose(server, start, goal, planner_id="GridBased"):
    given = {"use_start": True, "start": pose(*start)} if start else {}
    return server.send(
        ComputePathToPose, "compute_path_to_pose", goal=pose(*goal), planner_id=planner_id, **given
    )


def through(server, start, *goals):
    goals = goals_field([pose(*goal) for goal in goals])
    fields = {"use_start": True, "start": pose(*start), "goals": goals}
    return server.send(ComputePathThroughPoses, "compute_path_through_poses", **fields)


def validity(server, path):
    answer = server.ros.call(IsPathValid, "/is_path_valid", path=path)
    return answer.is_valid, list(answer.invalid_pose_indices)


def test_the_path_runs_from_the_robot_along_the_robust_route_to_the_very_pose(server):
    assert to_pose(server, None, (110, 3)).result.error_code == ToPose.TF_ERROR
    server.put_robot(-10, 3)
    goal = to_pose(server, None, (110, 3, 1.0))
    points = points_of(goal.result.path)
    assert (goal.status, goal.result.error_code) == (GoalStatus.STATUS_SUCCEEDED, ToPose.NONE)
    assert points[[0, -1]].tolist() == [[-10, 3], [110, 3]]
    assert yaws_of(goal.result.path)[-1] == pytest.approx(1.0)
    steps_m = np.hypot(*np.diff(points, axis=0).T)
    assert steps_m.sum() == pytest.approx(3 + 10 + 120 + 10 + 3, abs=0.05)
    assert steps_m.max() <= 0.25 + 1e-9


def test_a_planner_id_may_name_a_method(server):
    heights = [
        points_of(to_pose(server, (0, 0), (100, 0), name).result.path)[:, 1].max()
        for name in ("", "mean_time")
    ]
    assert heights == pytest.approx([10, 0], abs=0.02)


@pytest.mark.parametrize(
    ("start", "goal", "name"),
    [
        ((0, -900), (0, 0), "START_OUTSIDE_MAP"),
        ((0, 0), (0, -900), "GOAL_OUTSIDE_MAP"),
        ((0, 0), (5, 200), "NO_VALID_PATH"),
        ((0, 0), (5, 0, 0, "moon"), "TF_ERROR"),
        ((0, 0), (np.nan, 0), "UNKNOWN"),
    ],
)
def test_a_failure_aborts_with_the_code_of_nav2(server, start, goal, name):
    for sent, codes in (
        (to_pose(server, start, goal), ToPose),
        (through(server, start, (9, 0), goal), Through),
    ):
        assert (sent.status, sent.result.error_code) == (GoalStatus.STATUS_ABORTED, getattr(codes, name))
        assert sent.result.error_msg


def test_an_unknown_planner_and_no_poses_have_their_codes(server):
    assert to_pose(server, (0, 0), (9, 0), "NavFn").result.error_code == ToPose.INVALID_PLANNER
    assert through(server, (0, 0)).result.error_code == Through.NO_VIAPOINTS_GIVEN


def test_a_path_through_poses_meets_each_in_turn(server):
    stops = [(50, -2), (-10, 0), (30, 10)]
    points = points_of(through(server, (10, 0), *stops).result.path).tolist()
    places = [points.index(list(stop)) for stop in stops]
    assert places == sorted(places)
    assert places[-1] == len(points) - 1


def test_a_path_is_valid_until_a_segment_ahead_of_the_robot_closes(server):
    server.put_robot(-10, 0)
    path = to_pose(server, None, (110, 0)).result.path
    server.closures(close=["busy", "in"])
    assert validity(server, path) == (True, [])
    server.closures(close=["calm"])
    valid, invalid = validity(server, path)
    assert not valid
    assert points_of(path)[[invalid[0], invalid[-1] + 1]] == pytest.approx(
        np.array([[0, 0], [100, 0]]), abs=0.02
    )
    server.put_robot(105, 0)
    assert validity(server, path) == (True, [])
    server.closures(open=["busy", "calm", "in"])


def test_a_path_that_is_empty_or_off_the_map_or_in_an_unknown_frame_is_not_valid(server):
    assert validity(server, Path()) == (False, [])
    assert validity(server, Path(header=pose(0, 0).header, poses=[pose(105, 0), pose(0, -900)])) == (
        False,
        [1],
    )
    assert validity(server, Path(header=pose(0, 0, frame="moon").header, poses=[pose(0, 0)])) == (False, [])


def test_the_goals_are_found_in_the_fields_of_each_release():
    jazzy, kilted = SimpleNamespace(goals=[1, 2]), SimpleNamespace(goals=SimpleNamespace(goals=[1, 2]))
    lyrical = SimpleNamespace(viapoints=[1], goal=2)
    assert [goals_of(request) for request in (jazzy, kilted, lyrical)] == [[1, 2]] * 3


def test_goals_are_accepted_while_the_planner_itself_stands_still(server):
    assert to_pose(server, (0, 0), (9, 0)).status == GoalStatus.STATUS_SUCCEEDED
    server.program.process.send_signal(signal.SIGSTOP)
    try:
        goal = to_pose(server, (0, 0), (20, 0))
        assert goal.handle.accepted
        assert not goal.outcome.done()
    finally:
        server.program.process.send_signal(signal.SIGCONT)
    assert points_of(goal.result.path)[-1].tolist() == [20, 0]


def test_a_goal_that_has_ended_cannot_be_cancelled_and_its_result_can_be_read_again(server):
    goal = to_pose(server, (0, 0), (9, 0))
    first = goal.result
    answer = server.ros.result(goal.handle.cancel_goal_async())
    assert (answer.return_code, answer.goals_canceling) == (answer.ERROR_GOAL_TERMINATED, [])
    assert server.ros.result(goal.handle.get_result_async()).result == first


def test_the_process_that_accepts_goals_is_replaced_if_it_dies_and_ends_with_the_planner(server):
    def acceptors():
        pid = server.program.process.pid
        children = FilePath(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return [int(child) for child in children if "acceptor" in command_of(child)]

    def command_of(pid):
        with suppress(OSError):
            return FilePath(f"/proc/{pid}/cmdline").read_text()
        return ""

    (first,) = acceptors()
    os.kill(first, signal.SIGTERM)
    (second,) = server.ros.wait_for(lambda: set(acceptors()) - {first})
    client, request = server.action(ComputePathToPose, "compute_path_to_pose"), ComputePathToPose.Goal()
    # A request to the dead one is lost, and a tree would ask again.
    sent = []
    server.ros.wait_for(lambda: sent.append(client.send_goal_async(request)) or any(f.done() for f in sent))
    assert to_pose(server, (0, 0), (9, 0)).status == GoalStatus.STATUS_SUCCEEDED
    server.program.stop(signal.SIGKILL)
    server.ros.wait_for(lambda: not command_of(second))
