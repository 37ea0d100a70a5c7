"""Send the robot to a latitude and longitude, and print when it will be there.

    python3 examples/go_to.py 60.1691 24.9454

Run it on the robot, beside nav2.launch.py. For a namespace, add `--ros-args -r __ns:=/robot1`.
"""

import argparse
import sys
from typing import Any

import rclpy
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import NavigateToPose
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args
from sidewalk_robust_planner.msg import Place
from sidewalk_robust_planner.srv import PlanRoute

import sidewalk_robust_planner as srp

PATIENCE_S = 30.0


def result(node: Node, future: Any) -> Any:
    while not future.done():
        rclpy.spin_once(node, timeout_sec=0.2)
    return future.result()


def call(node: Node, kind: Any, service: str, **fields: object) -> Any:
    client = node.create_client(kind, service)
    if not client.wait_for_service(PATIENCE_S):
        sys.exit(f"nothing serves {service}: is nav2.launch.py running?")
    return result(node, client.call_async(kind.Request(**fields)))


def pose_at(node: Node, planner: str, latitude: float, longitude: float) -> PoseStamped:
    """The place in the map frame, by the planner's own network and datum."""
    names = ["network", "datum", "map_frame"]
    path, datum, frame = call(node, GetParameters, f"{planner}/get_parameters", names=names).values
    origin = srp.LatLon(*given) if (given := datum.double_array_value or datum.integer_array_value) else None
    x, y = srp.load_network(path.string_value, datum=origin).frame.to_xy(latitude, longitude).tolist()
    goal = PoseStamped()
    goal.header.frame_id, goal.pose.position.x, goal.pose.position.y = frame.string_value, x, y
    return goal


def go_to(node: Node, planner: str, latitude: float, longitude: float) -> None:
    place, now = Place(kind=Place.LAT_LON, latitude=latitude, longitude=longitude), node.get_clock().now()
    answer = call(node, PlanRoute, f"{planner}/plan_route", goal=place, depart=now.to_msg())
    if answer.error_code:
        sys.exit(answer.error_msg)
    route = answer.route
    promised_s = dict(zip(route.probabilities, route.quantiles_s, strict=True))[0.9]
    print(
        f"{route.length_m:.0f} m: {route.mean_s:.0f} s on average, 90% within {promised_s:.0f} s", flush=True
    )

    goal = pose_at(node, planner, latitude, longitude)
    goal.pose.orientation = route.path.poses[-1].pose.orientation
    navigator = ActionClient(node, NavigateToPose, "navigate_to_pose")
    if not navigator.wait_for_server(PATIENCE_S):
        sys.exit("nothing serves navigate_to_pose: give nav2.launch.py your nav2_params")
    drive = result(node, navigator.send_goal_async(NavigateToPose.Goal(pose=goal)))
    if not drive.accepted:
        sys.exit("Nav2 rejected the goal: is it active?")
    try:
        ending = result(node, drive.get_result_async())
    except KeyboardInterrupt:
        result(node, drive.cancel_goal_async())
        sys.exit("cancelled")
    if ending.status != GoalStatus.STATUS_SUCCEEDED:
        sys.exit(f"the drive failed with code {ending.result.error_code}: the planner's log has the reason")
    print(f"arrived after {(node.get_clock().now() - now).nanoseconds / 1e9:.0f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("latitude", type=float)
    parser.add_argument("longitude", type=float)
    parser.add_argument("--planner", default="planner_server", help="route_server, with server:=route")
    given = parser.parse_args(remove_ros_args(sys.argv)[1:])
    # Ctrl-C must leave ROS running for long enough to cancel the drive.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    go_to(Node("go_to"), given.planner, given.latitude, given.longitude)
