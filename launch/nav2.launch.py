"""The planner in place of one of Nav2's servers, the logger, and with `nav2_params` the rest of Nav2."""

from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterFile

from sidewalk_robust_planner.ros.launching import CONFIG, OWN_TF, ROBOT, Launch, described
from sidewalk_robust_planner.ros.parameter_files import NodeSections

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
# As in Nav2's own launch file, commands pass through the smoother and the collision monitor. The gate comes
# before the smoother, which brakes the robot if the gate dies.
COMMANDS, GATED = "cmd_vel_nav", "cmd_vel_gated"
TREES = {"planner": "to_pose.xml", "route": "on_route.xml"}
FRAMES = {"map_frame": "global_frame", "robot_frame": "robot_base_frame"}


def actions(given: Launch) -> list[Node]:
    server, nav2_params = given.values["server"], given.values["nav2_params"]
    if server not in TREES:
        raise ValueError(f'server must be planner or route, not "{server}"')
    name = f"{server}_server"
    if nav2_params:
        theirs = NodeSections(nav2_params, given.namespace)
        frames = {ours: theirs.text("bt_navigator", parameter) for ours, parameter in FRAMES.items()}
        # A substitution is left to the user's own file.
        given.frames = {ours: frame for ours, frame in frames.items() if frame and "$(" not in frame}
    # This launch has no other planner server, to drive through poses or from the network to a door.
    both = {"nav2_server": "both"} if nav2_params and server == "route" else {}
    planner = given.planner(name=name, defaults=[CONFIG / "beside_nav2.yaml", both])
    ours = [planner, given.logger(), *given.rviz(name)]
    if not nav2_params:
        return ours + given.guard()
    return ours + given.guard(COMMANDS, GATED) + _nav2(given, server)


def _trees(server: str) -> dict[str, object]:
    """Jazzy refuses a tree with the ports that Kilted added."""
    from nav2_msgs import msg

    folder = CONFIG / "trees" / ("kilted" if hasattr(msg, "WaypointStatus") else "")
    return {
        "default_nav_to_pose_bt_xml": str(folder / TREES[server]),
        "default_nav_through_poses_bt_xml": str(folder / "through_poses.xml"),
    }


def _nav2(given: Launch, server: str) -> list[Node]:
    from nav2_common.launch import RewrittenYaml

    rooted = RewrittenYaml(
        source_file=given.values["nav2_params"],
        root_key=given.namespace,
        param_rewrites={},
        convert_types=True,
    )
    clock = {"use_sim_time": given.use_sim_time}
    smoothed = COMMANDS if given.hold_at == "none" else GATED
    velocities = {"controller_server": COMMANDS, "behavior_server": COMMANDS, "velocity_smoother": smoothed}
    nodes = [
        Node(
            package=package,
            executable=name,
            # A name would also be given to the costmap's node inside the controller's process.
            name=None if name == "controller_server" else name,
            namespace=given.namespace or None,
            parameters=[
                ParameterFile(rooted, allow_substs=True),
                clock | (_trees(server) if name == "bt_navigator" else {}),
            ],
            remappings=OWN_TF + ([("cmd_vel", velocities[name])] if name in velocities else []),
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
