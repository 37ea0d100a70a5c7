"""The planner in place of one of Nav2's servers, the logger, and with `nav2_params` the rest of Nav2."""

from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterFile

from sidewalk_robust_planner.ros.launching import CONFIG, OWN_TF, ROBOT, Launch, described

ARGUMENTS = {
    **ROBOT,
    "server": ("planner", "The Nav2 server to stand in for: planner or route"),
    "nav2_params": ("", "Your Nav2 parameter file; empty leaves Nav2 and its lifecycle manager to you"),
}
# In the order of activation: the navigator needs the actions of all before it.
PACKAGES = {
    "controller_server": "nav2_controller",
    "behavior_server": "nav2_behaviors",
    "velocity_smoother": "nav2_velocity_smoother",
    "collision_monitor": "nav2_collision_monitor",
    "bt_navigator": "nav2_bt_navigator",
    "waypoint_follower": "nav2_waypoint_follower",
}
# As in Nav2's own launch file, commands pass through the smoother and the collision monitor.
SMOOTHED = ("controller_server", "behavior_server", "velocity_smoother")
TREES: dict[str, dict[str, object]] = {
    "planner": {
        "default_nav_to_pose_bt_xml": str(CONFIG / "trees" / "to_pose.xml"),
        "default_nav_through_poses_bt_xml": str(CONFIG / "trees" / "through_poses.xml"),
    },
    "route": {
        "default_nav_to_pose_bt_xml": str(CONFIG / "trees" / "on_route.xml"),
        "navigators": ["navigate_to_pose"],
    },
}


def actions(given: Launch) -> list[Node]:
    server = given.values["server"]
    if server not in TREES:
        raise ValueError(f'server must be planner or route, not "{server}"')
    name = f"{server}_server"
    planner = given.planner(name=name, defaults=[CONFIG / "beside_nav2.yaml"])
    ours = [planner, given.logger(), *given.rviz(name)]
    return ours + _nav2(given, server) if given.values["nav2_params"] else ours


def _nav2(given: Launch, server: str) -> list[Node]:
    from nav2_common.launch import RewrittenYaml

    rooted = RewrittenYaml(
        source_file=given.values["nav2_params"],
        root_key=given.namespace,
        param_rewrites={},
        convert_types=True,
    )
    clock = {"use_sim_time": given.use_sim_time}
    nodes = [
        Node(
            package=package,
            executable=name,
            # A name would also be given to the costmap's node inside the controller's process.
            name=None if name == "controller_server" else name,
            namespace=given.namespace or None,
            parameters=[
                ParameterFile(rooted, allow_substs=True),
                clock | (TREES[server] if name == "bt_navigator" else {}),
            ],
            remappings=OWN_TF + [("cmd_vel", "cmd_vel_nav")] * (name in SMOOTHED),
            output="screen",
        )
        for name, package in PACKAGES.items()
    ]
    manager = Node(
        package="nav2_lifecycle_manager",
        executable="lifecycle_manager",
        name="lifecycle_manager_navigation",
        namespace=given.namespace or None,
        parameters=[clock | {"autostart": True, "node_names": [f"{server}_server", *PACKAGES]}],
        output="screen",
    )
    return [*nodes, manager]


def generate_launch_description() -> LaunchDescription:
    return described(ARGUMENTS, actions)
