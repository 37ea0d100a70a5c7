"""What the launch files start, with which parameters and trees."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
from launch_stand_in import nodes_of, parameters_of
from nav2_msgs.action import ComputePathThroughPoses, ComputePathToPose, ComputeRoute

TREES = Path(__file__).parents[2] / "config" / "trees"
OWN_FILE = """
/**:
  ros__parameters: {log: /var/own.sqlite, max_snap_m: 3.0, max_pose_age_s: 1e-1}
planner_server:
  ros__parameters: {max_snap_m: 4.0, method: mean_time, time_limit_s: 2.0}
r2:
  planner_server:
    ros__parameters: {max_snap_m: 5.0}
"""


@pytest.fixture
def nav2_params(tmp_path):
    (tmp_path / "nav2.yaml").write_text("bt_navigator: {ros__parameters: {robot_base_frame: chassis}}")
    return tmp_path / "nav2.yaml"


@pytest.mark.parametrize(("namespace", "max_snap_m"), [("", 4.0), ("r1", 4.0), ("r2", 5.0)])
def test_the_users_file_wins_over_ours_and_an_argument_over_both(
    module_ros, tmp_path, nav2_params, namespace, max_snap_m
):
    (tmp_path / "own.yaml").write_text(OWN_FILE)
    files = {"network": "n", "params_file": tmp_path / "own.yaml", "nav2_params": nav2_params}
    nodes = nodes_of("nav2", **files, namespace=namespace, method="budgeted", hold_at="roads")
    planner, logger, guard = (
        parameters_of(nodes[name], tmp_path, module_ros.node.context)
        for name in ("planner_server", "segment_logger", "crossing_guard")
    )
    assert (planner["max_snap_m"], planner["time_limit_s"], planner["method"]) == (max_snap_m, 2, "budgeted")
    assert (planner["autostart"], logger["log"], guard["hold_at"]) == (False, "/var/own.sqlite", "roads")
    assert {(each["robot_frame"], each["max_pose_age_s"]) for each in (planner, logger, guard)} == {
        ("chassis", 0.1)
    }


@pytest.mark.parametrize("text", ["a: [", "max_snap_m: 3.0", "- 1", "ros__parameters: {a: 1}"])
def test_a_file_that_ros_could_not_use_is_refused_by_name(tmp_path, text):
    (tmp_path / "own.yaml").write_text(text)
    with pytest.raises(ValueError, match=r"own\.yaml"):
        nodes_of("robot", network="n", params_file=tmp_path / "own.yaml")


def test_with_hold_at_every_command_of_nav2_passes_the_gate(nav2_params):
    def topic(nodes, name, own="cmd_vel"):
        return dict(nodes[name].remappings)[own]

    plain = nodes_of("nav2", network="n", nav2_params=nav2_params)
    assert not {"crossing_guard", "velocity_gate"} & set(plain)
    assert topic(plain, "controller_server") == topic(plain, "velocity_smoother")

    held = nodes_of("nav2", network="n", nav2_params=nav2_params, hold_at="signals")
    sent = {topic(held, "controller_server"), topic(held, "behavior_server")}
    assert sent == {topic(held, "velocity_gate", "cmd_vel_unguarded")}
    assert topic(held, "velocity_smoother") == topic(held, "velocity_gate") not in sent


def test_hold_at_is_checked_and_may_come_from_the_users_file(tmp_path):
    with pytest.raises(ValueError, match="hold_at must be one of"):
        nodes_of("robot", network="n", hold_at="road")
    (tmp_path / "own.yaml").write_text("crossing_guard: {ros__parameters: {hold_at: all}}")
    assert "velocity_gate" in nodes_of("robot", network="n", params_file=tmp_path / "own.yaml")


@pytest.mark.parametrize(
    ("name", "action", "off_the_map", "curable"),
    [
        ("to_pose", ComputePathToPose, "GOAL_OUTSIDE_MAP", "NO_VALID_PATH"),
        ("through_poses", ComputePathThroughPoses, "GOAL_OUTSIDE_MAP", "NO_VALID_PATH"),
        ("on_route", ComputeRoute, "INDETERMINANT_NODES_ON_GRAPH", "NO_VALID_ROUTE"),
    ],
)
def test_a_tree_bears_a_late_answer_and_a_hold_and_gives_up_where_waiting_cures_nothing(
    name, action, off_the_map, curable
):
    tree = ElementTree.parse(TREES / f"{name}.xml")
    for tag in (action.__name__, "FollowPath", "ClearEntireCostmap", "Wait"):
        assert int(tree.find(f".//{tag}").get("server_timeout")) >= 1000
    assert tree.find(f".//RateController/RetryUntilSuccessful//{action.__name__}") is not None

    selector, condition, follow = tree.find(".//FollowPath/..")
    assert (selector.get("topic_name"), selector.get("default_controller")) == ("velocity_gate/state", "open")
    assert (condition.get("if"), condition.get("else"), follow.tag) == (
        "gate == 'open'",
        "RUNNING",
        "FollowPath",
    )

    codes = set(
        map(int, tree.find(".//Inverter//AreErrorCodesPresent").get("error_codes_to_check").split(";"))
    )
    assert getattr(action.Result, off_the_map) in codes
    assert not {getattr(action.Result, each) for each in (curable, "TF_ERROR", "TIMEOUT", "NONE")} & codes


@pytest.mark.parametrize("name", ["to_pose", "through_poses", "on_route"])
def test_the_trees_for_kilted_add_its_ports_and_nothing_else(name):
    pairs = zip(
        *(ElementTree.parse(f / f"{name}.xml").iter() for f in (TREES, TREES / "kilted")), strict=True
    )
    for jazzy, kilted in pairs:
        added = {}
        if code := jazzy.get("error_code_id"):
            added = {"error_msg": code.replace("_code", "_msg")}
        elif jazzy.tag == "RemovePassedGoals":
            added = {f"{way}put_waypoint_statuses": "{waypoint_statuses}" for way in ("in", "out")}
        assert not added.keys() & jazzy.attrib.keys()
        assert (kilted.tag, kilted.attrib) == (jazzy.tag, jazzy.attrib | added)
